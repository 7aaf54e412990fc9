import numpy as np
import pytest
from skimage.metrics import structural_similarity

from processing.frames import Size
from processing.metrics.ssim import ssim, ssim_map
from processing.synthetic import moving_scene


def peer(one, other, peak):
    return structural_similarity(
        one, other, data_range=peak, gaussian_weights=True, use_sample_covariance=False, full=True
    )


def noisy(plane, sigma, peak):
    noise = np.random.default_rng(1).normal(0, sigma, plane.shape)
    return (plane + noise).round().clip(0, peak).astype(plane.dtype)


@pytest.mark.parametrize("depth", [8, 10, 16])
@pytest.mark.parametrize("size", [Size(131, 75), Size(11, 11)])
@pytest.mark.parametrize("content", ["leaves", "white", "black"])
def test_mean_and_map_match_scikit_image(depth, size, content):
    peak = 2**depth - 1
    luma = next(moving_scene(size, 1, seed=0).frames)[0]
    luma = {"leaves": luma, "white": np.full_like(luma, 253), "black": np.full_like(luma, 1)}[content]
    reference = luma if depth == 8 else luma.astype(np.uint16) << (depth - 8)
    plane = noisy(reference, peak / 50, peak)
    mean, values = peer(plane, reference, peak)
    assert ssim(plane, reference, peak) == pytest.approx(mean, abs=5e-5)
    np.testing.assert_allclose(ssim_map(plane, reference, peak), values, atol=3e-4)


@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (40, 7)])
def test_planes_smaller_than_the_window_follow_the_closed_form(shape):
    expected = (2 * 50 * 80 + 2.55**2) / (50**2 + 80**2 + 2.55**2)
    assert ssim(np.full(shape, 50, np.uint8), np.full(shape, 80, np.uint8), 255) == pytest.approx(
        expected, abs=1e-4
    )


def test_equal_planes_give_exactly_one():
    plane = np.random.default_rng(0).integers(0, 256, (70, 45), np.uint8)
    assert ssim(plane, plane, 255) == 1


def test_unequal_shapes_are_refused():
    with pytest.raises(ValueError, match="one shape"):
        ssim(np.zeros((20, 20), np.uint8), np.zeros((20, 21), np.uint8), 255)
