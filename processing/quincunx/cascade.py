"""The paper's restoring filter, equations 11 to 13: recursive over frames, then rows, then pixels.

Equation 11 drops its constants. Each block is 0.5 (1 + z⁻¹)(1 - β) / (1 - β z⁻¹), that is
`y[n] = mean + β (y[n-1] - mean)` with the mean of the last two inputs, and the samples get a gain of 4.

A row is held as its even pixels and its odd pixels apart, so that all the work is on whole vectors.
"""

from typing import Any

import numpy as np

from processing.frames import Plane
from processing.kernels import kernel
from processing.quincunx.lattice import Lattice, floats
from processing.simd import LANES, load, splat, store

RING = 32  # rows of output that are kept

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
    """Pixel (r, 2j + phase) of the lattice's padded picture comes out at `rows[r % RING, phase, j]`."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        rows, columns = lattice.padded
        self.rows = floats(RING, 2, columns)
        self._frame = floats(2 * rows, 2, columns)
        self._lines = floats(7, 2, LANES + columns + LANES)

    def run(self, first: int, stop: int) -> None:
        """Make these rows of the latest frame. Each frame's rows must all be made, in order."""
        lattice = self._lattice
        even, odd = (
            (lattice.previous, lattice.latest) if lattice.parity else (lattice.latest, lattice.previous)
        )
        # Without memory the frame block stands as if it had always seen these two frames. Finest detail
        # would take dozens of frames to replace the first frame's guess, so the second starts afresh too.
        memory = np.float32(lattice.age > 1)
        _run(first, stop, even, odd, memory, self._frame, self._lines, self.rows)


@kernel
def _run(
    first: int, stop: int, even: Plane, odd: Plane, memory: float, frame: Plane, lines: Plane, out: Plane
) -> None:
    height, _, width = frame.shape
    # What is fed back in the frame block, for three rows; then the row block's input, feedback and output.
    excess, mean, fed, row, drive = lines[:3], lines[3], lines[4], lines[5], lines[6]
    for y in range(first - (first == 0), stop):
        here, above, below = y % 3, (y + 2) % 3, (y + 1) % 3
        _prepare(y + 1, even, odd, memory * (y + 1 < height), frame, excess[below])
        if y < 0:
            excess[above] = 0
            continue
        samples = odd[y // 2] if y % 2 else even[y // 2]
        for phase in range(2):
            gain, other, shift = 2 * (phase == y % 2), 1 - phase, 2 * phase - 1
            for x in range(0, width, LANES):
                at, by = x + LANES, x + LANES + shift
                sides = load(excess, (above, phase, at)) + load(excess, (below, phase, at))
                sides += load(excess, (here, other, at)) + load(excess, (here, other, by))
                corners = load(excess, (above, other, at)) + load(excess, (above, other, by))
                corners += load(excess, (below, other, at)) + load(excess, (below, other, by))
                value = gain * load(samples, x) + _CENTRE * load(excess, (here, phase, at))
                value += _SIDE * sides + _CORNER * corners
                store(frame, (y, phase, x), value, 0)
                value = 0.5 * (value + load(frame, (max(y - 1, 0), phase, x)))
                store(mean, (phase, at), value, 0)
                store(fed, (phase, at), (y > 1) * (load(row, (phase, at)) - value), 0)
        _row_block(mean, fed, row)
        _pixel_block(row, drive, out[y % RING])


@kernel
def _prepare(y: int, even: Plane, odd: Plane, memory: float, frame: Plane, excess: Plane) -> None:
    """What the frame block's last output exceeds its mean input by, in row `y`."""
    y = min(y, len(frame) - 1)
    samples, phase = odd[y // 2] if y % 2 else even[y // 2], y % 2
    for x in range(0, len(samples), LANES):
        store(excess, (phase, x + LANES), memory * (load(frame, (y, phase, x)) - 2 * load(samples, x)), 0)
        store(excess, (1 - phase, x + LANES), memory * load(frame, (y, 1 - phase, x)), 0)


@kernel
def _row_block(mean: Plane, fed: Plane, row: Plane) -> None:
    for phase in range(2):
        other = 1 - phase
        for x in range(LANES, row.shape[1] - LANES, LANES):
            value = load(mean, (phase, x)) + _ALONG[0] * load(fed, (phase, x))
            value += _ALONG[1] * (load(fed, (other, x + phase - 1)) + load(fed, (other, x + phase)))
            value += _ALONG[2] * (load(fed, (phase, x - 1)) + load(fed, (phase, x + 1)))
            value += _ALONG[3] * (load(fed, (other, x + phase - 2)) + load(fed, (other, x + phase + 1)))
            value += _ALONG[4] * (load(fed, (phase, x - 2)) + load(fed, (phase, x + 2)))
            store(row, (phase, x), value, 0)


@kernel
def _pixel_block(row: Plane, drive: Plane, out: Plane) -> None:
    """Even pixels obey e[j] = β² e[j-1] + drive[j]. Unrolled sixteen times, that no longer waits on itself."""
    gain, width = 0.5 * (1 - _PIXEL), out.shape[1]
    last = splat(row[0, LANES])  # as if the row's first value had always been
    store(row, (0, 0), last, 0)
    store(row, (1, 0), last, 0)
    store(drive, (0, 0), (1 - _PAIR) * last, 0)
    store(drive, (1, 0), (1 - _PAIR**4) * last, 0)
    for x in range(LANES, width + LANES, LANES):
        value = load(row, (0, x)) + (1 + _PIXEL) * load(row, (1, x - 1)) + _PIXEL * load(row, (0, x - 1))
        store(drive, (0, x), gain * value, 0)
    for x in range(LANES, width + LANES, LANES):
        value = load(drive, (0, x - 2)) + _PAIR * load(drive, (0, x - 3))
        value = load(drive, (0, x)) + _PAIR * (load(drive, (0, x - 1)) + _PAIR * value)
        store(drive, (1, x), value, 0)
    for x in range(LANES, width + LANES, LANES):
        value = load(drive, (1, x - 8)) + _PAIR**4 * load(drive, (1, x - 12))
        value = load(drive, (1, x)) + _PAIR**4 * (load(drive, (1, x - 4)) + _PAIR**4 * value)
        last = value + _PAIR**16 * last
        store(out, (0, x - LANES), last, 0)
        store(out, (1, x - LANES), _PIXEL * last + gain * (load(row, (0, x)) + load(row, (1, x))), 0)
