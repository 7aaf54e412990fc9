"""Quincunx restoring: its speed target, and with `python -m benchmarks.quincunx DATA` its quality."""

import argparse
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import Any

from benchmarks.harness import FULL_HD, UHD, Row, against_fastest, alternate, detailed_frames, threads, zimg
from benchmarks.multiframe import FOOTAGE, Material, luma_psnr, material, print_head, print_row
from processing.frames import Clip, Format, Size
from processing.quincunx.restoring import restore
from processing.quincunx.sampling import encode, halved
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


def _coded(material: Material, chain: list[str], coding: str) -> tuple[float, int]:
    """The mean PSNR and the real bitrate, with HEVC between the chain's two steps."""
    notes: dict[str, Any] = {}
    scores = luma_psnr(material, [chain[0], f"encode:codec=hevc,preset=ultrafast,{coding}", chain[1]], notes)
    return scores.mean(), notes["encode"]["real_bitrate"]


def main() -> None:
    parser = argparse.ArgumentParser(description="Mean luma PSNR in dB, uncoded and at equal bitrate.")
    parser.add_argument("data", type=Path, help="the folder of public test material")
    data = parser.parse_args().data

    names = ["Bicubic", *(f"`{mode}`{form}" for mode in MODES for form in (", bare", ""))]
    lines = []
    print_head("Clip", *names)
    for name in FOOTAGE:
        clip = material(Source(data / name), Size(720, 480), 24)
        chains = [[f"downscale:size={halved(clip[0].size)},filter=bicubic", "catmull-rom"]]
        for mode in MODES:
            chains += [
                [f"quincunx-encode:mode={mode}", f"quincunx-restore:enhance={e}"] for e in (False, True)
            ]
        print_row(Path(name).stem, *(f"{luma_psnr(clip, chain).mean():.1f}" for chain in chains))
        plain, bits = _coded(clip, chains[0], "crf=24")
        others = [_coded(clip, chain, f"bitrate={bits},within=2%") for chain in chains[1:]]
        cells = (f"{score:.1f}" + "*" * (abs(real / bits - 1) > 0.02) for score, real in others)
        lines.append([Path(name).stem, round(bits / 1000), f"{plain:.1f}", *cells])
    print_head("Clip, through HEVC", "kbit/s", *names)
    for line in lines:
        print_row(*line)


if __name__ == "__main__":
    main()
