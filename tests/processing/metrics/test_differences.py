import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.metrics import mean_squared_error, peak_signal_noise_ratio

from processing.metrics.differences import Differences, block_errors, differences, psnr


@given(st.sampled_from([8, 10, 16]), st.integers(1, 40), st.integers(1, 40), st.integers(0, 99))
def test_the_measures_follow_their_definitions(depth, rows, columns, seed):
    rng, peak = np.random.default_rng(seed), 2**depth - 1
    reference = rng.integers(0, peak + 1, (rows, columns), np.uint8 if depth == 8 else np.uint16)
    plane = (reference + rng.laplace(0, peak / 30, reference.shape)).clip(0, peak).astype(reference.dtype)
    levels = np.abs(plane.astype(float) - reference) / 2 ** (depth - 8)
    found = differences(plane, reference, depth)
    assert found.mse == pytest.approx(mean_squared_error(plane, reference))
    assert found.b_dif == pytest.approx(levels[levels > 10].sum() / levels.size)
    assert found.nnzp == pytest.approx(100 * np.mean(levels > 10))
    assert found.l_w == np.percentile(levels, 99, method="inverted_cdf")
    if found.mse:
        expected = peak_signal_noise_ratio(reference, plane, data_range=peak)
        assert psnr(found.mse, peak) == pytest.approx(expected)


def test_a_difference_of_ten_levels_is_not_visible_and_one_of_eleven_is():
    plane = np.repeat(np.array([10, 11, 200], np.uint8), [50, 49, 1]).reshape(10, 10)
    assert differences(plane, np.zeros_like(plane), 8) == Differences(
        mse=(50 * 100 + 49 * 121 + 40000) / 100, b_dif=(49 * 11 + 200) / 100, nnzp=50, l_w=11
    )


def test_the_largest_error_of_a_uhd_frame_does_not_overflow():
    black = np.zeros((2160, 3840), np.uint16)
    assert psnr(differences(black, ~black, 16).mse, 65535) == 0


def test_equal_planes_get_the_ceiling():
    plane = np.full((3, 5), 7, np.uint8)
    assert differences(plane, plane, 8) == Differences(0, 0, 0, 0)
    assert psnr(0, 255) == psnr(1e-9, 255) == 100


def test_unequal_shapes_are_refused():
    with pytest.raises(ValueError, match="one shape"):
        differences(np.zeros((2, 3), np.uint8), np.zeros((3, 2), np.uint8), 8)


def test_the_worst_block_may_be_a_small_one_at_the_edge():
    plane = np.zeros((40, 35), np.uint16)
    other = plane.copy()
    other[:16, :16], other[32:, 32:] = 2, 5
    assert block_errors(plane, other, 16) == pytest.approx(((256 * 4 + 24 * 25) / plane.size, 25))
