"""Enlarging a picture in overlapping tiles, so that a model's memory does not grow with the picture."""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from processing.frames import Size

FloatImage = NDArray[np.float32]  # (height, width, channels)
_CELL = 16  # Tiles start on multiples of this, as a model with strides works on cells of pixels.


def in_tiles(
    picture: FloatImage,
    enlarge: Callable[[FloatImage], FloatImage],
    tile: Size,
    overlap: int,
    ratio: int,
    border: int = 0,
) -> FloatImage:
    """Enlarge the picture tile by tile. `enlarge` gets `border` more pixels on each side, and drops them.

    The outer quarter of the overlap counts for nothing, so a model that looks no further than that gives
    what it would for the whole picture. The middle half is cross-faded, which hides the seams of any other.
    """
    height, width, channels = picture.shape
    out = np.zeros((height * ratio, width * ratio, channels), np.float32)
    if border:
        picture = np.pad(picture, ((border, border), (border, border), (0, 0)), "edge")
    rows, columns = _spans(height, tile.height, overlap, ratio), _spans(width, tile.width, overlap, ratio)
    for (y, down), (x, across) in product(rows, columns):
        part = enlarge(picture[y : y + tile.height + 2 * border, x : x + tile.width + 2 * border])
        place = out[y * ratio :, x * ratio :][: len(down), : len(across)]
        place += part * np.outer(down, across)[..., None]
    return out


def _spans(side: int, tile: int, overlap: int, ratio: int) -> list[tuple[int, NDArray[np.float32]]]:
    """Along one axis, find where each tile starts, and its share in each of its enlarged samples."""
    stride = max(tile - overlap, 1)
    cell = min(_CELL, 1 << stride.bit_length() - 1)
    last = max(side - tile, 0)
    starts = [*range(0, last, stride - stride % cell), last + -last % cell]
    inwards = (np.arange(tile * ratio) + 0.5) / ratio
    fade = np.clip((inwards - overlap / 4) / (overlap / 2), 0, 1) if overlap else np.ones_like(inwards)
    weights = np.zeros((len(starts), max(side, starts[-1] + tile) * ratio), np.float32)
    for row, start in zip(weights, starts, strict=True):
        row[start * ratio :][: len(fade)] = (fade if start else 1) * (fade[::-1] if start < starts[-1] else 1)
    weights = weights[:, : side * ratio] / weights[:, : side * ratio].sum(axis=0)
    return [(start, row[start * ratio :][: len(fade)]) for row, start in zip(weights, starts, strict=True)]
