"""What training learns from: a picture's luma beside its downscaled self."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from processing.colour import convert_frame
from processing.frames import Downscaler, Format, Frame, Plane, Size
from processing.resample import filters, resize_plane
from processing.trained.classes import MARGIN

DEPTH = 10  # of every example, so that material of any depth adds up
VARIANTS = 4
# Windows that the picture's edge has touched, in downscaling or afterwards, are not learnt from.
BORDER = MARGIN + 2


class Example(NamedTuple):
    small: Plane
    large: Plane


def luma(frame: Frame, format: Format, scale: float) -> tuple[Plane, Format]:
    """Limited-range luma in 8 or 10 bits, resized by `scale`, and its format."""
    grey = Format(format.size, 8 if format.depth == 8 else DEPTH, "grey", matrix=format.matrix)
    (plane,) = convert_frame(frame, format, grey)
    size = Size(*(max(round(side * scale), 1) for side in format.size))
    if size != format.size:
        plane = resize_plane(plane, 0, grey, size, filters.lanczos(3))
    return plane, grey.resized(size)


def smallest_side(ratio: int) -> int:
    """The least width and height that `example` takes."""
    return (2 * BORDER + 1) * ratio + 1


def example(
    plane: Plane,
    format: Format,
    ratio: int,
    downscaler: Downscaler,
    variant: int,
    degrade: Callable[[Plane, Format], Plane] | None = None,
) -> Example:
    """Each of the VARIANTS turns the picture another way, and puts the coarse grid elsewhere on it."""
    plane = np.rot90(plane[variant // 2 :, variant % 2 :], variant)
    height, width = (side // ratio for side in plane.shape)
    large = np.ascontiguousarray(plane[: height * ratio, : width * ratio])
    format = format.resized(Size(width * ratio, height * ratio))
    # Rounded at the material's own depth, as the clips to be upscaled will have been.
    small = resize_plane(large, 0, format, Size(width, height), filters.DOWNSCALERS[downscaler])
    if degrade:
        small = degrade(small, format.resized(Size(width, height)))
    return Example(*(each.astype(np.uint16) << (DEPTH - format.depth) for each in (small, large)))
