"""The clip that every step is given. It uses only integers, so it is the same on every computer."""

import hashlib
from functools import cache

import numpy as np

from processing.frames import Clip, Format, Size

SIZE, FRAMES = Size(144, 96), 5
FINE = 4  # The scene is drawn this much larger, so that it can move by parts of a pixel.
DCT = np.rint(2048 * np.cos(np.outer(range(8), np.arange(8) + 0.5) * np.pi / 8)).astype(np.int64)
DCT[0] = 1448  # The orthonormal matrix, times 4096.


def random_bytes(seed, *shape):
    """Unlike NumPy's generators, a hash never changes between versions."""
    data = hashlib.shake_128(seed.encode()).digest(int(np.prod(shape)))
    return np.frombuffer(data, np.uint8).reshape(shape).astype(np.int64)


@cache
def _canvas(plane):
    """Discs on a ramp, with grain, in 10 bits. Some discs are black or white, so that filters clip."""
    y, x = np.mgrid[: FINE * (SIZE.height + 8), : FINE * (SIZE.width + 8)]
    canvas = 300 + (x + y) // 3
    levels = random_bytes(f"levels {plane}", 60)
    for (left, top, radius), level in zip(random_bytes("discs", 60, 3), levels, strict=True):
        inside = (x - left * x.shape[1] // 256) ** 2 + (y - top * len(y) // 256) ** 2 < (6 + radius // 5) ** 2
        canvas[inside] = 384 + level if plane else 4 * level
    grain = random_bytes(f"grain {plane}", *x.shape)[y // 6, x // 6] // 6
    return np.clip(canvas + grain * (x > y), 0, 1023)


def _plane(plane, index, depth):
    """The top third stands still, and the rest moves."""
    height, width = FINE * SIZE.height, FINE * SIZE.width
    view = _canvas(plane)[index:, 3 * index :][:height, :width].copy()
    view[: height // 3] = _canvas(plane)[: height // 3, :width]
    step = FINE * (2 if plane else 1)
    small = view.reshape(height // step, step, width // step, step).sum(axis=(1, 3)) // step**2
    return (small + random_bytes(f"noise {plane} {index}", *small.shape) // 32).clip(0, 1023) >> (10 - depth)


def _coded(plane, depth):
    """The plane with the DCT of its 8x8 blocks quantised, as a coder would leave it."""
    blocks = plane.reshape(len(plane) // 8, 8, -1, 8).swapaxes(1, 2)
    step = 24 << (depth - 8 + 24)
    quantised = (DCT @ blocks @ DCT.T + step // 2) // step * (step >> 24)
    back = (DCT.T @ quantised @ DCT + (1 << 23)) >> 24
    return back.swapaxes(1, 2).reshape(plane.shape).clip(0, (1 << depth) - 1)


@cache
def _frames(format, coded):
    def plane(number, index):
        values = _plane(number, index, format.depth)
        return np.ascontiguousarray(_coded(values, format.depth) if coded else values, format.dtype)

    return [tuple(plane(number, index) for number in range(3)) for index in range(FRAMES)]


def scene(depth, *, coded=False):
    format = Format(SIZE, depth)
    return Clip(format, iter(_frames(format, coded)))
