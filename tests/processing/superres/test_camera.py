from typing import get_args

import numpy as np
import pytest
from scipy.ndimage import convolve

from processing.frames import Downscaler
from processing.resample.filters import DOWNSCALERS, taps
from processing.superres.camera import FOOTPRINT, Camera, _read, _spread, equaliser
from processing.superres.polyphase import GUARD

SHAPE = 24, 64
INNER = np.s_[FOOTPRINT:-FOOTPRINT, FOOTPRINT:-FOOTPRINT]
SEEN = np.pad(np.ones(SHAPE)[INNER], FOOTPRINT)
ratios = pytest.mark.parametrize("ratio", [2, 3])
downscalers = pytest.mark.parametrize("downscaler", get_args(Downscaler))


def matrix(downscaler, ratio, side):
    line = taps(DOWNSCALERS[downscaler], ratio * side, side)
    rows = np.zeros((side, ratio * side))
    for row, start, weights in zip(rows, line.starts, line.weights, strict=True):
        np.add.at(row, np.clip(start + np.arange(len(weights)), 0, len(row) - 1), weights)
    return rows


def held(picture, ratio):
    by_phase = picture.reshape(len(picture), -1, ratio).swapaxes(1, 2).reshape(picture.shape)
    return np.pad(by_phase, ((GUARD * ratio,) * 2, (0, 0))).astype(np.float32)


def plain(picture, ratio):
    inner = picture[GUARD * ratio : -GUARD * ratio]
    return inner.reshape(len(inner), ratio, -1).swapaxes(1, 2).reshape(inner.shape).astype(float)


@ratios
@downscalers
def test_a_projection_adds_the_downscalers_transpose_on_the_equalised_residual(downscaler, ratio):
    rng = np.random.default_rng(0)
    picture, samples = rng.uniform(400, 600, np.multiply(SHAPE, ratio)), rng.uniform(480, 520, SHAPE)
    down, across = (matrix(downscaler, ratio, side) for side in SHAPE)
    residual = (samples - down @ picture @ across.T) * SEEN
    weights = equaliser(down[SHAPE[0] // 2], ratio)
    equalised = convolve(residual - residual.clip(-3, 3), np.outer(weights, weights), mode="constant")
    estimate = held(picture, ratio)
    Camera(downscaler, ratio, SHAPE, (3, 0)).project(estimate, np.float32([samples, SEEN]), 4095)
    expected, middle = picture + down.T @ equalised @ across, np.s_[4 * ratio : -4 * ratio]
    assert plain(estimate, ratio)[middle, middle] == pytest.approx(expected[middle, middle], abs=0.01)


@ratios
@downscalers
def test_the_equaliser_makes_projections_converge_and_hastens_the_slowest_wave(downscaler, ratio):
    down = matrix(downscaler, ratio, 64)
    twice = (down @ down.T)[32]
    bare = np.abs(np.fft.rfft(twice, 256))
    gains = np.abs(np.fft.rfft(np.convolve(twice, equaliser(down[32], ratio)), 256))
    assert gains.max() ** 2 < 2
    assert gains.min() > min(0.95, 1.3 * bare.min() / bare.max())


@ratios
def test_spreading_is_the_adjoint_of_reading(ratio):
    rng = np.random.default_rng(1)
    picture, residuals = (
        held(rng.normal(size=np.multiply(SHAPE, ratio)), ratio),
        held(rng.normal(size=SHAPE) * SEEN, 1),
    )
    samples = rng.uniform(-0.6, 0.6, (4, *SHAPE)).astype(np.float32)
    read, spread = np.zeros_like(residuals), np.zeros_like(picture)
    _read(picture, samples, read)
    for _ in range(2):  # what was there before must not count
        _spread(residuals, samples, spread)
    assert np.vdot(read, residuals) == pytest.approx(np.vdot(picture, spread), abs=1e-3)


@ratios
def test_samples_of_a_ramp_at_their_offsets_leave_no_residual(ratio):
    offsets = np.random.default_rng(2).uniform(-0.5, 0.5, (2, *SHAPE))
    y, x = (np.indices(np.multiply(SHAPE, ratio)) + 0.5) / ratio
    down, across = np.indices(SHAPE) + 0.5 + offsets
    camera = Camera("bicubic", ratio, SHAPE, (0, 0.01))
    blurred, error = camera.blank(2)
    camera.blur(held(30 * y + 11 * x, ratio), blurred)
    camera.back_project(blurred, np.float32([30 * down + 11 * across, SEEN, *offsets]), 1.0, error)
    assert not error.any()
