"""Resizing at any ratio, with sample centres aligned and chroma kept at its siting."""

from processing.frames import Format, Frame, Plane, Size
from processing.resample.filters import Filter, taps
from processing.resample.separable import apply_taps


def resize_plane(plane: Plane, index: int, source: Format, size: Size, filter: Filter) -> Plane:
    """Plane number `index` of a frame in the format `source`, for a picture of `size`."""
    down, across = source.grids[index]
    return apply_taps(
        plane,
        taps(filter, source.size.height, size.height, down, down),
        taps(filter, source.size.width, size.width, across, across),
        peak=source.peak,
    )


def resize_frame(frame: Frame, source: Format, size: Size, filter: Filter) -> Frame:
    return tuple(resize_plane(plane, index, source, size, filter) for index, plane in enumerate(frame))
