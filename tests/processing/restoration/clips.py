"""Small scenes, and a block coder that owes nothing to the code under test."""

from functools import cache

import numpy as np
from scipy.fft import dctn, idctn

from processing.frames import Clip, Format, Size
from processing.metrics.ssim import ssim
from processing.synthetic import moving_scene

FORMAT = Format(Size(128, 96))


@cache
def scene(seed=0, count=4, size=FORMAT.size):
    return tuple(moving_scene(size, count, seed=seed).frames)


def quantised(plane, step):
    rows, columns = plane.shape
    coefficients = dctn(plane.reshape(rows // 8, 8, columns // 8, 8).astype(float), axes=(1, 3), norm="ortho")
    samples = idctn(np.round(coefficients / step) * step, axes=(1, 3), norm="ortho")
    return samples.reshape(rows, columns).round().clip(0, 255).astype(np.uint8)


def coded(frames, step=40):
    return [tuple(quantised(plane, step) for plane in frame) for frame in frames]


def clip_of(frames, format=FORMAT):
    return Clip(format, iter(frames))


def noise(format, count):
    rng = np.random.default_rng(0)
    return [
        tuple(rng.integers(0, format.peak, shape, format.dtype, endpoint=True) for shape in format.shapes)
        for _ in range(count)
    ]


def quality(frames, truth, plane=0, peak=255):
    return np.mean([ssim(a[plane], b[plane], peak) for a, b in zip(frames, truth, strict=True)])


def same(frames, others):
    pairs = zip(frames, others, strict=True)
    return all(np.array_equal(a, b) for one, other in pairs for a, b in zip(one, other, strict=True))
