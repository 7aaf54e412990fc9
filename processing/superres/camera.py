"""How small frames arise from a tile of the large picture, and the exact adjoint of that.

A sample is the picture, blurred by the downscaler's own taps, and read at the sample's place by cubic
interpolation. For the frame that is being enlarged the places are whole, and this is the downscaler itself.

A picture is held as one flat array: ratio x ratio small planes, one for each phase, with unused space
between them. Any neighbour of a pixel is then a fixed distance away, and all the work is on whole vectors.
"""

from typing import Any

import numpy as np

from processing.frames import Downscaler, Plane
from processing.kernels import inline, kernel
from processing.resample.filters import DOWNSCALERS, taps
from processing.simd import LANES, aligned_zeros, load, maximum, minimum, splat, store

FOOTPRINT = 5  # small samples; no sample sees farther from its place than this
SHAPE_STEPS = 4, LANES  # a tile's rows and columns must be multiples of these

# Code values that a sample may differ by from the estimate's. To fit closer would amplify its rounding.
_OWN_BOUND = 0.3
_OTHER_BOUND = 0.5  # more, as its place is only estimated


class Camera:
    def __init__(self, downscaler: Downscaler, ratio: int, shape: tuple[int, int]) -> None:
        self.ratio, self.shape = ratio, shape
        self._guard = (FOOTPRINT + 1) * shape[1]
        self._pitch = shape[0] * shape[1] + 2 * self._guard
        self._between = self.blank()

        line = taps(DOWNSCALERS[downscaler], ratio, 1)
        used = np.flatnonzero(line.weights[0])
        self._weights, steps = line.weights[0, used], line.starts[0] + used
        down, across = (phase.reshape(-1, 1) for phase in np.indices((ratio, ratio)))
        self._starts = self._index(down, across).ravel()
        self._forward = self._index(down + steps, across), self._index(down, across + steps)
        self._backward = self._index(down - steps, across), self._index(down, across - steps)
        near = np.arange(-ratio, ratio + 1)
        self._between_pixels, self._on_pixels = (
            self._index(near[:, None], near),
            self._starts[:1, None].copy(),
        )

        # The largest gain of downscaling after its adjoint. Its inverse is the step that removes a residual.
        response = np.abs(np.fft.fft(line.weights[0], 64 * ratio)) ** 2
        self.step = float(response.reshape(ratio, -1).mean(axis=0).max() ** -2)

    def _index(self, down: Plane, across: Plane) -> Plane:
        """Where the large pixel lies that is so far from the tile's corner."""
        (row, row_phase), (column, column_phase) = np.divmod(down, self.ratio), np.divmod(across, self.ratio)
        phase = row_phase * self.ratio + column_phase
        return (phase * self._pitch + self._guard + row * self.shape[1] + column).astype(np.int64)

    def blank(self, *count: int) -> Plane:
        """A picture of zeros, or `count` of them."""
        return aligned_zeros(*count, self.ratio**2 * self._pitch)

    def pixels(self, picture: Plane) -> Plane:
        """A view with the axes (row, phase down, column, phase across); it reshapes to the plain picture."""
        planes = picture.reshape(-1, self._pitch)[:, self._guard : -self._guard]
        return planes.reshape(self.ratio, self.ratio, *self.shape).transpose(2, 0, 3, 1)

    def blur(self, picture: Plane, out: Plane) -> None:
        self._separable(picture, out, *self._forward)

    def back_project(self, blurred: Plane, samples: Plane, seen: Plane, out: Plane) -> None:
        """The adjoint, applied to what `samples` differ by from the `blurred` picture beyond their bound.

        `samples` holds values, and unless they lie on the grid, their offsets down and across. `seen` is 1
        for those that count and else 0, as it must be within FOOTPRINT of the tile's edge.
        """
        out.fill(0)
        reads, bound = (
            (self._on_pixels, _OWN_BOUND) if len(samples) == 1 else (self._between_pixels, _OTHER_BOUND)
        )
        _spread_residuals(blurred, samples, seen, np.float32(bound), reads, out)
        self._separable(out, out, *self._backward)

    def _separable(self, picture: Plane, out: Plane, down: Plane, across: Plane) -> None:
        count = self.shape[0] * self.shape[1]
        _filter(picture, down, self._weights, self._between, self._starts, count)
        _filter(self._between, across, self._weights, out, self._starts, count)


@kernel
def _filter(picture: Plane, reads: Plane, weights: Plane, out: Plane, starts: Plane, count: int) -> None:
    for x in range(0, count, 4 * LANES):  # four sums at once hide the latency of each
        for phase in range(len(starts)):
            a = b = c = d = splat(0)
            for k in range(len(weights)):
                at, weight = reads[phase, k] + x, splat(weights[k])
                a += weight * load(picture, at)
                b += weight * load(picture, at + LANES)
                c += weight * load(picture, at + 2 * LANES)
                d += weight * load(picture, at + 3 * LANES)
            at = starts[phase] + x
            store(out, at, a, 0)
            store(out, at + LANES, b, 0)
            store(out, at + 2 * LANES, c, 0)
            store(out, at + 3 * LANES, d, 0)


@inline
def _catmull_rom(distance: Any) -> Any:
    inner = minimum(1 - distance, 1 + distance)
    near, far = maximum(inner, 0), maximum(inner + 1, 0)
    return far * far * (0.5 * far - 0.5) + near * near * (1 - 2 * near)


@kernel
def _spread_residuals(
    blurred: Plane, samples: Plane, seen: Plane, bound: np.float32, reads: Plane, out: Plane
) -> None:
    rows, columns = seen.shape
    span = len(reads)
    ratio = span // 2
    weights, residuals = np.ones((2, span, columns), np.float32), np.empty(columns, np.float32)
    for y in range(FOOTPRINT, rows - FOOTPRINT):
        for axis in range(len(samples) - 1):
            for x in range(0, columns, LANES):
                place, missing = ratio * load(samples, (axis + 1, y, x)), splat(1)
                for k in range(span):
                    weight = _catmull_rom(place - (k - ratio))
                    store(weights, (axis, k, x), weight, 0)
                    missing -= weight
                # At offsets over a half, the cubic's tail can fall outside the span.
                store(weights, (axis, ratio, x), load(weights, (axis, ratio, x)) + missing, 0)
        for x in range(0, columns, LANES):
            residual = load(samples, (0, y, x))
            for i in range(span):
                line = splat(0)
                for j in range(span):
                    line += load(weights, (1, j, x)) * load(blurred, reads[i, j] + y * columns + x)
                residual -= load(weights, (0, i, x)) * line
            residual = (residual - minimum(maximum(residual, -bound), bound)) * load(seen, (y, x))
            store(residuals, x, residual, 0)
        for j in range(span):
            for i in range(span):
                start = reads[i, j] + y * columns
                for x in range(0, columns, LANES):
                    share = load(residuals, x) * load(weights, (0, i, x)) * load(weights, (1, j, x))
                    store(out, start + x, load(out, start + x) + share, 0)
