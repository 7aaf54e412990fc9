"""One plane's latest samples, as floats with margins, so that no kernel has to mind an edge."""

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
        self.latest, self.previous, self.earlier = aligned_zeros(3, *self.padded)
        self.parity = 1
        self.age = 0  # how many frames of the shot came before the latest

    def add(self, samples: Plane, *, cut: bool) -> None:
        """Take the next frame. After a cut, an interpolation of it stands in for the frame before."""
        self.latest, self.previous, self.earlier = self.earlier, self.latest, self.previous
        self.parity, self.age = 1 - self.parity, 0 if cut else self.age + 1
        rows, columns = self.shape
        inner = self.latest[TOP : TOP + rows]
        inner[:, LEFT : LEFT + columns] = samples
        for margin in (np.arange(LEFT), np.arange(LEFT + columns, self.padded[1])):
            inner[:, margin] = samples[:, self._mirrored(margin - LEFT, columns)]
        margin = np.r_[:TOP, TOP + rows : self.padded[0]]
        self.latest[margin] = inner[self._mirrored(margin - TOP, rows)]
        if cut:
            anchor = (2 + self.parity,) * 2
            cv2.sepFilter2D(self.latest, -1, _HALFWAY, _HALFWAY, self.previous, anchor)

    def _mirrored(self, index: Plane, count: int) -> Plane:
        """Mirror the whole picture about its outermost pixels, which maps each lattice onto itself."""
        last = 2 * count - 1
        return (last - np.abs((2 * index + self.parity) % (2 * last) - last)) // 2
