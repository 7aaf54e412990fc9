"""Side-by-side timing.

A module offers targets to the table as `def rows(data: Path | None) -> Iterator[Row]`, where `data` is
the folder of public test material, and is listed in `benchmarks/__main__.py`. It runs in a process of its
own and should take under three minutes. Peers are imported inside the functions that use them.
"""

import importlib
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from processing.frames import Format, Frame, Size

UHD, FULL_HD, HD = Size(3840, 2160), Size(1920, 1080), Size(1280, 720)
PAIRLAB = [sys.executable, "-m", "experiment"]


@dataclass(frozen=True)
class Row:
    work: str
    ours: str  # what was measured for pairlab, with its unit
    peer: str  # the peer's name and its figure, if there is one
    result: str  # the ratio or value that the target is about
    target: str
    met: bool
    memory: str = ""  # pairlab's peak, where it was measured


def rows_of(module: str, data: Path | None) -> list[Row]:
    return list(importlib.import_module(f"benchmarks.{module}").rows(data))


@contextmanager
def threads(number: int) -> Iterator[None]:
    """Give pairlab and OpenCV this many threads."""
    import cv2

    before = dict(os.environ), cv2.getNumThreads()
    os.environ["PAIRLAB_THREADS"] = str(number)
    cv2.setNumThreads(number)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before[0])
        cv2.setNumThreads(before[1])


def alternate(contenders: Mapping[str, Callable[[], object]], rounds: int = 15) -> dict[str, list[float]]:
    """Seconds for each contender in each round, taking turns, after one round to warm up."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, work in contenders.items():
            start = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - start)
    return {name: seconds[1:] for name, seconds in times.items()}


def against_fastest(work: str, times: Mapping[str, Sequence[float]], at_most: float, memory: str = "") -> Row:
    """The median ratio of the contender "pairlab" to the fastest of the others."""
    peer = min((name for name in times if name != "pairlab"), key=lambda name: statistics.median(times[name]))
    ratio = statistics.median(a / b for a, b in zip(times["pairlab"], times[peer], strict=True))
    ours, theirs = (duration(statistics.median(times[name])) for name in ("pairlab", peer))
    return Row(
        work, ours, f"{peer} {theirs}", f"{ratio:.2f}x", f"at most {at_most:g}x", ratio <= at_most, memory
    )


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def size_on_disk(folder: Path) -> int:
    """The bytes of all files in a folder. Hard links to one file count once."""
    files = (path.stat() for path in folder.rglob("*") if path.is_file())
    return sum({file.st_ino: file.st_size for file in files}.values())


def run(command: Sequence[str | Path]) -> tuple[float, int]:
    """Seconds and peak resident bytes of a whole process. Linux only."""
    # A child's peak starts from its parent's, so a small parent starts it.
    parent = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    words = subprocess.check_output([sys.executable, "-S", "-c", parent, *map(str, command)]).split()
    return float(words[0]), int(words[1]) * 1024


def detailed_frames(format: Format, number: int = 1) -> list[Frame]:
    """Generated frames with natural detail and sub-pixel motion."""
    from processing.colour import convert_to
    from processing.synthetic import moving_scene

    return list(convert_to(moving_scene(format.size, number, seed=0), format).frames)


def zimg(
    frame: Frame, format: Format, size: Size, kernel: str = "Lanczos", **options: Any
) -> Callable[[], Any]:
    """A function that resizes the frame with zimg, on one thread. Needs vapoursynth, and so Python 3.12."""
    import vapoursynth as vs

    vs.core.num_threads = 1
    grey = format.layout == "grey"
    pixels = vs.core.query_video_format(
        vs.GRAY if grey else vs.YUV, vs.INTEGER, format.depth, *[int(not grey)] * 2
    )
    blank = vs.core.std.BlankClip(None, *format.size, format=pixels.id, length=1)
    picture = blank.get_frame(0).copy()
    for index, plane in enumerate(frame):
        np.asarray(picture[index])[:] = plane
    repeated = vs.core.std.ModifyFrame(blank, blank, lambda n, f: picture).std.Loop(1_000_000)
    resized = getattr(repeated.resize, kernel)(*size, **options)
    resized.std.SetVideoCache(mode=0)
    numbers = count()
    return lambda: resized.get_frame(next(numbers))
