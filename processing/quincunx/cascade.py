"""The paper's restoring filter, equations 11 to 13: recursive over frames, then rows, then pixels.

Equation 11 drops its constants. Each block is 0.5 (1 + z⁻¹)(1 - β) / (1 - β z⁻¹), that is
`y[n] = mean + β (y[n-1] - mean)` with the mean of the last two inputs, and the samples get a gain of 4.

A row is held as its even pixels and its odd pixels apart, so that all the work is on whole vectors.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from processing.frames import Plane
from processing.kernels import inline, kernel
from processing.quincunx.lattice import Lattice
from processing.simd import LANES, aligned_zeros, load, splat, store

RING = 32  # the number of output rows that are kept

_CENTRE, _SIDE, _CORNER = 0.531, -0.156, -0.109  # β of the frame block, a 3x3 filter
_ALONG = 0.114, -0.389, 0.026, 0.001, -0.04  # β of the row block, from its centre outwards
_PIXEL = -0.716  # β of the pixel block
_PAIR = _PIXEL**2

# Pixels by which the blocks delay a smooth picture, down and across.
DELAYS = tuple((1 + beta) / (2 - 2 * beta) for beta in (2 * sum(_ALONG) - _ALONG[0], _PIXEL))


def response(down: Any, across: Any, time: Any) -> Any:
    """The complex gain at these frequencies, in radians a pixel or a frame."""

    def block(beta: Any, frequency: Any) -> Any:
        delay = np.exp(-1j * frequency)
        return 0.5 * (1 + delay) * (1 - beta) / (1 - beta * delay)

    a, b = 2 * np.cos(across), 2 * np.cos(down)
    frame = _CENTRE + _SIDE * (a + b) + _CORNER * a * b
    row = sum(_ALONG[abs(k)] * np.cos(k * across) for k in range(-4, 5))
    return block(frame, time) * block(row, down) * block(_PIXEL, across)


class Cascade:
    """The filter's state.

    Pixel (r, 2j + phase) of the padded picture comes out at `rows[r % RING, phase, j]`.
    """

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        rows, columns = lattice.padded
        self.rows = aligned_zeros(RING, 2, columns)
        self.restarts = aligned_zeros(*lattice.halved)  # 0 to 1: how much of its past the frame block drops
        self._frame = aligned_zeros(2 * rows, 2, columns)
        self._lines = aligned_zeros(5, 2, LANES + columns + LANES)

    def run(self, first: int, stop: int) -> None:
        """Compute these rows of the latest frame. All rows of each frame must be computed, in order."""
        lattice = self._lattice
        even, odd = (
            (lattice.previous, lattice.latest) if lattice.parity else (lattice.latest, lattice.previous)
        )
        # With no history, the frame block starts as if it had always seen these two frames. The finest detail
        # would take dozens of frames to replace the first frame's guess, so the second frame also starts
        # without history.
        memory = np.float32(lattice.age > 1)
        _run(first, stop, even, odd, memory, self.restarts, self._frame, self._lines, self.rows)


@kernel
def _run(
    first: int,
    stop: int,
    even: Plane,
    odd: Plane,
    memory: np.float32,
    restarts: Plane,
    frame: Plane,
    lines: Plane,
    out: Plane,
) -> None:
    height = len(frame)
    excess, fed, row = lines[:3], lines[3], lines[4]
    if first == 0:
        excess[2] = 0
    for y in range(first - (first == 0), stop):
        ahead = min(y + 1, height - 1)
        samples = odd if ahead % 2 else even
        _excess(
            frame[ahead],
            samples[ahead // 2],
            ahead % 2,
            np.float32(memory * (y < ahead)),
            restarts[ahead // 4],
            excess[(y + 1) % 3],
        )
        if y >= 0:
            around = excess[(y + 2) % 3], excess[y % 3], excess[(y + 1) % 3]
            _frame_block(y, (odd if y % 2 else even)[y // 2], *around, frame, row, fed)
            _row_and_pixel_blocks(row, fed, out[y % RING])


@kernel
def _excess(last: Plane, samples: Plane, phase: int, memory: np.float32, restarts: Plane, out: Plane) -> None:
    """The difference between a row of the frame block's last output and its mean input.

    `phase` holds the samples.
    """
    for x in range(0, len(samples), LANES):
        kept = memory * (1 - load(restarts, x))
        store(out, (phase, x + LANES), kept * (load(last, (phase, x)) - 2 * load(samples, x)), 0)
        store(out, (1 - phase, x + LANES), kept * load(last, (1 - phase, x)), 0)


@kernel
def _frame_block(
    y: int, samples: Plane, above: Plane, here: Plane, below: Plane, frame: Plane, row: Plane, fed: Plane
) -> None:
    """Update row `y` of `frame`.

    `row` gets the next block's mean input, and `fed` the difference from that mean.
    """
    for x in range(0, len(samples), LANES):
        at = x + LANES
        even, even_ends = load(here, (0, at)), load(above, (0, at)) + load(below, (0, at))
        odd, odd_ends = load(here, (1, at)), load(above, (1, at)) + load(below, (1, at))
        left = _SIDE * load(here, (1, at - 1)) + _CORNER * (
            load(above, (1, at - 1)) + load(below, (1, at - 1))
        )
        right = _SIDE * load(here, (0, at + 1)) + _CORNER * (
            load(above, (0, at + 1)) + load(below, (0, at + 1))
        )
        both = (
            _CENTRE * even + _SIDE * (even_ends + odd) + _CORNER * odd_ends + left,
            _CENTRE * odd + _SIDE * (odd_ends + even) + _CORNER * even_ends + right,
        )
        for phase in range(2):
            value = both[phase] + 2 * (phase == y % 2) * load(samples, x)
            store(frame, (y, phase, x), value, 0)
            mean = 0.5 * (value + load(frame, (max(y - 1, 0), phase, x)))
            store(fed, (phase, at), (y > 1) * (load(row, (phase, at)) - mean), 0)
            store(row, (phase, at), mean, 0)


@kernel
def _row_and_pixel_blocks(row: Plane, fed: Plane, out: Plane) -> None:
    """Even pixels obey e[j] = β² e[j-1] + drive[j]. The drive is summed over 2, 4, 8 and 16 of them,
    which leaves a recursion from one vector to the next. `before` is what a stage gave for the last vector.
    """
    gain = 0.5 * (1 - _PIXEL)
    # Each stage starts as if the row's first value had always been.
    last = splat(row[0, LANES])
    late, one, two = (1 + 2 * _PIXEL) * last, (1 - _PAIR) * last, (1 - _PAIR**2) * last
    four, eight = (1 - _PAIR**4) * last, (1 - _PAIR**8) * last
    for x in range(LANES, out.shape[1] + LANES, LANES):
        even, odd = _row_block(row, fed, 0, x), _row_block(row, fed, 1, x)
        store(row, (0, x), even, 0)
        store(row, (1, x), odd, 0)
        before, late = late, _PIXEL * even + (1 + _PIXEL) * odd
        before, one = one, gain * (even + _delayed(before, late, 1))
        before, two = two, one + _PAIR * _delayed(before, one, 1)
        before, four = four, two + _PAIR**2 * _delayed(before, two, 2)
        before, eight = eight, four + _PAIR**4 * _delayed(before, four, 4)
        last = eight + _PAIR**8 * _delayed(before, eight, 8) + _PAIR**16 * last
        store(out, (0, x - LANES), last, 0)
        store(out, (1, x - LANES), _PIXEL * last + gain * (even + odd), 0)


@inline
def _row_block(mean: Plane, fed: Plane, phase: int, x: int) -> Any:
    other = 1 - phase
    value = load(mean, (phase, x)) + _ALONG[0] * load(fed, (phase, x))
    value += _ALONG[1] * (load(fed, (other, x + phase - 1)) + load(fed, (other, x + phase)))
    value += _ALONG[2] * (load(fed, (phase, x - 1)) + load(fed, (phase, x + 1)))
    value += _ALONG[3] * (load(fed, (other, x + phase - 2)) + load(fed, (other, x + phase + 1)))
    return value + _ALONG[4] * (load(fed, (phase, x - 2)) + load(fed, (phase, x + 2)))


@intrinsic(prefer_literal=True)
def _delayed(_: Any, before: Any, vector: Any, count: Any) -> Any:
    """Shift `vector` up by `count` lanes, and fill the first lanes from the end of the vector `before` it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = [LANES - count.literal_value + lane for lane in range(LANES)]
        return builder.shuffle_vector(*values[:2], ir.VectorType(ir.IntType(32), LANES)(lanes))

    return vector(before, vector, count), build
