"""POCS and RSR: their speed and memory, and with `python -m benchmarks.multiframe DATA` their quality."""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import get_args

import numpy as np

from benchmarks.harness import FULL_HD, HD, PAIRLAB, UHD, Row, detailed_frames, duration, run, threads
from processing.colour import convert_to
from processing.frames import Clip, Downscaler, Format, Frame, Size
from processing.metrics.differences import differences, psnr
from processing.resample.steps import downscale
from processing.window import crop
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.reading import open_clip
from stimuli.source import Source
from stimuli.store.writing import write_clip

STEPS = ("pocs", "rsr")
PHOTOS = ("canyon", "dandelion", "facade", "lantern_text")
FOOTAGE = (
    "classic/akiyo_cif_lossless.mp4",
    "classic/container_cif.y4m",
    "classic/foreman_cif.y4m",
    "hd/bicycles_pq10.mp4",
    "hd/ferris_720p.mp4",
    "hd/street.264",
    "uhd/jellyfish.264",
    "uhd/tree_lights_hlg10.mov",
    "uhd/wood_panel.mp4",
)
Material = tuple[Format, list[Frame]]


def rows(data: Path | None) -> Iterator[Row]:
    """Whole processes, on a pan in which every neighbour registers: the most work that there can be."""
    count = 10
    with tempfile.TemporaryDirectory() as folder, threads(2):
        small, large = Path(folder, "small.y4m"), Path(folder, "large.y4m")
        frames = detailed_frames(Format(UHD, 10), count)
        for size in (FULL_HD, HD):
            write_clip(downscale(Clip(Format(UHD, 10), iter(frames)), size=size), small)
            for step in STEPS:
                command = [*PAIRLAB, "process", small, large, f"{step}:size={UHD},downscaler=jsvm"]
                run([*command, "--frames", "2"])  # compiles the kernels
                seconds, peak = run(command)
                time, met = duration(seconds / count), seconds / count <= 2 and peak < 3e9
                work = f"`{step}`, {size.height}p to UHD, 10 bit, two threads"
                yield Row(
                    work, time, "", f"{time} a frame", "at most 2 s, under 3 GB", met, f"{peak / 1e9:.2f} GB"
                )


def material(source: Source, largest: Size, count: int) -> Material:
    """The luma of the middle of a clip's first frames, with sides that divide by 6."""
    clip = open_clip(source)
    clip = convert_to(clip, replace(clip.format, layout="grey"))
    clip = crop(clip, size=Size(*(side // 6 * 6 for side in map(min, clip.format.size, largest))))
    return clip.format, list(islice(clip.frames, count))


def luma_psnr(material: Material, steps: Sequence[str], notes: dict | None = None) -> np.ndarray:
    """Of each frame, after these steps. They add to `notes`."""
    format, frames = material
    clip = Clip(format, iter(frames), notes={} if notes is None else notes)
    made = apply_steps(clip, map(parse_step, steps), Setting(format.size)).frames
    errors = (differences(a[0], b[0], format.depth).mse for a, b in zip(made, frames, strict=True))
    return np.array([psnr(mse, format.peak) for mse in errors])


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*names: str) -> None:
    print()
    print_row(*names)
    print("|---" * len(names) + "|")


def _gain(material: Material, ratio: int, downscaler: str, step: str) -> np.ndarray:
    down = f"downscale:size={Size(*(side // ratio for side in material[0].size))},filter={downscaler}"
    return luma_psnr(material, [down, step]) - luma_psnr(material, [down, "lanczos3"])


def main() -> None:
    parser = argparse.ArgumentParser(description="Luma PSNR of POCS and RSR, in dB above Lanczos-3.")
    parser.add_argument("data", type=Path, help="the folder of public test material")
    data = parser.parse_args().data

    cases = [(ratio, step) for ratio in (2, 3) for step in ("pocs:frames=1", *STEPS)]
    columns = [f"`{step}` {ratio}x" for ratio, step in cases]
    print_head("Panned photograph", *columns)
    for name in PHOTOS:
        source = Source(data / "photos" / f"{name}.jpg", frames=5, size=FULL_HD, pan=(0.6, 0.35))
        pan = material(source, FULL_HD, 5)
        print_row(name, *(f"{_gain(pan, ratio, 'box', step).mean():+.1f}" for ratio, step in cases))

    clips = {Path(name).stem: material(Source(data / name), Size(720, 480), 5) for name in FOOTAGE}
    (format, one), (_, other) = clips["foreman_cif"], clips["container_cif"]
    clips["cut from foreman to container"] = format, one[:3] + other[:2]
    print_head("Footage", *columns, *(f"`{step}` worst" for step in STEPS))
    for name, clip in clips.items():
        cells = [_gain(clip, ratio, "jsvm", step).mean() for ratio, step in cases]
        for step in STEPS:
            cells.append(
                min(_gain(clip, r, each, step).min() for r in (2, 3) for each in get_args(Downscaler))
            )
        print_row(name, *(f"{cell:+.2f}" for cell in cells))


if __name__ == "__main__":
    main()
