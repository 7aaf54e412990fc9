"""The resampling kernels beside zimg, swscale and OpenCV, on whole 4:2:0 frames in memory."""

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import (
    FULL_HD,
    HD,
    UHD,
    Row,
    against_fastest,
    alternate,
    detailed_frames,
    duration,
    threads,
    zimg,
)
from processing.frames import Format, Frame, Size
from processing.resample import filters, resize_frame
from stimuli.avframes import to_av

ROUNDS = 60
# All cubics are one kernel with other weights.
FILTERS = {"Lanczos-3": (filters.lanczos(3), "Lanczos"), "Cubic": (filters.cubic(0, 0.75), "Bicubic")}


def contenders(name: str, frame: Frame, format: Format, size: Size) -> dict[str, Callable[[], object]]:
    import cv2
    from av.video.reformatter import VideoReformatter

    filter, peers_name = FILTERS[name]
    picture, swscale = to_av(frame, format), VideoReformatter()
    entered: dict[str, Callable[[], object]] = {
        "pairlab": lambda: resize_frame(frame, format, size, filter),
        "zimg": zimg(frame, format, size, peers_name),
        "swscale": lambda: swscale.reformat(picture, *size, interpolation=peers_name.upper(), threads=1),
    }
    if name == "Cubic":  # OpenCV has no Lanczos-3
        targets = list(zip(frame, format.resized(size).shapes, strict=True))
        entered["OpenCV"] = lambda: [
            cv2.resize(plane, shape[::-1], interpolation=cv2.INTER_CUBIC) for plane, shape in targets
        ]
    return entered


def on_threads(number: int, work: Callable[[], object]) -> None:
    with threads(number):
        for _ in range(5):
            work()


def rows(data: Path | None) -> Iterator[Row]:
    for size in FULL_HD, HD:
        for depth in 8, 10:
            format = Format(size, depth)
            (frame,) = detailed_frames(format)
            for name in FILTERS:
                with threads(1):
                    times = alternate(contenders(name, frame, format, UHD), ROUNDS)
                work = f"{name}, {size.height}p to UHD, {depth} bit, one thread"
                yield against_fastest(work, times, 0.8 if depth == 8 else 0.65)

    for name, size, depth in ("Lanczos-3", FULL_HD, 8), ("Cubic", HD, 10):
        format = Format(size, depth)
        resize = partial(resize_frame, detailed_frames(format)[0], format, UHD, FILTERS[name][0])
        one, two = alternate({str(n): partial(on_threads, n, resize) for n in (1, 2)}, ROUNDS).values()
        gain = statistics.median(a / b for a, b in zip(one, two, strict=True))
        yield Row(
            f"{name}, {size.height}p to UHD, {depth} bit, two threads",
            duration(statistics.median(two) / 5),
            f"one thread {duration(statistics.median(one) / 5)}",
            f"{gain:.2f}x as fast",
            "at least 1.7x",
            gain >= 1.7,
        )
