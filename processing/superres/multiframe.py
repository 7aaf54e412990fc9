"""What POCS and RSR share: their options, and the choice of neighbouring frames."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice, zip_longest
from typing import NamedTuple, Protocol

from processing.enlarging import whole_ratio, with_chroma
from processing.errors import require_between
from processing.frames import Clip, Downscaler, Frame, Plane, Size
from processing.restoration.noise import against_detail, coding_noise
from processing.streams import surroundings
from processing.superres.camera import BOUNDS
from processing.superres.registration import Neighbour, View, Way, inverted, joined, register
from processing.superres.tiles import Solver, solve_in_tiles

REACH = 4  # frames to either side; the table of steps promises this to builds that cut clips into chunks
_LEAST_TRUSTED = 0.02  # of a frame; with less it is taken to lie beyond a cut
_SLACK = 30


class Memory(Protocol):
    """Where a step can leave an array for another. `pocs` and `rsr` find the same motion in the same clip."""

    def once(self, name: str, inputs: Sequence[Plane], compute: Callable[[], Plane]) -> Plane: ...


def enlarge(
    clip: Clip,
    memory: Memory | None,
    name: str,
    solve: Solver,
    size: Size,
    frames: int,
    downscaler: Downscaler | None,
    noise: float | None = None,
) -> Clip:
    """Enlarge luma with `solve`, starting from Lanczos-3, and chroma with Lanczos-3."""
    source = clip.format
    require_between("frames", frames, 1, 2 * REACH + 1)
    ratio = whole_ratio(source.size, size)
    # Removing more blur than there was damages the picture, while removing less only gains less. So guess a
    # sharp filter.
    blur = downscaler or clip.downscaler or "bicubic"
    clip.notes[name] = {"downscaler": blur, "assumed": not (downscaler or clip.downscaler)}
    measure = coding_noise(clip, clip.notes[name], noise)

    def enlarged() -> Iterator[Frame]:
        linked = _linked(clip.frames, source.peak, memory) if frames > 1 else map(_Linked, clip.frames)
        for before, own, after in surroundings(linked, min(frames - 1, REACH)):
            neighbours = _neighbours(before, own, after, frames - 1, refine=blur != "jsvm")
            plane = own.frame[0]
            bounds = _bounds(plane, (measure(plane) or 0) * 2 ** (source.depth - 8))
            luma = solve_in_tiles(plane, neighbours, solve, blur, ratio, source.peak, bounds)
            yield with_chroma(luma, own.frame, source, size)

    return replace(clip.with_frames(enlarged(), source.resized(size)), downscaler=None)


def _bounds(plane: Plane, noise: float) -> tuple[float, float]:
    """How far the frame's own samples and its neighbours' may differ from the estimate, in code values.

    Where the coding noise is small beside the fine detail, removing the blur does far more good than harm.
    Where the noise is as large as the detail, that detail consists of artifacts. Bounds of several times the
    noise then leave it alone.
    """
    slack = _SLACK * noise * against_detail(plane, noise) ** 3
    return BOUNDS[0] + slack, BOUNDS[1] + 2 * slack


class _Linked(NamedTuple):
    frame: Frame
    view: Callable[[], View] | None = None  # It is made only if it is needed.
    hither: Way | None = None  # from the frame before
    back: Way | None = None


def _linked(frames: Iterable[Frame], peak: int, memory: Memory | None) -> Iterator[_Linked]:
    last = None
    for frame in frames:
        view = cache(partial(View.of, frame[0], peak))
        if last is None:
            yield _Linked(frame, view)
        else:
            find = partial(_way, last[1], view)
            way = memory.once(f"motion up to {peak}", (last[0], frame[0]), find) if memory else find()
            yield _Linked(frame, view, way, inverted(way))
        last = frame[0], view


def _way(earlier: Callable[[], View], later: Callable[[], View]) -> Way:
    return register(earlier(), later()).way


def _neighbours(
    before: list[_Linked], own: _Linked, after: list[_Linked], count: int, *, refine: bool
) -> list[Neighbour]:
    """The nearest frames that can be registered.

    At the end of a clip or a shot, more come from the other side.

    Errors add up when motion fields are chained. That matters where there is much aliasing to recover, so
    `refine` the motion there.
    """
    earlier = before[::-1]
    sides = (
        _side(own, earlier, [each.back for each in (own, *earlier)], refine),
        _side(own, after, [each.hither for each in after], refine),
    )
    return list(islice(filter(None, chain.from_iterable(zip_longest(*sides))), count))


def _side(own: _Linked, frames: list[_Linked], steps: list[Way | None], refine: bool) -> Iterator[Neighbour]:
    way = None
    for other, step in zip(frames, steps, strict=False):
        assert step is not None
        way = step if way is None else joined(way, step)
        if refine and own.view and other.view:
            way = register(own.view(), other.view(), way).way
        if way[..., 2].mean() < _LEAST_TRUSTED:
            return
        yield Neighbour(other.frame[0], way)
