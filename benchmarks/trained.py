"""The speed targets of ADRC and ScSR."""

import statistics
from collections.abc import Callable, Iterator
from itertools import repeat
from pathlib import Path

from benchmarks.harness import (
    FULL_HD,
    UHD,
    Row,
    against_fastest,
    alternate,
    detailed_frames,
    duration,
    threads,
    zimg,
)
from processing.frames import Clip, Format, Frame
from processing.resample import filters, resize_frame
from stimuli.chain import Setting, apply_steps, parse_step

LIMITS = {"adrc:table=mse": 5, "adrc:table=ssim,truncate=hard": 5, "adrc:table=wide": 12}


def rows(data: Path | None) -> Iterator[Row]:
    for depth in (8, 10):
        format = Format(FULL_HD, depth)
        (large,) = detailed_frames(format.resized(UHD))
        frame = resize_frame(large, format.resized(UHD), FULL_HD, filters.JSVM)
        with threads(1):
            for step, limit in LIMITS.items():
                times = alternate(
                    {"pairlab": _upscaler(step, frame, format), "zimg Lanczos-3": zimg(frame, format, UHD)}
                )
                yield against_fastest(f"`{step}`, 1080p to UHD, {depth} bit, one thread", times, limit)
    with threads(2):
        seconds = statistics.median(alternate({"pairlab": _upscaler("scsr", frame, format)}, 3)["pairlab"])
    time = duration(seconds)
    yield Row("`scsr`, 1080p to UHD, two threads", time, "", f"{time} a frame", "at most 30 s", seconds <= 30)


def _upscaler(step: str, frame: Frame, format: Format) -> Callable[[], Frame]:
    return apply_steps(Clip(format, repeat(frame)), [parse_step(step)], Setting(UHD)).frames.__next__
