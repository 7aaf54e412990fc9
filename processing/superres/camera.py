"""The model of how small frames arise from a tile of the large picture, and the back-projection of residuals.

A sample is the picture, blurred by the downscaler's own taps, and read at the sample's place from the 5x5
nearest pixels. For the frame that is being enlarged the places are whole, and this is the downscaler itself.
The way back is the exact adjoint, after a filter that makes up for what blurring twice takes from the finest
detail. Without that filter it would take dozens of projections to bring that detail back.

A frame's samples are an array (kind, row, column): values, how far each counts, and unless they lie on the
grid, their offsets down and across. None may count within FOOTPRINT of the tile's edge.
"""

from typing import Any

import numpy as np

from processing.frames import Downscaler, Plane
from processing.kernels import inline, kernel
from processing.motion import CELL, lagrange
from processing.resample.filters import DOWNSCALERS, taps
from processing.simd import LANES, aligned_row, aligned_zeros, load, maximum, minimum, splat, store
from processing.superres.polyphase import BLOCK, GUARD, Polyphase

FOOTPRINT = 4  # small samples; no sample sees farther from its place than this
SHAPE_STEPS = CELL, BLOCK  # a tile's rows and columns must be multiples of these
# In code values. A closer fit would amplify the rounding of the frame's own samples. In the neighbours'
# samples, rounding averages out.
BOUNDS = 0.4, 0.3

_SPAN = 5  # pixels a side
_EQUALISER = 3  # taps to either side
_DAMPING = 0.08  # of the greatest gain: waves that come through weaker than this are only partly made up for


class Camera:
    """Projects between a tile and its samples. Only the part of a residual that exceeds `bounds` counts.

    The first bound is for the frame's own samples, and the second for its neighbours'.
    """

    def __init__(
        self, downscaler: Downscaler, ratio: int, shape: tuple[int, int], bounds: tuple[float, float] = BOUNDS
    ) -> None:
        self.downscaler, self._ratio, self._shape, self._bounds = downscaler, ratio, shape, bounds
        self._residuals, self._equalised = aligned_zeros(2, shape[0] + 2 * GUARD, shape[1])
        self._spread = self.blank()

        line = taps(DOWNSCALERS[downscaler], ratio, 1)
        weights, steps = line.weights[0], line.starts[0] + np.arange(line.weights.shape[1])
        backs, columns = [phase - steps for phase in range(ratio)], shape[1]
        self.blur = Polyphase([(phase + steps, weights) for phase in range(ratio)], ratio, columns)
        self._unblur = Polyphase([(back, weights) for back in backs], ratio, columns)
        self._shrink = Polyphase([(steps, weights)], ratio, columns)
        self._unshrink = Polyphase(
            [(back // ratio, weights * (back % ratio == 0)) for back in backs], 1, columns
        )
        near = np.arange(-_EQUALISER, _EQUALISER + 1)
        self._equalise = Polyphase([(near, equaliser(weights, ratio))], 1, columns)

    def blank(self, *count: int) -> Plane:
        """A large picture of zeros, or a stack of `count` such pictures."""
        rows, columns = self._shape
        return aligned_zeros(*count, self._ratio * (rows + 2 * GUARD), self._ratio * columns)

    def project(self, picture: Plane, own: Plane, peak: int) -> None:
        """Bring the picture nearly within the bound of the frame's own samples, and within 0 to `peak`."""
        self._shrink(picture, self._residuals)
        _excess(self._residuals[GUARD:-GUARD], own, self._bounds[0], 1.0)
        self._equalise(self._residuals, self._equalised)
        self._unshrink(self._equalised, picture, peak)

    def back_project(self, blurred: Plane, other: Plane, step: float, out: Plane, peak: int = 0) -> None:
        """`step` times the change that another frame's samples ask of a picture that has been through `blur`.

        With a `peak` it is added to `out`, which is held within 0 to that.
        """
        _read(blurred, other, self._residuals)
        _excess(self._residuals[GUARD:-GUARD], other, self._bounds[1], step)
        self._equalise(self._residuals, self._equalised)
        _spread(self._equalised, other, self._spread)
        self._unblur(self._spread, out, peak)


def equaliser(weights: Plane, ratio: int) -> Plane:
    """The taps that nearly invert back-projection followed by downscaling, along one axis."""
    power = np.abs(np.fft.fft(weights, 64 * ratio)) ** 2
    gain = power.reshape(ratio, -1).mean(axis=0)
    waves = np.cos(np.outer(np.arange(64) * np.pi / 32, np.arange(-_EQUALISER, _EQUALISER + 1)))
    damped = (gain + _DAMPING * gain.max()) / (1 + _DAMPING)
    return np.linalg.lstsq(waves * damped[:, None], np.ones(64), rcond=None)[0]


@kernel
def _excess(seen: Plane, samples: Plane, bound: float, step: float) -> None:
    """Replace the predicted samples in `seen` with the part of their residual that exceeds the bound."""
    for y in range(len(seen)):
        for x in range(0, seen.shape[1], LANES):
            residual = load(samples, (0, y, x)) - load(seen, (y, x))
            residual -= minimum(maximum(residual, -bound), bound)
            store(seen, (y, x), step * residual * load(samples, (1, y, x)), 0)


@inline
def _columns(ratio: int, columns: int) -> Any:
    """The offsets in memory of the pixels from -2 to 2."""
    return (ratio - 2) * columns - 1, (ratio - 1) * columns - 1, 0, columns, 2 % ratio * columns + 2 // ratio


@kernel
def _read(blurred: Plane, samples: Plane, out: Plane) -> None:
    rows, columns = samples.shape[1:]
    ratio = len(blurred) // len(out)
    places = _columns(ratio, columns)
    for y in range(rows):
        top = (GUARD + y) * ratio - _SPAN // 2
        for x in range(0, columns, LANES):
            across = lagrange(ratio * load(samples, (3, y, x)))
            a = b = c = d = e = splat(0)
            for j in range(_SPAN):
                at = x + places[j]
                a += across[j] * load(blurred, (top, at))
                b += across[j] * load(blurred, (top + 1, at))
                c += across[j] * load(blurred, (top + 2, at))
                d += across[j] * load(blurred, (top + 3, at))
                e += across[j] * load(blurred, (top + 4, at))
            down = lagrange(ratio * load(samples, (2, y, x)))
            store(out, (GUARD + y, x), down[0] * a + down[1] * b + down[2] * c + down[3] * d + down[4] * e, 0)


@kernel
def _spread(residuals: Plane, samples: Plane, out: Plane) -> None:
    """The adjoint of `_read`. Each pixel collects from the samples about it, so that it is written seldom."""
    rows, columns = samples.shape[1:]
    ratio = len(out) // len(residuals)
    factors = aligned_row(2 * _SPAN * (columns + 2 * LANES)).reshape(2, _SPAN, columns + 2 * LANES)
    factors[:] = 0
    down, across = factors[0], factors[1]
    out[: (GUARD + 1) * ratio] = 0
    for y in range(rows):
        for x in range(0, columns, LANES):
            residual, weights = load(residuals, (GUARD + y, x)), lagrange(ratio * load(samples, (2, y, x)))
            for k in range(_SPAN):
                store(down, (k, LANES + x), residual * weights[k], 0)
            weights = lagrange(ratio * load(samples, (3, y, x)))
            for k in range(_SPAN):
                store(across, (k, LANES + x), weights[k], 0)
        top = (GUARD + y) * ratio - _SPAN // 2
        for x in range(0, columns, LANES):
            at = LANES + x
            a, b = load(across, (0, at + 1)), load(across, (1, at + 1))
            c, d, e = load(across, (2, at)), load(across, (3, at)), load(across, (4, at - 2 // ratio))
            for k in range(_SPAN):
                here, next, begun = load(down, (k, at)), load(down, (k, at + 1)), k < _SPAN - ratio
                if ratio == 2:
                    _put(out, top + k, x, c * here + a * next + e * load(down, (k, at - 1)), begun)
                    _put(out, top + k, columns + x, d * here + b * next, begun)
                else:
                    _put(out, top + k, x, c * here, begun)
                    _put(out, top + k, columns + x, d * here + a * next, begun)
                    _put(out, top + k, 2 * columns + x, e * here + b * next, begun)


@inline
def _put(out: Plane, y: int, x: int, value: Any, add: bool) -> None:
    store(out, (y, x), value + load(out, (y, x)) if add else value, 0)
