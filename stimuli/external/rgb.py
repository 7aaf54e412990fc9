"""Frames as arrays of floating-point RGB, which is how most code outside video wants them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processing.colour import convert_frame
from processing.errors import InputError
from processing.frames import Clip, Frame, Plane, Size


def map_rgb(
    clip: Clip, function: Callable[[NDArray[np.float32]], ArrayLike], size: tuple[int, int] | None = None
) -> Clip:
    """Apply a function to each frame as an RGB picture, and return to the clip's own pixel format.

    Parameters
    ----------
    clip
        In any pixel format. Its range, matrix and chroma siting are heeded both ways.
    function
        Takes a float32 array of the shape (height, width, 3), and returns such a floating-point array.
        Black is 0 and white 1, and what it returns beyond them is clipped. The values keep the clip's
        transfer curve: they are not linear light.
    size
        The width and height of what `function` returns, if not the clip's.

    Examples
    --------
    >>> def double(clip):
    ...     width, height = clip.format.size
    ...     return map_rgb(clip, lambda rgb: rgb.repeat(2, 0).repeat(2, 1), (2 * width, 2 * height))
    >>> count = write_clip(double(read_clip("fountain.y4m")), "large.mkv")
    """
    target = clip.format.resized(Size(*size or clip.format.size))
    rgb = replace(clip.format, layout="rgb", range="full", depth=16)
    shape = target.size.height, target.size.width, 3

    def mapped(frame: Frame) -> Frame:
        picture = np.dstack(convert_frame(frame, clip.format, rgb)) / np.float32(rgb.peak)
        result = np.asarray(function(picture))
        if result.shape != shape or result.dtype.kind != "f":
            raise InputError(
                f"map_rgb: the function returned {result.dtype} {result.shape}, but floats from 0 to 1 of "
                f"the shape {shape} are due. If it changes the size, give map_rgb the new one."
            )
        planes = tuple(quantised(result[..., index], rgb.peak, rgb.dtype) for index in range(3))
        return convert_frame(planes, rgb.resized(target.size), target)

    result = clip.map(mapped, target)
    return result if target == clip.format else replace(result, downscaler=None)


def quantised(values: NDArray[np.floating], peak: int, dtype: np.dtype) -> Plane:
    """Convert values from 0 to 1 to samples from 0 to `peak`."""
    samples = np.multiply(values, peak, dtype=np.float32, order="C")
    if np.isnan(samples.max()):
        raise InputError("The function or model gave values that are no numbers (NaN).")
    return np.rint(samples.clip(0, peak, out=samples), out=samples).astype(dtype)
