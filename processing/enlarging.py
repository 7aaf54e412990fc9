"""Helpers for the upscalers that work on luma alone, and only at whole ratios."""

from processing.errors import InputError
from processing.frames import Format, Frame, Plane, Size
from processing.resample import resize_plane
from processing.resample.filters import lanczos

RATIOS = (2, 3)


def whole_ratio(small: Size, large: Size) -> int:
    sizes = {Size(ratio * small.width, ratio * small.height): ratio for ratio in RATIOS}
    if large not in sizes:
        possible = " or ".join(map(str, sizes))
        raise InputError(f"It enlarges by 2 or 3, so {small} can become {possible}, not {large}.")
    return sizes[large]


def with_chroma(luma: Plane, small: Frame, format: Format, size: Size) -> Frame:
    """The enlarged luma, with the small frame's chroma enlarged by Lanczos-3."""
    return luma, *(resize_plane(small[i], i, format, size, lanczos(3)) for i in range(1, len(small)))
