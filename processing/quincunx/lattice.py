"""The latest samples of one plane, as floats with margins, so that kernels need not check for edges."""

from collections.abc import Sequence

import cv2
import numpy as np

from processing.frames import Plane
from processing.simd import LANES, aligned_zeros

TOP, LEFT = 8, LANES  # samples of margin, also below and to the right, in which the recursive filters settle
_HALFWAY = np.array([9, -50, 225, 225, -50, 9]) / 368  # Lanczos-3


class Lattice:
    """Sample (i, j) of a frame of parity p belongs at pixel (2i + p, 2j + p)."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = rows, columns = shape
        self.padded = TOP + rows + TOP, LEFT + (columns // (2 * LANES) + 1) * 2 * LANES + LEFT
        self.halved = (self.padded[0] + 1) // 2, self.padded[1]
        self.latest, self.previous = aligned_zeros(2, *self.padded)
        self.coming: list[Plane] = []  # the shot's frames after the latest, as far as they are known
        self.parity = 1
        self.age = 0  # how many frames of the shot came before the latest
        self._spare: list[Plane] = []

    def add(self, samples: Plane, *, cut: bool, ahead: Sequence[Plane] = ()) -> None:
        """Add the next frame and the frames `ahead` of it.

        After a cut, an interpolation replaces the previous frame.
        """
        self._spare.append(self.previous)
        self.parity, self.age = 1 - self.parity, 0 if cut else self.age + 1
        for number, plane in list(enumerate([samples, *ahead]))[len(self.coming) :]:
            self.coming.append(self._with_margins(plane, (self.parity + number) % 2))
        self.latest, self.previous = self.coming.pop(0), self.latest
        if cut:
            anchor = (2 + self.parity,) * 2
            cv2.sepFilter2D(self.latest, -1, _HALFWAY, _HALFWAY, self.previous, anchor)

    def _with_margins(self, samples: Plane, parity: int) -> Plane:
        rows, columns = self.shape
        out = self._spare.pop() if self._spare else aligned_zeros(*self.padded)
        inner = out[TOP : TOP + rows]
        inner[:, LEFT : LEFT + columns] = samples
        for margin in (np.arange(LEFT), np.arange(LEFT + columns, self.padded[1])):
            inner[:, margin] = samples[:, _mirrored(margin - LEFT, columns, parity)]
        margin = np.r_[:TOP, TOP + rows : self.padded[0]]
        out[margin] = inner[_mirrored(margin - TOP, rows, parity)]
        return out


def _mirrored(index: Plane, count: int, parity: int) -> Plane:
    """Mirror the whole picture about its outermost pixels, which maps each lattice onto itself."""
    last = 2 * count - 1
    return (last - np.abs((2 * index + parity) % (2 * last) - last)) // 2
