from typing import get_args

import numpy as np
import pytest

from processing.frames import Downscaler
from processing.resample.filters import DOWNSCALERS, taps
from processing.superres.camera import FOOTPRINT, Camera

SHAPE = 20, 32
INNER = np.s_[FOOTPRINT:-FOOTPRINT, FOOTPRINT:-FOOTPRINT]


def matrix(downscaler, ratio, side):
    line = taps(DOWNSCALERS[downscaler], ratio * side, side)
    rows = np.zeros((side, ratio * side))
    for row, start, weights in zip(rows, line.starts, line.weights, strict=True):
        np.add.at(row, np.clip(start + np.arange(len(weights)), 0, len(row) - 1), weights)
    return rows


def back_projection(camera, picture, samples):
    estimate, blurred, out = camera.blank(3)
    camera.pixels(estimate)[:] = picture.reshape(camera.pixels(estimate).shape)
    seen = np.zeros(SHAPE, np.float32)
    seen[INNER] = 1
    camera.blur(estimate, blurred)
    camera.back_project(blurred, np.float32(samples), seen, out)
    return camera.pixels(out).reshape(picture.shape).astype(float)


@pytest.mark.parametrize("ratio", [2, 3])
@pytest.mark.parametrize("downscaler", get_args(Downscaler))
def test_back_projection_is_the_downscalers_transpose_on_the_residual(downscaler, ratio):
    rng = np.random.default_rng(0)
    picture, samples = rng.uniform(0, 255, np.multiply(SHAPE, ratio)), rng.uniform(0, 255, SHAPE)
    down, across = (matrix(downscaler, ratio, side) for side in SHAPE)
    residual = np.zeros(SHAPE)
    residual[INNER] = (samples - down @ picture @ across.T)[INNER]
    expected = down.T @ (residual - residual.clip(-0.3, 0.3)) @ across
    assert back_projection(Camera(downscaler, ratio, SHAPE), picture, [samples]) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize("ratio", [2, 3])
def test_between_pixels_it_is_still_the_adjoint(ratio):
    """Then the change of the back-projection with the picture is a symmetric map."""
    rng = np.random.default_rng(1)
    camera, (one, other) = Camera("jsvm", ratio, SHAPE), rng.normal(0, 50, (2, *np.multiply(SHAPE, ratio)))
    samples = [np.full(SHAPE, 500), *rng.uniform(-0.6, 0.6, (2, *SHAPE))]
    base, of_one, of_other = (back_projection(camera, each, samples) for each in (0 * one, one, other))
    assert np.vdot(of_one - base, other) == pytest.approx(np.vdot(of_other - base, one), rel=1e-3)


@pytest.mark.parametrize("ratio", [2, 3])
def test_samples_of_a_ramp_at_their_offsets_leave_no_residual(ratio):
    offsets = np.random.default_rng(2).uniform(-0.5, 0.5, (2, *SHAPE))
    y, x = (np.indices(np.multiply(SHAPE, ratio)) + 0.5) / ratio
    down, across = np.indices(SHAPE) + 0.5 + offsets
    samples = [30 * down + 11 * across, *offsets]
    assert not back_projection(Camera("bicubic", ratio, SHAPE), 30 * y + 11 * x, samples).any()
