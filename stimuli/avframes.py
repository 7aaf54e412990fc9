"""Conversion between pairlab's frames and PyAV's."""

import av
import numpy as np

from processing.frames import Format, Frame, Layout
from stimuli.tags import MATRIX_CODES, RANGE_CODES, SITING_CODES, pixel_format_name, planar_layout

# JPEG and MPEG-1, 2 and 4 leave room for rounding in the inverse DCT. With these, all processors agree.
EXACT_DECODING = {"flags": "+bitexact", "idct": "simple"}


def nearest_layout(pixels: av.VideoFormat) -> tuple[Layout, int]:
    """The layout and depth that hold this pixel format without loss, apart from alpha."""
    if exact := planar_layout(pixels.name):
        return exact
    bits = max(component.bits for component in pixels.components)
    depth = next((depth for depth in (8, 9, 10, 12, 14) if depth >= bits), 16)
    if pixels.is_rgb or pixels.has_palette or pixels.name.startswith("xyz"):
        return "rgb", depth
    if len(pixels.components) < 3:
        return "grey", depth
    shrink = 4 // pixels.chroma_width(4), 4 // pixels.chroma_height(4)
    return "420" if shrink == (2, 2) else "422" if shrink == (2, 1) else "444", depth


def from_av(frame: av.VideoFrame) -> Frame:
    """The frame's planes, without a copy where its rows are not padded."""
    layout, depth = nearest_layout(frame.format)
    if not planar_layout(frame.format.name):
        if frame.format.has_palette:
            frame = frame.reformat(format="rgb24")
        frame = frame.reformat(format=pixel_format_name(layout, depth), interpolation="BICUBIC")
    planes = []
    for plane in frame.planes:
        samples = np.frombuffer(plane, np.uint8 if depth == 8 else np.uint16)  # type: ignore[call-overload]
        rows = samples.reshape(plane.height, -1)[:: 1 if plane.line_size > 0 else -1, : plane.width]
        planes.append(np.require(rows, requirements=["C", "W"]))
    return (planes[2], planes[0], planes[1]) if layout == "rgb" else tuple(planes)


def to_av(frame: Frame, format: Format) -> av.VideoFrame:
    """Copy a frame into a PyAV frame with colour tags."""
    result = av.VideoFrame(*format.size, pixel_format_name(format.layout, format.depth))
    ordered = (frame[1], frame[2], frame[0]) if format.layout == "rgb" else frame
    for plane, samples in zip(result.planes, ordered, strict=True):
        rows = np.frombuffer(plane, format.dtype).reshape(plane.height, -1)  # type: ignore[call-overload]
        rows[:, : plane.width] = samples
    set_tags(result, format)
    return result


def set_tags(target: av.VideoFrame | av.VideoCodecContext, format: Format) -> None:
    """Tag a frame, or an encoder that is not open yet."""
    target.color_range = RANGE_CODES[format.range]
    target.colorspace = 0 if format.layout == "rgb" else MATRIX_CODES[format.matrix]
    target.color_primaries = format.primaries
    target.color_trc = format.transfer
    if not isinstance(target, av.VideoFrame) and format.layout in ("420", "422"):
        target.options = {**target.options, "chroma_sample_location": str(SITING_CODES[format.siting])}
