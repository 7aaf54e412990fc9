"""What POCS and RSR share: their options, and the choice of neighbouring frames."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeVar

from processing.errors import InputError, require_between
from processing.frames import Clip, Downscaler, Frame, Size
from processing.resample import resize_plane
from processing.resample.filters import lanczos
from processing.superres.registration import Neighbour, View, register
from processing.superres.tiles import Solver, solve_in_tiles

Item = TypeVar("Item")

REACH = 4  # frames to either side; the table of steps promises this to builds that cut clips into chunks
_LEAST_TRUSTED = 0.02  # of a frame; with less it is taken to lie beyond a cut


def enlarge(
    clip: Clip, name: str, solve: Solver, size: Size, frames: int, downscaler: Downscaler | None
) -> Clip:
    """Luma by `solve`, from a Lanczos-3 start. Chroma by Lanczos-3."""
    source = clip.format
    require_between("frames", frames, 1, 2 * REACH + 1)
    sizes = {Size(ratio * source.size.width, ratio * source.size.height): ratio for ratio in (2, 3)}
    if size not in sizes:
        possible = " or ".join(map(str, sizes))
        raise InputError(f"{name} enlarges by 2 or 3, so {source.size} can become {possible}, not {size}.")
    # Undoing more blur than there was does harm; undoing less only gains less. So guess a sharp filter.
    blur = downscaler or clip.downscaler or "bicubic"
    clip.notes[name] = {"downscaler": blur, "assumed": not (downscaler or clip.downscaler)}

    def enlarged() -> Iterator[Frame]:
        views = ((frame, View.of(frame[0], source.peak)) for frame in clip.frames)
        for before, (frame, view), after in _surroundings(views, min(frames - 1, REACH)):
            neighbours = _neighbours(view, [[v for _, v in side] for side in (before, after)], frames - 1)
            luma = solve_in_tiles(frame[0], neighbours, solve, blur, sizes[size], source.peak)
            del neighbours  # their motion need not be held while the frame is used
            yield luma, *(resize_plane(frame[i], i, source, size, lanczos(3)) for i in range(1, len(frame)))

    return replace(clip.with_frames(enlarged(), source.resized(size)), downscaler=None)


def _surroundings(items: Iterator[Item], reach: int) -> Iterator[tuple[list[Item], Item, list[Item]]]:
    """Each item between those before and after it, nearest first."""
    before: deque[Item] = deque(maxlen=reach)
    ahead = deque(islice(items, reach + 1))
    while ahead:
        item = ahead.popleft()
        yield list(before), item, list(ahead)
        before.appendleft(item)
        ahead.extend(islice(items, 1))


def _neighbours(own: View, sides: Sequence[Sequence[View]], count: int) -> list[Neighbour]:
    """The nearest frames that register. Where the clip or the shot ends, the other side makes up for it."""
    found: list[Neighbour] = []
    turns = deque(iter(side) for side in sides)
    while turns and len(found) < count:
        side = turns.popleft()
        if (view := next(side, None)) and (neighbour := register(own, view)).trusted.mean() >= _LEAST_TRUSTED:
            found.append(neighbour)
            turns.append(side)
    return found
