"""Enlarging a picture in overlapping tiles, so that a model's memory does not grow with the picture."""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from processing.frames import Size

FloatImage = NDArray[np.float32]  # (height, width, channels)


def in_tiles(
    picture: FloatImage, enlarge: Callable[[FloatImage], FloatImage], tile: Size, overlap: int, ratio: int
) -> FloatImage:
    """`tile` must fit into the picture.

    The outer quarter of the overlap counts for nothing, so a model that looks no further than that gives
    what it would for the whole picture. The middle half is cross-faded, which hides the seams of any other.
    """
    height, width, channels = picture.shape
    out = np.zeros((height * ratio, width * ratio, channels), np.float32)
    rows, columns = _spans(height, tile.height, overlap, ratio), _spans(width, tile.width, overlap, ratio)
    for (y, down), (x, across) in product(rows, columns):
        part = enlarge(picture[y : y + tile.height, x : x + tile.width])
        place = out[y * ratio :, x * ratio :][: len(down), : len(across)]
        place += part * np.outer(down, across)[..., None]
    return out


def _spans(side: int, tile: int, overlap: int, ratio: int) -> list[tuple[int, NDArray[np.float32]]]:
    """Along one axis: where each tile starts, and its share in each of its enlarged samples."""
    starts = [*range(0, side - tile, max(tile - overlap, 1)), side - tile]
    inwards = (np.arange(tile * ratio) + 0.5) / ratio
    fade = np.clip((inwards - overlap / 4) / (overlap / 2), 0, 1) if overlap else np.ones_like(inwards)
    weights = np.zeros((len(starts), side * ratio), np.float32)
    places = [slice(start * ratio, (start + tile) * ratio) for start in starts]
    for row, start, place in zip(weights, starts, places, strict=True):
        row[place] = (fade if start else 1) * (fade[::-1] if start < starts[-1] else 1)
    weights /= weights.sum(axis=0)
    return [(start, row[place]) for row, start, place in zip(weights, starts, places, strict=True)]
