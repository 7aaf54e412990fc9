"""VMAF, by the libvmaf that PyAV's FFmpeg carries."""

import gc
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import av.filter
import numpy as np

from processing.errors import InputError
from processing.frames import Format, Plane, Size
from processing.kernels import thread_count

# libvmaf halves a picture four times. On a smaller one it reads stray memory, and its scores vary by run.
MIN_SIZE = Size(69, 33)
MAX_THREADS = 8  # each holds about 200 MB at UHD
_PIXEL_FORMATS = {8: "yuv420p", 10: "yuv420p10le", 12: "yuv420p12le", 16: "yuv420p16le"}
_TICK = Fraction(1, 25)  # only pairs the frames up; VMAF knows no frame rate


def vmaf_model(size: Size) -> str | None:
    """The 4K model for pictures nearer to UHD than to HD, and None where VMAF cannot be had."""
    too_small = size.width < MIN_SIZE.width or size.height < MIN_SIZE.height
    if too_small or "libvmaf" not in av.filter.filters_available:
        return None
    return "vmaf_4k_v0.6.1" if size.width * size.height > 2560 * 1600 else "vmaf_v0.6.1"


@contextmanager
def vmaf_scores(format: Format, scores: list[float]) -> Iterator[Callable[[Plane, Plane], None]]:
    """Yield a function that takes each frame's luma and its reference's. On leaving, `scores` is filled.

    A frame's score depends on the next frame, and FFmpeg tells none until its filter is freed.
    """
    if (model := vmaf_model(format.size)) is None:
        yield lambda luma, reference: None
        return
    with TemporaryDirectory(prefix="pairlab-") as folder:
        log = Path(folder) / "vmaf.json"
        meter = _Filter(format, model, log)
        try:
            yield meter.add
            meter.flush()
        finally:
            meter.free()
        if meter.frames:
            scores += [frame["metrics"]["vmaf"] for frame in _read(log)["frames"]]


def _read(log: Path) -> dict[str, list[dict[str, dict[str, float]]]]:
    for _ in range(20):
        with suppress(FileNotFoundError, ValueError):  # not written yet, or cut short by a full disk
            return json.loads(log.read_text(encoding="utf-8"))
        time.sleep(0.1)  # a collection does nothing while another thread's is under way
        gc.collect()
    raise InputError(
        f"libvmaf could not write its scores to {log.parent}. "
        "Set TEMP or TMPDIR to a folder with free space and a plain ASCII name."
    )


class _Filter:
    def __init__(self, format: Format, model: str, log: Path) -> None:
        self.frames = 0
        self._size = format.size
        depth = min(depth for depth in _PIXEL_FORMATS if depth >= format.depth)
        self._shift, self._pixels = depth - format.depth, _PIXEL_FORMATS[depth]
        self._graph = av.filter.Graph()
        threads = min(thread_count(), MAX_THREADS)
        vmaf = self._graph.add(
            "libvmaf",
            model=f"version={model}",
            log_fmt="json",
            log_path=str(log),
            n_threads=str(threads if threads > 1 else 0),
        )
        width, height = format.size
        self._inputs = [
            self._graph.add_buffer(width=width, height=height, format=self._pixels, time_base=_TICK)  # type: ignore[arg-type]
            for _ in range(2)
        ]
        for pad, source in enumerate(self._inputs):
            source.link_to(vmaf, 0, pad)
        vmaf.link_to(self._graph.add("buffersink"))
        self._graph.configure()

    def add(self, luma: Plane, reference: Plane) -> None:
        for source, plane in zip(self._inputs, (luma, reference), strict=True):
            frame = av.VideoFrame(*self._size, self._pixels)  # chroma stays unset: the models read only luma
            target = frame.planes[0]
            rows = np.frombuffer(target, plane.dtype).reshape(target.height, -1)  # type: ignore[call-overload]
            np.left_shift(plane, self._shift, out=rows[:, : target.width])
            frame.pts, frame.time_base = self.frames, _TICK
            source.push(frame)
        self.frames += 1
        self._drain()

    def flush(self) -> None:
        for source in self._inputs:
            source.push(None)
        self._drain()

    def _drain(self) -> None:
        with suppress(BlockingIOError, EOFError):
            while True:
                self._graph.pull()

    def free(self) -> None:
        del self._graph, self._inputs
        gc.collect()  # a graph and its filters refer to each other
