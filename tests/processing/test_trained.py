"""Trained filters and sparse coding, against plain NumPy versions that keep every sample."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import minimize

from processing.frames import Size
from processing.synthetic import moving_scene
from processing.trained import dictionary, filtering, sparse, weights
from processing.trained.classes import SCHEMES, surround
from processing.trained.examples import BORDER, example, luma
from processing.trained.sums import add_example, shape_of_sums

ADRC, WIDE = SCHEMES["adrc"], SCHEMES["wide"]


def windows(plane, side):
    padded = np.pad(plane.astype(np.int64), side // 2, "edge")
    return sliding_window_view(padded, (side, side)).reshape(*plane.shape, -1)


def codes(scheme, plane, depth=8):
    return scheme.codes(surround(plane), depth)[:, : plane.shape[1]]


def noise(shape, depth=8):
    return np.random.default_rng(0).integers(
        1 << depth, size=shape, dtype=np.uint8 if depth == 8 else np.uint16
    )


@pytest.fixture(scope="module")
def picture():
    clip = moving_scene(Size(320, 240), 1, seed=0)
    return luma(next(clip.frames), clip.format, 1)


@pytest.fixture(scope="module")
def taught(picture):
    """Each sample's class, window and true pixels, and the sums of them."""
    small, large = pair = example(*picture, 2, "bicubic", 0)
    sums = np.zeros(shape_of_sums(ADRC, 2), np.int64)
    add_example(sums, ADRC, pair)
    truths = large.reshape(len(small), 2, -1, 2).swapaxes(1, 2).reshape(*small.shape, 4)
    inner = np.s_[BORDER:-BORDER, BORDER:-BORDER]
    return codes(ADRC, small)[inner], windows(small, 3)[inner], truths[inner].astype(np.int64), sums


@pytest.mark.parametrize("depth", [2, 16])
def test_a_class_is_a_pattern_about_the_mean_or_its_inverse(depth):
    plane = noise((90, 101), depth)
    bits = 9 * windows(plane, 3) > windows(plane, 3).sum(axis=2, keepdims=True)
    expected = np.delete(bits ^ bits[..., [4]], 4, axis=2) @ 2 ** np.arange(7, -1, -1)
    np.testing.assert_array_equal(codes(ADRC, plane, depth), expected)
    assert len(np.unique(expected)) > 240


def test_wide_classes_do_not_depend_on_depth(picture):
    np.testing.assert_array_equal(codes(WIDE, picture[0]), codes(WIDE, picture[0].astype(np.uint16) << 8, 16))


@pytest.mark.parametrize("turn", [np.transpose, np.flipud, np.fliplr])
@pytest.mark.parametrize("ratio", [2, 3])
def test_wide_treats_a_turned_picture_alike(ratio, turn):
    table = filtering.arrange(WIDE, np.random.default_rng(1).random((WIDE.classes, ratio**2, 49)) / 25)
    plane = noise((40, 50))
    turned, straight = (
        filtering.upscale(each, 8, ratio, WIDE, table, "none") for each in (turn(plane), plane)
    )
    assert np.mean(turned != turn(straight)) < 0.02  # a window on a line of symmetry could go either way


@pytest.mark.parametrize("truncate", ["none", "hard", "soft"])
@pytest.mark.parametrize(
    ("scheme", "ratio", "depth", "shape"),
    [(ADRC, 2, 8, (37, 53)), (ADRC, 3, 10, (1, 1)), (WIDE, 2, 8, (2, 16)), (WIDE, 3, 10, (70, 33))],
)
def test_each_pixel_is_filtered_with_the_weights_of_its_class(scheme, ratio, depth, shape, truncate):
    plane, taps = noise(shape, depth) // 2 + 50, scheme.window**2
    table = np.random.default_rng(1).normal(1 / taps, 1 / scheme.window, (scheme.classes, ratio**2, taps))
    classes, turns = np.divmod(codes(scheme, plane, depth), scheme.turns)
    upright = np.take_along_axis(windows(plane, scheme.window), scheme.orders(scheme.window)[turns], 2)
    new = np.empty((*shape, ratio**2))
    np.put_along_axis(
        new, scheme.orders(ratio)[turns], np.einsum("yxpt,yxt->yxp", table[classes], upright), 2
    )
    least, greatest = upright.min(axis=2, keepdims=True), upright.max(axis=2, keepdims=True)
    limits = {"none": (0, np.inf), "hard": (least, greatest), "soft": (0, greatest * 101 // 100)}
    new = new.clip(*limits[truncate]).clip(0, 2**depth - 1)
    expected = new.reshape(*shape, ratio, ratio).swapaxes(1, 2).reshape(ratio * shape[0], -1)
    result = filtering.upscale(plane, depth, ratio, scheme, filtering.arrange(scheme, table), truncate)
    np.testing.assert_allclose(result, expected, atol=0.501)


@pytest.mark.parametrize(("greatest", "allowed"), [(240, 242), (99, 99), (100, 101), (199, 200), (254, 255)])
def test_soft_truncation_allows_one_percent(greatest, allowed):
    table = filtering.arrange(ADRC, np.ones((256, 4, 9)))
    assert (
        filtering.upscale(np.full((3, 3), greatest, np.uint8), 8, 2, ADRC, table, "soft") == allowed
    ).all()


def test_sums_are_exactly_those_of_the_samples(taught):
    classes, x, y, sums = taught
    samples = np.concatenate([x, y, np.ones_like(x[..., :1])], axis=2)
    assert not sums[0].any()
    for index in range(1, 256):
        np.testing.assert_array_equal(sums[index], samples[classes == index].T @ samples[classes == index])


def class_ssim(w, x, y):
    """Equations 15 to 18 of Nakonechnyi and Veres, in 8-bit levels."""
    new, y = x @ w / 4, y / 4
    (var_new, covariance), (_, var_true) = np.cov(new, y)
    c1, c2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    light = (2 * new.mean() * y.mean() + c1) / (new.mean() ** 2 + y.mean() ** 2 + c1)
    return light * (2 * covariance + c2) / (var_new + var_true + c2)


def common_classes(taught, objective):
    classes, x, y, sums = taught
    common = np.flatnonzero(sums[:, -1, -1] >= weights.SAMPLES_PER_TAP * 9)
    assert len(common) > 10
    for index in common:
        solution = weights.solve_class(ADRC, sums[index] * 1.0, sums.sum(axis=0) * 1.0, objective)
        assert not solution.rare
        assert not solution.failure
        yield solution.weights, x[classes == index], y[classes == index]


def test_mse_weights_are_least_squares(taught):
    for solved, x, y in common_classes(taught, "mse"):
        np.testing.assert_allclose(solved, np.linalg.lstsq(x, y)[0].T, atol=1e-6)


def test_ssim_weights_reach_a_higher_ssim_where_its_gradient_vanishes(taught):
    def slope(w, x, y):
        return max(abs(class_ssim(w + d, x, y) - class_ssim(w - d, x, y)) / 2e-5 for d in 1e-5 * np.eye(9))

    for solved, x, y in common_classes(taught, "ssim"):
        for w, start, truth in zip(solved, np.linalg.lstsq(x, y)[0].T, y.T, strict=True):
            assert class_ssim(w, x, truth) > class_ssim(start, x, truth)
            assert slope(w, x, truth) < 1e-8 < 1e-6 < slope(start, x, truth)


def test_a_rare_class_shrinks_toward_the_filter_of_all(taught):
    sums = taught[-1] * 1.0
    pooled, own = sums.sum(axis=0), sums[sums[:, -1, -1].argmax()]
    common = weights.least_squares(ADRC, pooled)
    solutions = [weights.solve_class(ADRC, own * n / own[-1, -1], pooled, "mse") for n in (0, 10, 100, 1000)]
    assert [each.rare for each in solutions] == [True, True, True, False]
    distances = [np.linalg.norm(each.weights - common) for each in solutions]
    assert distances[0] < 1e-8
    assert distances == sorted(distances)


def test_the_lasso_comes_close_to_a_general_solver():
    rng = np.random.default_rng(0)
    atoms = rng.normal(size=(sparse.ATOMS, sparse.FEATURES))
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)

    def cost(parts, signal):  # of a code's positive and negative parts
        error = np.subtract(*np.split(parts, 2)) @ atoms - signal
        return error @ error / 2 + sparse.PENALTY * parts.sum(), np.r_[
            atoms @ error, -atoms @ error
        ] + sparse.PENALTY

    for chosen in rng.integers(sparse.ATOMS, size=(4, 4)):
        signal = rng.normal(size=4) @ atoms[chosen]
        signal /= np.linalg.norm(signal)
        code, used = np.empty(sparse.ATOMS, np.float32), np.empty(sparse.MAX_MOVES, np.intp)
        tables, scratch = sparse.coding_tables(atoms), np.empty(sparse.SCRATCH, np.float32)
        count = sparse.lasso(signal.astype(np.float32), *tables, code, used, scratch)
        assert set(np.flatnonzero(code)) <= set(used[:count])
        assert len(set(used[:count])) == count
        best = minimize(
            cost, np.zeros(2 * len(code)), (signal,), jac=True, bounds=[(0, None)] * 2 * len(code)
        )
        assert cost(np.r_[code, -code].clip(0), signal)[0] == pytest.approx(best.fun, rel=1e-3)


def test_the_sample_of_patches_is_bounded_and_the_same_in_any_order(picture, monkeypatch):
    monkeypatch.setattr(dictionary, "MAX_PATCHES", 500)
    a, b, c = (
        dictionary.draw_patches(example(*picture, 3, "jsvm", n), np.random.default_rng(n)) for n in range(3)
    )
    merge = dictionary.merge_patches
    one, other = merge(merge(a, b), c), merge(a, merge(c, b))
    assert one.pixels.shape == (500, 49 + 81)
    np.testing.assert_array_equal(one.pixels, other.pixels)
