"""A test card for what software cannot see: a display's own scaling, overscan, chroma loss and clipping."""

from itertools import pairwise

import numpy as np

from processing.colour import convert_frame
from processing.frames import Format, Frame, Size


def card_format(size: Size) -> Format:
    return Format(size, depth=10, layout="444", range="full")  # holds 8-bit RGB without loss


def make_card(size: Size) -> Frame:
    width, height = size
    y, x = np.ogrid[:height, :width]
    card = np.full((height, width, 3), 128, np.uint8)

    def band(top: int, bottom: int, cells: list) -> None:
        """Side by side, between these percentages of the height."""
        rows = slice(height * top // 100, height * bottom // 100)
        edges = np.linspace(width // 20, width - width // 20, len(cells) + 1).astype(int)
        for cell, (left, right) in zip(cells, pairwise(edges), strict=True):
            card[rows, left:right] = np.broadcast_to(cell, card.shape)[rows, left:right]

    def pattern(
        phase: np.ndarray, on: tuple[int, ...] = (255,) * 3, off: tuple[int, ...] = (0,) * 3
    ) -> np.ndarray:
        return np.where(phase[..., None] % 2, np.array(on, np.uint8), np.array(off, np.uint8))

    red, blue = (255, 0, 0), (0, 0, 255)
    band(5, 30, [pattern(x), pattern(y), pattern(x + y), pattern(x, red, blue), pattern(y, red, blue)])
    band(32, 46, [[191 * (bar >> bit & 1) for bit in (1, 2, 0)] for bar in range(7, -1, -1)])
    band(48, 58, list(range(0, 256, 17)))
    band(60, 69, list(range(0, 24, 3)))
    band(71, 80, list(range(234, 256, 3)))
    card[[1, -2], :] = card[:, [1, -2]] = 0
    card[[0, -1], :] = card[:, [0, -1]] = 255
    planes = tuple(card[..., channel].copy() for channel in range(3))
    return convert_frame(planes, Format(size, layout="rgb", range="full"), card_format(size))
