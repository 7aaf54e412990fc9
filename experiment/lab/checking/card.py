"""A test card for what software cannot see: a display's own scaling, overscan, chroma loss and clipping."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from experiment.lab.screen import PlacedFrame
from experiment.lab.transfer import graphics_signal, pq_signal
from experiment.presentation.layouts import Patch, Rect
from experiment.study.lab import Transfer
from processing.frames import Format, Size

PQ_STEPS = (100, 203, 400, 600, 1000, 2000, 4000, 10000)  # cd/m²


def make_card(size: Size, bits: int, transfer: Transfer) -> PlacedFrame:
    """Draw the test card. Its lowest quarter is left free for text."""
    width, height = size
    peak = (1 << bits) - 1
    y, x = np.ogrid[:height, :width]

    def codes(sdr: ArrayLike) -> np.ndarray:
        return np.rint(graphics_signal(np.asarray(sdr) / 255, transfer) * peak).astype(np.uint16)

    card = np.full((height, width, 3), codes(128))

    def band(top: int, bottom: int, cells: list | np.ndarray) -> None:
        """Draw the cells side by side, between these percentages of the height."""
        rows = slice(height * top // 100, height * bottom // 100)
        edges = np.linspace(width // 20, width - width // 20, len(cells) + 1).astype(int)
        for cell, (left, right) in zip(cells, pairwise(edges), strict=True):
            card[rows, left:right] = np.broadcast_to(cell, card.shape)[rows, left:right]

    def pattern(phase: np.ndarray, on: ArrayLike = 255, off: ArrayLike = 0) -> np.ndarray:
        return np.where(phase[..., None] % 2, codes(on), codes(off))

    red, blue = (255, 0, 0), (0, 0, 255)
    band(4, 22, [pattern(x), pattern(y), pattern(x + y), pattern(x, red, blue), pattern(y, red, blue)])
    band(24, 32, codes([[191 * (bar >> bit & 1) for bit in (1, 2, 0)] for bar in range(7, -1, -1)]))
    band(34, 42, codes(range(0, 256, 17)))
    band(44, 51, codes(range(0, 24, 3)))
    brightest = {
        "sdr": np.arange(234, 256, 3) / 255,
        "hlg": np.linspace(0.65, 1, 8),
        "pq": pq_signal(PQ_STEPS),
    }
    band(53, 60, np.rint(brightest[transfer] * peak))
    if bits > 8:  # one dark ramp twice: in 8-bit steps, and at full depth
        ramp = np.arange(peak // 8 + 1, peak // 8 + 65)
        band(62, 67, ramp >> bits - 8 << bits - 8)
        band(67, 72, ramp)
    card[[1, -2], :] = card[:, [1, -2]] = 0
    card[[0, -1], :] = card[:, [0, -1]] = codes(255)
    format = Format(size, bits, "rgb", "full")
    planes = tuple(card[..., colour].astype(format.dtype) for colour in range(3))
    return PlacedFrame(planes, format, [Patch(Rect(0, 0, *size))])


def card_words(bits: int, transfer: Transfer) -> str:
    seen = ["a white line along all four edges", "crisp, even patterns without bands"]
    if transfer == "pq":
        seen.append(f"steps of {', '.join(map(str, PQ_STEPS))} cd/m², as far as the display's peak")
    seen.append(f"every step of the {'other ' * (transfer == 'pq')}grey scales")
    if bits > 8:
        seen.append("steps in the upper half of the last ramp, and none in the lower")
    return f"You should see: {'; '.join(seen)}."
