"""Stage one of training a table: all that either objective needs to know of each class.

A sample is the vector (window pixels, true new pixels, 1), and a class keeps the sum of its samples' outer
products: n, Σx, Σxxᵀ, Σxy, Σy and Σy² in one matrix. The sums are integers, so they are exact and come out
the same in whatever order pictures, workers and machines add them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.frames import Plane
from processing.kernels import kernel
from processing.trained.classes import MARGIN, Scheme, surround
from processing.trained.examples import BORDER, DEPTH, Example

Sums = NDArray[np.int64]

_BATCH = 2048  # samples that fit the cache, and whose sums float64 holds exactly


def shape_of_sums(scheme: Scheme, ratio: int) -> tuple[int, int, int]:
    length = scheme.window**2 + ratio**2 + 1
    return scheme.classes, length, length


def add_example(sums: Sums, scheme: Scheme, example: Example) -> None:
    height, width = example.small.shape
    ratio = len(example.large) // height
    small = surround(example.small)
    codes = np.ascontiguousarray(
        scheme.codes(small, DEPTH)[BORDER : height - BORDER, BORDER : width - BORDER]
    )
    classes = codes.ravel() // scheme.turns
    counts = np.bincount(classes, minlength=scheme.classes)
    members = np.split(np.argsort(classes, kind="stable"), np.cumsum(counts)[:-1])

    # Both planes start at the first sample, and a sample's pixels lie at fixed offsets for each turn.
    corner = BORDER + MARGIN - scheme.window // 2
    pictures: list[Any] = []
    for plane, start, side in ((small, corner, scheme.window), (example.large, BORDER * ratio, ratio)):
        rows, columns = np.divmod(scheme.orders(side), side)
        pictures += [plane.ravel(), plane.shape[1], (rows + start) * plane.shape[1] + columns + start]
    batch = np.ones((_BATCH, sums.shape[1]))
    for index in range(scheme.skips_flat, scheme.classes):
        for first in range(0, counts[index], _BATCH):
            places = members[index][first : first + _BATCH]
            samples = batch[: len(places)]
            _gather(places, codes, ratio, samples, *pictures)
            sums[index] += (samples.T @ samples).astype(np.int64)


@kernel
def _gather(
    places: Plane,
    codes: Plane,
    ratio: int,
    samples: Plane,
    small: Plane,
    small_width: int,
    taps: Plane,
    large: Plane,
    large_width: int,
    phases: Plane,
) -> None:
    for sample, place in enumerate(places):
        y, x = divmod(place, codes.shape[1])
        turn = codes[y, x] % len(taps)
        window, block = small[y * small_width + x :], large[(y * large_width + x) * ratio :]
        for k in range(taps.shape[1]):
            samples[sample, k] = window[np.uintp(taps[turn, k])]
        for k in range(phases.shape[1]):
            samples[sample, taps.shape[1] + k] = block[np.uintp(phases[turn, k])]
