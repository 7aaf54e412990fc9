"""Windows cut from a picture: fixed windows, and windows that move by fractions of a pixel."""

from processing.errors import InputError
from processing.frames import Clip, Format, Frame, Size
from processing.resample.filters import lanczos, taps
from processing.resample.separable import apply_to_planes


def crop(clip: Clip, *, size: Size, x: int | None = None, y: int | None = None) -> Clip:
    """Crop the window whose top left corner is at (x, y). By default it is in the middle."""
    source = clip.format
    down, across = source.grids[-1]
    left = (source.size.width - size.width) // 4 * 2 if x is None else x
    top = (source.size.height - size.height) // 4 * 2 if y is None else y
    if not (0 <= left <= source.size.width - size.width and 0 <= top <= source.size.height - size.height):
        raise InputError(f"A window of {size} at x={left}, y={top} does not fit in the clip's {source.size}.")
    if left % across.step or top % down.step:
        raise InputError(f"x={left}, y={top} would cut through chroma samples. Give even numbers.")
    target = source.resized(size)

    def cut(frame: Frame) -> Frame:
        return tuple(
            plane[top // rows.step :, left // columns.step :][:height, :width].copy()
            for plane, (rows, columns), (height, width) in zip(
                frame, source.grids, target.shapes, strict=True
            )
        )

    return clip.map(cut, target)


def pan_path(picture: Size, size: Size, speed: tuple[float, float], count: int) -> list[tuple[float, float]]:
    """The corners of `count` windows that cross the middle at `speed` pixels (right, down) a frame."""
    spare = [whole - part - abs(v) * (count - 1) for whole, part, v in zip(picture, size, speed, strict=True)]
    if min(spare) < 0:
        needed = Size(*(int(-((room - whole) // 1)) for whole, room in zip(picture, spare, strict=True)))
        raise InputError(
            f"{count} frames of {size} at pan = {list(speed)} need a picture of {needed}, and this one is "
            f"{picture}. Pan more slowly, or take fewer frames."
        )
    # An even start leaves the samples untouched along an axis that does not move.
    left, top = (room // 4 * 2 + max(-v, 0) * (count - 1) for room, v in zip(spare, speed, strict=True))
    return [(left + speed[0] * n, top + speed[1] * n) for n in range(count)]


def window(picture: Frame, format: Format, size: Size, left: float, top: float) -> Frame:
    """Cut out a window whose corner may lie between pixels."""
    planes = (
        (
            plane,
            taps(lanczos(4), size.height, size.height, down, down, top),
            taps(lanczos(4), size.width, size.width, across, across, left),
        )
        for plane, (down, across) in zip(picture, format.grids, strict=True)
    )
    return apply_to_planes(planes, peak=format.peak)
