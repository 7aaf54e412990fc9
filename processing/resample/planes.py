"""Resizing the planes of a frame, each on its own grid."""

from processing.frames import Format, Frame, Plane, Size
from processing.resample.filters import Filter, Taps, taps
from processing.resample.separable import apply_taps, apply_to_planes


def resize_plane(plane: Plane, index: int, source: Format, size: Size, filter: Filter) -> Plane:
    """Resize plane number `index` of a frame in the format `source`, for a picture of `size`."""
    return apply_taps(plane, *_both_axes(index, source, size, filter), peak=source.peak)


def resize_frame(frame: Frame, source: Format, size: Size, filter: Filter) -> Frame:
    planes = ((plane, *_both_axes(index, source, size, filter)) for index, plane in enumerate(frame))
    return apply_to_planes(planes, peak=source.peak)


def _both_axes(index: int, source: Format, size: Size, filter: Filter) -> tuple[Taps, Taps]:
    down, across = source.grids[index]
    return (
        taps(filter, source.size.height, size.height, down, down),
        taps(filter, source.size.width, size.width, across, across),
    )
