"""The downscaler and the interpolators as steps."""

from collections.abc import Callable
from dataclasses import replace

from processing.errors import InputError, require_between
from processing.frames import Clip, Downscaler, Size
from processing.resample import filters, resize_frame
from processing.resample.filters import Filter


def resize(clip: Clip, size: Size, filter: Filter) -> Clip:
    resized = clip.map(
        lambda frame: resize_frame(frame, clip.format, size, filter), clip.format.resized(size)
    )
    return replace(resized, downscaler=None)


def downscale(clip: Clip, *, size: Size, filter: Downscaler = "jsvm") -> Clip:
    if size.width > clip.format.size.width or size.height > clip.format.size.height:
        raise InputError(
            f"{size} is larger than the clip's {clip.format.size}. Enlarge with lanczos3 or the like."
        )
    if size == clip.format.size:
        return clip
    return replace(resize(clip, size, filters.DOWNSCALERS[filter]), downscaler=filter)


def bicubic(clip: Clip, *, size: Size, a: float = -0.75) -> Clip:
    """Keys (1981). The default is OpenCV's, as Keys' own a = -0.5 is Catmull-Rom."""
    require_between("a", a, -3, 0)
    return resize(clip, size, filters.cubic(0, -a))


def _interpolator(filter: Filter) -> Callable[..., Clip]:
    def step(clip: Clip, *, size: Size) -> Clip:
        return resize(clip, size, filter)

    return step


nearest = _interpolator(filters.NEAREST)
bilinear = _interpolator(filters.BILINEAR)
catmull_rom = _interpolator(filters.CATMULL_ROM)
mitchell = _interpolator(filters.MITCHELL)
spline36 = _interpolator(filters.SPLINE36)
sinc = _interpolator(filters.SINC)
lanczos2 = _interpolator(filters.lanczos(2))
lanczos3 = _interpolator(filters.lanczos(3))
lanczos4 = _interpolator(filters.lanczos(4))
