"""The metrics that FFmpeg's filters measure: those of libvmaf, and XPSNR. PyAV carries both filters."""

import gc
import json
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import cycle, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import av.filter
import numpy as np

from processing.errors import InputError
from processing.frames import Format, Frame, Size
from processing.kernels import thread_count
from processing.metrics.catalogue import CEILING, METRICS, ByFFmpeg
from processing.metrics.meter import in_format
from stimuli.tags import pixel_format_name

MAX_THREADS = 8  # each holds about 200 MB at UHD
_HIGH_RATE = 45  # frames a second; the models for high rates were made for 50 and 60
_UHD_FROM = 2560 * 1600  # pixels

Scores = dict[str, list[float]]  # each metric's, by frame


def filter_of(name: str) -> ByFFmpeg | None:
    return how if name in METRICS and isinstance(how := METRICS[name].measure, ByFFmpeg) else None


def _is_libvmaf(how: ByFFmpeg) -> bool:
    return bool(how.models or how.feature)


def model_for(name: str, size: Size, rate: Fraction) -> str | None:
    """Choose a metric's model by the size and the frame rate. None means that it has no models."""
    if not (how := filter_of(name)) or not how.models:
        return None
    models = how.models[2:] if rate >= _HIGH_RATE and how.models[2:] else how.models
    return models[size.width * size.height > _UHD_FROM]


@cache
def _has_model(model: str) -> bool:
    try:
        _Filter("libvmaf", {"model": f"version={model}"}, Format(Size(320, 240)), Fraction(25)).free()
    except av.FFmpegError:
        return False
    return True


def obstacle(name: str, format: Format, rate: Fraction) -> str | None:
    """Say why a metric cannot be measured for such clips, or return None if it can."""
    if not (how := filter_of(name)):
        return None
    if format.size.width < how.smallest[0] or format.size.height < how.smallest[1]:
        return f"it needs frames of at least {Size(*how.smallest)}"
    if how.reads_chroma and format.layout == "grey":
        return "it needs clips in colour"
    if (needed := "libvmaf" if _is_libvmaf(how) else "xpsnr") not in av.filter.filters_available:
        return f"this PyAV has no filter {needed}"
    if how.models[2:] and not _has_model(model := str(model_for(name, format.size, rate))):
        return f"this PyAV's libvmaf has no model {model}"
    return None


def _input_format(how: ByFFmpeg, format: Format) -> Format:
    """Return the format that a filter is given. It is grey if only luma counts."""
    depth = next((depth for depth in how.depths if depth >= format.depth), how.depths[-1])
    if how.standard_colour:
        format = replace(format, range="limited", matrix="bt709")
    return replace(format, depth=depth, layout=format.layout if how.reads_chroma else "grey")


def _converted(frame: Frame, format: Format, target: Format) -> Frame:
    """Convert a frame for a filter. More depth is a plain shift, also in full range, as in FFmpeg."""
    colour = replace(format, range=target.range, matrix=target.matrix, depth=min(format.depth, target.depth))
    planes = in_format(frame, format, colour)[: len(target.shapes)]
    if shift := target.depth - colour.depth:
        return tuple(np.left_shift(plane, shift, dtype=target.dtype) for plane in planes)
    return planes


@contextmanager
def filter_scores(
    names: Sequence[str], format: Format, rate: Fraction, scores: Scores
) -> Iterator[Callable[[Frame, Frame], None]]:
    """Yield a function that takes each frame and its reference. On leaving, `scores` is filled.

    A frame's score may depend on later frames, and libvmaf tells none until its filter is freed.
    """
    groups: dict[tuple[bool, Format], dict[str, ByFFmpeg]] = defaultdict(dict)
    for name in names:
        if (how := filter_of(name)) and not obstacle(name, format, rate):
            groups[_is_libvmaf(how), _input_format(how, format)][name] = how
    with ExitStack() as stack:
        filters = [
            (stack.enter_context((_libvmaf if is_libvmaf else _xpsnr)(own, target, rate, scores)), target)
            for (is_libvmaf, target), own in groups.items()
        ]

        def add(frame: Frame, reference: Frame) -> None:
            for push, target in filters:
                push(_converted(frame, format, target), _converted(reference, format, target))

        yield add


@contextmanager
def _libvmaf(
    metrics: Mapping[str, ByFFmpeg], format: Format, rate: Fraction, scores: Scores
) -> Iterator[Callable[[Frame, Frame], object]]:
    models = [
        f"version={model}:name={name}" for name in metrics if (model := model_for(name, format.size, rate))
    ]
    features = [f"name={how.feature[0]}" for how in metrics.values() if how.feature]
    threads = min(thread_count(), MAX_THREADS)
    with TemporaryDirectory(prefix="pairlab-") as folder:
        log = Path(folder) / "vmaf.json"
        options = {"model": "|".join(models), "feature": "|".join(features), "log_fmt": "json"}
        options |= {"log_path": str(log), "n_threads": str(threads if threads > 1 else 0)}
        # It takes no grey frames. Their chroma stays unset, as nothing reads it.
        taken = replace(format, layout="420") if format.layout == "grey" else format
        running = _Filter("libvmaf", options, taken, rate)
        # Each frame is written into one of three buffers in turn, which spares the system new pages.
        buffers = cycle([[av.VideoFrame(*format.size, running.pixels) for _ in range(2)] for _ in range(3)])
        try:
            yield lambda *pair: running.push(
                [_filled(*each) for each in zip(next(buffers), pair, strict=True)]
            )
            running.push(None)
        finally:
            running.free()
        frames = _read(log)["frames"] if running.frames else []
    for name, how in metrics.items():
        scores[name] = [
            _finite(frame["metrics"][how.feature[1] if how.feature else name]) for frame in frames
        ]


def _filled(buffer: av.VideoFrame, frame: Frame) -> av.VideoFrame:
    buffer.make_writable()
    for plane, target in zip(frame, buffer.planes, strict=False):
        rows = np.frombuffer(target, plane.dtype).reshape(target.height, -1)  # type: ignore[call-overload]
        rows[:, : target.width] = plane
    return buffer


def _finite(score: float | None) -> float:
    """The log has null where identical frames make a score infinite."""
    return CEILING if score is None or not math.isfinite(score) else score


def _read(log: Path) -> dict[str, list[dict[str, dict[str, float | None]]]]:
    for _ in range(20):
        with suppress(FileNotFoundError, ValueError):  # not written yet, or cut short by a full disk
            return json.loads(log.read_text(encoding="utf-8"))
        time.sleep(0.1)  # a collection does nothing while another thread's is under way
        gc.collect()
    raise InputError(
        f"libvmaf could not write its scores to {log.parent}. "
        "Set TEMP or TMPDIR to a folder with free space and a plain ASCII name."
    )


@contextmanager
def _xpsnr(
    metrics: Mapping[str, ByFFmpeg], format: Format, rate: Fraction, scores: Scores
) -> Iterator[Callable[[Frame, Frame], object]]:
    [name] = metrics
    found = scores[name] = []
    running = _Filter("xpsnr", {}, format, rate)

    def push(frames: list[av.VideoFrame] | None) -> None:
        for frame in running.push(frames):
            [value] = (text for key, text in frame.metadata.items() if key.casefold().endswith("xpsnr.y"))
            found.append(min(float(value), CEILING))

    def add(frame: Frame, reference: Frame) -> None:
        # The original comes first. Above 8 bits, the filter is right only for rows without padding.
        planes = (np.ascontiguousarray(each[0]) for each in (reference, frame))
        push([av.VideoFrame.from_numpy_buffer(plane, running.pixels) for plane in planes])

    try:
        yield add
        push(None)
    finally:
        running.free()


class _Filter:
    """One filter with two inputs."""

    def __init__(self, name: str, options: Mapping[str, str], format: Format, rate: Fraction) -> None:
        self.frames, self.pixels, self._tick = 0, pixel_format_name(format.layout, format.depth), 1 / rate
        self._graph = av.filter.Graph()
        measuring = self._graph.add(name, **options)
        source = f"video_size={format.size}:pix_fmt={self.pixels}:pixel_aspect=1/1"
        source += f":time_base={rate.denominator}/{rate.numerator}:frame_rate={rate}"
        self._inputs = [self._graph.add("buffer", source) for _ in range(2)]
        for pad, each in enumerate(self._inputs):
            each.link_to(measuring, 0, pad)
        measuring.link_to(self._graph.add("buffersink"))
        self._graph.configure()

    def push(self, frames: list[av.VideoFrame] | None) -> list[av.VideoFrame]:
        """Give each input its next frame, or end both. Return the frames that the filter is done with."""
        for source, frame in zip_longest(self._inputs, frames or ()):
            if frame is not None:
                frame.pts, frame.time_base = self.frames, self._tick
            source.push(frame)
        self.frames += frames is not None
        done = []
        with suppress(BlockingIOError, EOFError):
            while True:
                done.append(self._graph.pull())
        return done  # type: ignore[return-value]

    def free(self) -> None:
        del self._graph, self._inputs
        gc.collect()  # a graph and its filters refer to each other
