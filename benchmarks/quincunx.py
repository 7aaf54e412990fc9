"""Quincunx restoring: its speed target, and with `python -m benchmarks.quincunx DATA` its quality."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

from benchmarks.harness import FULL_HD, UHD, Row, against_fastest, alternate, detailed_frames, threads, zimg
from benchmarks.multiframe import FOOTAGE, luma_psnr, print_head, print_row
from processing.frames import Clip, Format
from processing.quincunx.restoring import restore
from processing.quincunx.sampling import encode, halved
from stimuli.reading import open_clip
from stimuli.source import Source

MODES = ("decimate", "average")


def rows(data: Path | None) -> Iterator[Row]:
    for depth in (8, 10):
        large, small = Format(UHD, depth), Format(FULL_HD, depth)
        frames = list(encode(Clip(large, iter(detailed_frames(large, 4)))).frames)
        with threads(1):
            ours = restore(Clip(small, cycle(frames))).frames.__next__
            times = alternate({"pairlab": ours, "zimg Lanczos-3": zimg(frames[0], small, UHD)})
        yield against_fastest(f"`quincunx-restore` to UHD, {depth} bit, one thread", times, 8)


def main() -> None:
    parser = argparse.ArgumentParser(description="Luma PSNR over the later half of each clip, in dB.")
    parser.add_argument("data", type=Path, help="the folder of public test material")
    data = parser.parse_args().data

    names = [f"`{mode}`{form}" for mode in MODES for form in (", bare", "")]
    print_head("Clip", "Bicubic", *names, "Bicubic + HEVC", *(f"`{mode}` + HEVC" for mode in MODES))
    for name in FOOTAGE:
        clip = open_clip(Source(data / name))
        count = 150 if name.startswith("classic") else 12
        format, frames = (
            replace(clip.format, layout="grey"),
            [frame[:1] for frame in islice(clip.frames, count)],
        )
        down, hevc = f"downscale:size={halved(format.size)},filter=bicubic", "encode:codec=hevc,crf=24"
        chains = [[down, "catmull-rom"]]
        for mode in MODES:
            chains += [
                [f"quincunx-encode:mode={mode}", f"quincunx-restore:enhance={e}"] for e in (False, True)
            ]
        chains += [[first, hevc, last] for first, last in chains[::2]]
        values = (luma_psnr((format, frames), chain)[len(frames) // 2 :].mean() for chain in chains)
        print_row(Path(name).stem, *(f"{value:.1f}" for value in values))


if __name__ == "__main__":
    main()
