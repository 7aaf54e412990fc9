"""What POCS and RSR share: their options, and the choice of neighbouring frames."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from processing.enlarging import whole_ratio, with_chroma
from processing.errors import require_between
from processing.frames import Clip, Downscaler, Frame, Size
from processing.kernels import side_by_side
from processing.streams import surroundings
from processing.superres.registration import Neighbour, View, register
from processing.superres.tiles import Solver, solve_in_tiles

REACH = 4  # frames to either side; the table of steps promises this to builds that cut clips into chunks
_LEAST_TRUSTED = 0.02  # of a frame; with less it is taken to lie beyond a cut


def enlarge(
    clip: Clip, name: str, solve: Solver, size: Size, frames: int, downscaler: Downscaler | None
) -> Clip:
    """Luma by `solve`, from a Lanczos-3 start. Chroma by Lanczos-3."""
    source = clip.format
    require_between("frames", frames, 1, 2 * REACH + 1)
    ratio = whole_ratio(source.size, size)
    # Undoing more blur than there was does harm; undoing less only gains less. So guess a sharp filter.
    blur = downscaler or clip.downscaler or "bicubic"
    clip.notes[name] = {"downscaler": blur, "assumed": not (downscaler or clip.downscaler)}

    def enlarged() -> Iterator[Frame]:
        views = ((frame, View.of(frame[0], source.peak)) for frame in clip.frames)
        for before, (frame, view), after in surroundings(views, min(frames - 1, REACH)):
            sides = [[other for _, other in side] for side in (before[::-1], after)]
            neighbours = _neighbours(view, sides, frames - 1)
            luma = solve_in_tiles(frame[0], neighbours, solve, blur, ratio, source.peak)
            del neighbours  # their motion need not be held while the frame is used
            yield with_chroma(luma, frame, source, size)

    return replace(clip.with_frames(enlarged(), source.resized(size)), downscaler=None)


def _neighbours(own: View, sides: Sequence[Sequence[View]], count: int) -> list[Neighbour]:
    """The nearest frames that register. Where the clip or the shot ends, the other side makes up for it."""
    found: list[Neighbour] = []
    turns = [side for side in sides if side]
    while turns and (wanted := count - len(found)):
        now, turns = turns[:wanted], turns[wanted:]
        for side, neighbour in zip(now, side_by_side(lambda side: register(own, side[0]), now), strict=True):
            if neighbour.trusted.mean() >= _LEAST_TRUSTED:
                found.append(neighbour)
                turns += [side[1:]] if side[1:] else []
    return found
