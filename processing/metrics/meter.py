"""Measure frames by the table of metrics, and pool the values of the frames into those of a clip."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from processing.colour import convert_frame
from processing.frames import Format, Frame
from processing.metrics.catalogue import METRICS, Pooling
from processing.metrics.differences import psnr
from processing.metrics.measured import MeasuredFrame, Values

_POOLINGS: dict[Pooling, Callable[[NDArray[np.float64]], float]] = {
    "mean": lambda values: float(values.mean()),
    "max": lambda values: float(values.max()),
    "psnr": lambda values: round(psnr(float(np.mean(10 ** (-values / 10))), 1), 10),
}


def common_format(one: Format, reference: Format) -> Format:
    """What two clips are compared in: the reference's Y'CbCr, at the greater depth."""
    base = one if reference.layout == "rgb" else reference
    layout = "grey" if "grey" in (one.layout, reference.layout) else base.layout
    return replace(base, layout="444" if layout == "rgb" else layout, depth=max(one.depth, reference.depth))


def in_format(frame: Frame, format: Format, target: Format) -> Frame:
    if format.layout == target.layout:  # siting is often tagged wrongly, and moving chroma would blur it
        format = replace(format, siting=target.siting)
    return frame if format == target else convert_frame(frame, format, target)


def measure_frames(frames: Iterable[MeasuredFrame], names: Iterable[str]) -> list[Values]:
    """The named metrics of each frame, except those that libvmaf measures."""
    functions = {name: function for name in names if (function := METRICS[name].measure)}
    rows, previous = [], None
    for frame in frames:
        linked = replace(frame, previous=previous)
        rows.append({name: function(linked) for name, function in functions.items()})
        previous = frame  # not `linked`, which would keep all earlier frames in memory
    return rows


def pool(frames: Sequence[Mapping[str, float | None]]) -> Values:
    """The values of a clip, from those of its frames."""
    pooled: Values = {}
    for name in frames[0]:
        values = np.array([frame[name] for frame in frames if frame[name] is not None])
        pooled[name] = _POOLINGS[METRICS[name].pooling](values) if len(values) else None
    return pooled
