"""Measure frames by the table of metrics."""

from collections.abc import Iterable
from dataclasses import replace

from processing.colour import as_format
from processing.frames import Format, Frame
from processing.metrics.catalogue import METRICS, Values
from processing.metrics.measured import MeasuredFrame


def common_format(one: Format, reference: Format) -> Format:
    """The format in which two clips are compared: the reference's Y'CbCr, at the greater bit depth."""
    base = one if reference.layout == "rgb" else reference
    layout = "grey" if "grey" in (one.layout, reference.layout) else base.layout
    return replace(base, layout="444" if layout == "rgb" else layout, depth=max(one.depth, reference.depth))


def in_format(frame: Frame, format: Format, target: Format) -> Frame:
    if format.layout == target.layout:  # siting is often tagged wrongly, and moving chroma would blur it
        format = replace(format, siting=target.siting)
    return as_format(frame, format, target)


def measure_frames(frames: Iterable[MeasuredFrame], names: Iterable[str]) -> list[Values]:
    """The named metrics of each frame, except those that FFmpeg measures."""
    functions = {name: function for name in names if callable(function := METRICS[name].measure)}
    rows, previous = [], None
    for frame in frames:
        linked = replace(frame, previous=previous)
        rows.append({name: function(linked) for name, function in functions.items()})
        previous = frame  # not `linked`, which would keep all earlier frames in memory
    return rows
