"""The filters that follow the cascade. They are worked out from a model of pictures, not trained.

Each makes the 2x2 pixels that start at one of the latest frame's samples.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from processing.frames import Plane
from processing.quincunx.cascade import DELAYS, response
from processing.quincunx.sampling import Mode
from processing.resample.filters import lanczos

_CELL = list(product(range(2), repeat=2))
_SLOPE = 4  # a picture's power falls with this power of frequency, as it does near the limit of a lens
_NOISE = 3e-4  # the power of noise, where the picture has 1 at one radian a pixel
_DRIFT = 0.15  # how far a picture that counts as still may move, in pixels per frame
_GRAIN = 2.0**-14  # weights are rounded to this, so that every machine gets the same ones


class Window(NamedTuple):
    places: Plane  # (taps, 2): down and right of the cell's corner
    weights: Plane  # (taps, 4), for the cell's pixels in reading order


class Finish(NamedTuple):
    moving: Plane  # (6, 2): interpolates the latest samples from -2 to 3, along either axis
    still: Window  # of the latest samples; together with the next, it sharpens the cascade's picture
    cascade: Window  # of pixels
    nearest: int  # the samples about a cell lie from here to 1, down and across


@cache
def plain(mode: Mode) -> Finish:
    """Weights that only shift the cascade's picture into place.

    The cascade delays it, and a 2x2 mean is half a pixel early.
    """
    places = _square(range(-3, 5))
    distances = places[:, None] - np.array(_CELL) - DELAYS + 0.5 * (mode == "average")
    weights = np.where(np.abs(distances) < 3, lanczos(3).weight(distances, 1), 0).prod(axis=-1)
    used = np.abs(weights).max(axis=1) > 1e-3
    shift = Window(places[used], _rounded(weights[used] / weights[used].sum(axis=0)))
    return Finish(np.zeros((6, 2), np.float32), Window(_diamond(0), shift.weights[:0]), shift, 0)


@cache
def enhanced(mode: Mode, subsampled: bool) -> Finish:
    """Weights that also sharpen. Subsampled chroma gets smaller windows, which take a third of the time."""
    near = _diamond(1 if subsampled else 2)
    both = _least_error(mode, near, near)
    moving = _least_error(mode, _square(range(-2, 4)), _diamond(0)).reshape(6, 6, 4).sum(axis=0)[:, :2].copy()
    still, cascade = Window(near, both[: len(near)]), Window(near, both[len(near) :])
    return Finish(moving, still, cascade, -1 if mode == "average" else 0)


def _diamond(radius: int) -> Plane:
    places = _square(range(-radius, radius + 1))
    return places[np.abs(places - 0.5).sum(axis=1) <= radius]


def _square(steps: range) -> Plane:
    return np.array(list(product(steps, repeat=2)), np.int64)


def _least_error(mode: Mode, samples: Plane, pixels: Plane) -> Plane:
    """The Wiener weights for these samples and these pixels of the cascade's picture, constrained to sum to
    one.
    """
    waves = (_square(range(-16, 16)).T + 0.5) * np.pi / 16
    power = np.hypot(*waves) ** -_SLOPE
    blur = ((1 + np.exp(1j * waves)) / 2).prod(axis=0) if mode == "average" else 1
    wanted = np.exp(1j * np.array(_CELL) @ waves)
    count = len(samples) + len(pixels)
    # A ridge keeps the equations well-conditioned; their last row and column hold the sum.
    normal = np.pad(1e-3 * np.eye(count), (0, 1), constant_values=1)
    normal[-1, -1] = 0
    cross = np.pad(np.zeros((count, 4)), ((0, 1), (0, 0)), constant_values=1)
    for speed in _DRIFT * np.array([(0, 1), (0, -1), (1, 0), (-1, 0)]):
        # Sampling gives each wave three aliases, and two of them alternate from frame to frame.
        filtered = sum(
            np.exp(1j * pixels @ alias)
            * response(alias[0], alias[1], speed @ waves + np.pi * (down != across))
            for down, across in _CELL
            for alias in [waves + np.pi * np.array([[down], [across]])]
        )
        seen = np.vstack([np.exp(2j * samples @ waves), filtered])
        normal[:-1, :-1] += (seen * (power * np.abs(blur) ** 2 + _NOISE) @ seen.conj().T).real
        cross[:-1] += (seen * power * blur @ wanted.conj().T).real
    return _rounded(np.linalg.solve(normal, cross)[:-1])


def _rounded(weights: Plane) -> Plane:
    """Round the weights through their running sums, so that each column still sums to exactly one."""
    totals = np.rint(weights.cumsum(axis=0) / _GRAIN) * _GRAIN
    return np.diff(totals, axis=0, prepend=0).astype(np.float32, order="C")
