"""What POCS and RSR share: the choice of neighbouring frames, and the walk over tiles."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from processing.errors import InputError, require_between
from processing.frames import Clip, Downscaler, Frame, Plane, Size
from processing.kernels import over_rows
from processing.resample import resize_plane
from processing.resample.filters import lanczos, taps
from processing.resample.separable import apply_taps
from processing.superres.camera import FOOTPRINT, Camera
from processing.superres.registration import Neighbour, View, register

REACH = 4  # frames to either side; the table of steps promises this to builds that cut clips into chunks
_TILE = 128  # small samples a side, halo included, so that the work on a tile stays in the cache
_HALO = FOOTPRINT + 5
_LEAST_TRUSTED = 0.02  # of a frame; with less it is taken to lie beyond a cut


@dataclass(frozen=True)
class Tile:
    camera: Camera
    samples: list[Plane]  # of each frame, as `Camera.back_project` takes them: its own, then nearest first
    seen: Plane
    peak: int


Solver = Callable[[Plane, Tile], None]  # improves an estimate in place


def enlarge(
    clip: Clip, name: str, solve: Solver, size: Size, frames: int, downscaler: Downscaler | None
) -> Clip:
    """Luma by `solve`, from a Lanczos-3 start. Chroma by Lanczos-3."""
    source = clip.format
    require_between("frames", frames, 1, 2 * REACH + 1)
    sizes = {Size(ratio * source.size.width, ratio * source.size.height): ratio for ratio in (2, 3)}
    if size not in sizes:
        raise InputError(
            f"{name} enlarges by 2 or 3, so {source.size} can become {' or '.join(map(str, sizes))}, not {size}."
        )
    blur = downscaler or clip.downscaler or "jsvm"
    clip.notes[name] = {"downscaler": blur, "assumed": not (downscaler or clip.downscaler)}

    def enlarged() -> Iterator[Frame]:
        views = ((frame, View.of(frame[0], source.peak)) for frame in clip.frames)
        for before, (frame, view), after in _surroundings(views, min(frames - 1, REACH)):
            neighbours = _neighbours(view, [[v for _, v in side] for side in (before, after)], frames - 1)
            luma = _solve_tiles(frame[0], neighbours, solve, blur, sizes[size], source.peak)
            del neighbours
            yield luma, *(resize_plane(frame[i], i, source, size, lanczos(3)) for i in range(1, len(frame)))

    return replace(clip.with_frames(enlarged(), source.resized(size)), downscaler=None)


def _surroundings(items, reach):
    """Each item between those before and after it, nearest first."""
    before, ahead = deque(maxlen=reach), deque(islice(items, reach + 1))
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


def _solve_tiles(
    plane: Plane, neighbours: list[Neighbour], solve: Solver, downscaler: Downscaler, ratio: int, peak: int
) -> Plane:
    """Tiles overlap and are solved each on its own, so any thread may take any of them."""
    counts = [-(-side // (_TILE - 2 * _HALO)) for side in plane.shape]
    shape = rows, columns = tuple(
        -(-(-(-side // count) + 2 * _HALO) // step) * step
        for side, count, step in zip(plane.shape, counts, (4, 16), strict=True)
    )
    height, width = rows - 2 * _HALO, columns - 2 * _HALO
    padding = [
        (_HALO, count * core + _HALO - side)
        for count, core, side in zip(counts, (height, width), plane.shape, strict=True)
    ]
    padded, inside = np.pad(plane, padding, "edge"), np.pad(np.ones_like(plane, bool), padding)
    start = apply_taps(padded, *(taps(lanczos(3), side, ratio * side) for side in padded.shape), peak=None)
    start = start.reshape(len(padded), ratio, -1, ratio)
    out = np.empty((counts[0] * height, ratio, counts[1] * width, ratio), plane.dtype)
    inner = np.s_[FOOTPRINT:-FOOTPRINT, FOOTPRINT:-FOOTPRINT]

    def band(first: int, stop: int) -> None:
        camera = Camera(downscaler, ratio, (rows, columns))
        samples = [np.empty((3 if n else 1, *shape), np.float32) for n in range(1 + len(neighbours))]
        tile, estimate = Tile(camera, samples, np.zeros(shape, np.float32), peak), camera.blank()
        pixels = camera.pixels(estimate)
        for top, left in product(range(0, len(out), height), range(0, out.shape[2], width)):
            if not first <= top + height // 2 < stop:
                continue
            down, across = slice(top, top + rows), slice(left, left + columns)
            samples[0][0], tile.seen[inner] = padded[down, across], inside[down, across][inner]
            for neighbour, picked in zip(neighbours, samples[1:], strict=True):
                neighbour.pick(plane, top - _HALO, left - _HALO, picked)
            for phase in range(ratio):
                pixels[..., phase] = start[down, :, across, phase]
            solve(estimate, tile)
            np.rint(estimate.clip(0, peak, estimate), estimate)
            for phase in range(ratio):
                out[top : top + height, :, left : left + width, phase] = pixels[
                    _HALO:-_HALO, :, _HALO:-_HALO, phase
                ]

    over_rows(band, len(out))
    return out.reshape(len(out) * ratio, -1)[: ratio * len(plane), : ratio * plane.shape[1]].copy()
