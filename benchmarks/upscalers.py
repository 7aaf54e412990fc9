"""The tables and the sheet of crops in docs/explanation/algorithms.md.

python -m benchmarks.upscalers DATA [--sheet docs/images/crops.png]
"""

import argparse
import statistics
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import FULL_HD, UHD, duration, threads
from processing.colour import convert_frame, convert_to
from processing.enlarging import RATIOS
from processing.frames import Clip, Downscaler, Format, Frame, Size
from processing.metrics.differences import differences, psnr
from processing.metrics.ssim import ssim
from processing.resample.steps import downscale
from processing.synthetic import moving_scene
from processing.window import crop
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.measuring.filters import filter_scores
from stimuli.reading import open_clip
from stimuli.source import Source

UPSCALERS = [
    *(
        "nearest",
        "bilinear",
        "mitchell",
        "catmull-rom",
        "bicubic",
        "sinc",
        "lanczos2",
        "lanczos3",
        "lanczos4",
    ),
    *("lanczos3 sharpen", "pocs", "rsr", "scsr", "adrc:table=mse", "adrc:table=ssim"),
    *("adrc:table=ssim,truncate=hard", "adrc:table=ssim,truncate=soft", "adrc:table=wide"),
]
FRAMES = 5
PAN = (0.7, 0.3)


class Case(NamedTuple):
    """A few frames, of which the middle one is judged."""

    format: Format
    truth: Frame
    small: Clip
    frames: list[Frame]

    @classmethod
    def of(cls, clip: Clip, ratio: int, downscaler: Downscaler = "jsvm") -> "Case":
        large = list(clip.frames)
        size = Size(*(side // ratio for side in clip.format.size))
        small = downscale(clip.with_frames(iter(large)), size=size, filter=downscaler)
        return cls(clip.format, large[len(large) // 2], small, list(small.frames))

    def stream(self, upscaler: str, frames: Iterator[Frame]) -> Iterator[Frame]:
        calls = map(parse_step, upscaler.split())
        return apply_steps(self.small.with_frames(frames), calls, Setting(self.format.size)).frames

    def upscaled(self, upscaler: str) -> Frame:
        middle = len(self.frames) // 2
        if parse_step(upscaler.split()[0]).step.reach:
            return next(islice(self.stream(upscaler, iter(self.frames)), middle, None))
        return next(self.stream(upscaler, iter(self.frames[middle:])))


def pan(path: Path, size: Size) -> Clip:
    clip = open_clip(Source(path, frames=FRAMES, size=size, pan=PAN))
    return convert_to(clip, Format(size))


def footage(path: Path) -> Clip:
    return convert_to(crop(open_clip(Source(path, frames=FRAMES)), size=FULL_HD), Format(FULL_HD))


def set5(data: Path, ratio: int) -> Iterator[Case]:
    """As the super-resolution literature has it: BT.601 luma, cut to a multiple of the ratio."""
    for path in sorted((data / "set5").glob("*.png")):
        clip = open_clip(Source(path))
        clip = convert_to(clip, Format(clip.format.size, layout="grey", matrix="bt601"))
        size = Size(*(side // ratio * ratio for side in clip.format.size))
        yield Case.of(crop(clip, size=size, x=0, y=0), ratio, "bicubic")


def set5_psnr(upscaler: str, cases: Sequence[Case], border: int) -> float:
    inner = np.s_[border:-border, border:-border]
    return statistics.mean(
        psnr(differences(case.upscaled(upscaler)[0][inner], case.truth[0][inner], 8).mse, 255)
        for case in cases
    )


def quality(upscaler: str, case: Case) -> tuple[float, float, float]:
    luma, truth = case.upscaled(upscaler)[0], case.truth[0]
    scores: dict[str, list[float]] = {}
    with filter_scores(["vmaf"], replace(case.format, layout="grey"), Fraction(25), scores) as add:
        add((luma,), (truth,))
    return psnr(differences(luma, truth, 8).mse, 255), ssim(luma, truth, 255), scores["vmaf"][0]


def seconds_a_frame(upscaler: str, case: Case) -> float:
    """The median over up to 15 frames or two seconds. The kernels have been loaded by now."""
    stream, times = case.stream(upscaler, cycle([*case.frames, *case.frames[-2:0:-1]])), list[float]()
    while len(times) < 15 and (sum(times) < 2 or (len(times) < 3 and times[0] < 4)):
        start = time.perf_counter()
        next(stream)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def print_table(data: Path, ratio: int, upscalers: Sequence[str]) -> None:
    stills = list(set5(data, ratio))
    pans = [Case.of(pan(data / "photos" / name, FULL_HD), ratio) for name in ("canyon.jpg", "facade.jpg")]
    clips = [Case.of(footage(data / name), ratio) for name in ("uhd/jellyfish.264", "hd/street.264")]
    whole = Case.of(pan(data / "photos" / "facade.jpg", UHD), ratio)
    measures = "PSNR | SSIM | VMAF"
    print(f"\n| Upscaler, {ratio}x | Set5 PSNR | Pans: {measures} | Footage: {measures} | UHD frame |")
    print("|---" + "|--:" * 8 + "|")
    for upscaler in upscalers:
        cells = [f"`{upscaler}`", f"{set5_psnr(upscaler, stills, ratio):.2f}"]
        for cases in (pans, clips):
            means = np.mean([quality(upscaler, case) for case in cases], axis=0)
            cells += [f"{value:.{digits}f}" for value, digits in zip(means, (2, 4, 1), strict=True)]
        print("|", " | ".join([*cells, duration(seconds_a_frame(upscaler, whole))]), "|", flush=True)


def draw_sheet(data: Path, path: Path) -> None:
    """The middle of a CC0 picture and of a generated scene, at 2x and with each pixel doubled."""
    from PIL import Image, ImageDraw, ImageFont

    size, side, label, gap, columns = Size(288, 288), 160, 22, 8, 4
    cases = [
        Case.of(pan(data / "train" / "mies.png", size), 2),
        Case.of(moving_scene(size, FRAMES, seed=1), 2),
    ]
    names = ["original", *UPSCALERS]
    width, height = len(cases) * side + gap, side + label + gap
    sheet = Image.new("RGB", (columns * width + gap, -(-len(names) // columns) * height), "white")
    for index, name in enumerate(names):
        left, top = gap + index % columns * width, index // columns * height
        ImageDraw.Draw(sheet).text((left, top + 3), name, "black", ImageFont.load_default(14))
        for place, case in enumerate(cases):
            frame = case.upscaled(name) if index else case.truth
            rgb = np.dstack(
                convert_frame(frame, case.format, replace(case.format, layout="rgb", range="full"))
            )
            start = (size.width - side // 2) // 2
            middle = rgb[start : start + side // 2, start : start + side // 2].repeat(2, 0).repeat(2, 1)
            sheet.paste(Image.fromarray(middle), (left + place * side, top + label))
    sheet.save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the quality and speed of every upscaler.")
    parser.add_argument("data", type=Path, help="the folder of public test material")
    parser.add_argument("--sheet", type=Path, help="draw the sheet of crops into this PNG file instead")
    parser.add_argument("--only", nargs="+", metavar="STEP", help="print just these rows")
    arguments = parser.parse_args()
    if arguments.sheet:
        draw_sheet(arguments.data, arguments.sheet)
        return
    with threads(2):
        for ratio in RATIOS:
            print_table(arguments.data, ratio, arguments.only or UPSCALERS)


if __name__ == "__main__":
    main()
