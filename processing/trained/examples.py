"""Training examples: a picture's luma together with a downscaled copy of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from processing.colour import convert_frame
from processing.frames import Downscaler, Format, Frame, Plane, Size
from processing.resample import filters, resize_plane
from processing.trained.classes import MARGIN

DEPTH = 10  # the bit depth of every example, so that the sums of any material can be added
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
    """The smallest width and height that `example` accepts."""
    return (2 * BORDER + 1) * ratio + 1


def example(
    plane: Plane,
    format: Format,
    ratio: int,
    downscaler: Downscaler,
    variant: int,
    degrade: Callable[[Plane, Format], Plane] | None = None,
) -> Example:
    """Make a training example.

    Each of the VARIANTS has a different orientation, and a different offset of the small grid.
    """
    plane = np.rot90(plane[variant // 2 :, variant % 2 :], variant)
    height, width = (side // ratio for side in plane.shape)
    large = np.ascontiguousarray(plane[: height * ratio, : width * ratio])
    format = format.resized(Size(width * ratio, height * ratio))
    # Rounded at the material's own depth, as the clips to be upscaled will have been.
    small = resize_plane(large, 0, format, Size(width, height), filters.DOWNSCALERS[downscaler])
    if degrade:
        small = degrade(small, format.resized(Size(width, height)))
    return Example(*(each.astype(np.uint16) << (DEPTH - format.depth) for each in (small, large)))
