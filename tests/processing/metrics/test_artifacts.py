from functools import partial

import cv2
import numpy as np
import pytest

from processing.frames import Size
from processing.metrics.artifacts import artifacts, blocking_map, flicker_map, levels, ringing_map
from processing.metrics.ssim import ssim_map
from processing.metrics.zones import edge_zone, still_zone
from processing.synthetic import moving_scene


@pytest.fixture(scope="module")
def picture():
    return next(moving_scene(Size(200, 136), 1, seed=0).frames)[0]


def blocking(*arguments):
    return artifacts(*arguments).blocking


def ringing(*arguments):
    return artifacts(*arguments).ringing


def flicker(plane, previous, depth, reference=None, previous_reference=None):
    return artifacts(plane, depth, reference, previous, previous_reference).flicker


@pytest.mark.parametrize("shape", [(1, 1), (2, 7), (5, 3), (12, 13), (67, 100)])
@pytest.mark.parametrize("depth", [8, 16])
def test_the_zones_are_opencvs_and_the_values_are_the_means_of_the_maps(picture, shape, depth):
    dtype, unit = np.dtype(f"uint{depth}"), 2 ** (depth - 8)
    pair = [picture[: shape[0], start:][:, : shape[1]] for start in (40, 41)]
    now, before, coded, coded_before = (
        each.astype(dtype) * unit for each in (*pair, *(jpeg(each, 8) for each in pair))
    )
    contrast = cv2.morphologyEx(now, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    edges = cv2.dilate((contrast >= 32 * unit).astype(np.uint8), np.ones((7, 7), np.uint8)) > 0
    still = cv2.boxFilter(cv2.absdiff(now, before), cv2.CV_32F, (9, 9), normalize=False) < 81 * 4 * unit
    assert (edge_zone(now, depth) == edges).all()
    assert (still_zone(now, before, depth) == still).all()
    error, error_before = levels(coded, depth, now), levels(coded_before, depth, before)
    maps = blocking_map(error), ringing_map(error, edges), flicker_map(error, error_before, still)
    means = [max(each.mean(dtype=float), 0) for each in maps]
    assert list(artifacts(coded, depth, now, coded_before, before)) == pytest.approx(means, abs=1e-6)


def jpeg(plane, quality):
    return cv2.imdecode(cv2.imencode(".jpg", plane, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], -1)


def test_blocking_is_the_step_between_blocks():
    chequer = (100 + 6 * (np.indices((40, 40)) // 8).sum(axis=0) % 12).astype(np.uint8)
    np.testing.assert_allclose(blocking_map(levels(chequer, 8))[4:-4, 4:-4], 6)
    assert blocking(np.roll(chequer, (2, 2), (0, 1)), 8) == 0


def test_a_ramp_is_not_blocking():
    assert blocking(np.indices((40, 40)).sum(axis=0).astype(np.uint8) * 3, 8) == pytest.approx(0, abs=1e-6)


def test_ringing_is_overshoot_beside_an_edge():
    edge = np.repeat([[50] * 20 + [100] + [200] * 19], 10, axis=0).astype(np.uint8)
    assert ringing(edge, 8) == 0
    edge[:, 22] += 8
    edge[:, 5] += 8  # far from the edge
    assert ringing(edge, 8) == pytest.approx(8 / 40)


def test_flicker_is_change_where_the_scene_is_still(picture):
    assert flicker(picture + 2, picture, 8) == 2
    assert flicker(picture + 12, picture, 8) == 0  # too much to be taken for flicker
    assert flicker(picture + 12, picture, 8, picture + 1, picture) == 11


def test_all_grow_with_coarser_coding(picture):
    values = [
        (
            blocking(coded, 8),
            blocking(coded, 8, picture),
            ringing(coded, 8, picture),
            flicker(coded, picture, 8, picture, picture),
        )
        for coded in (picture, jpeg(picture, 40), jpeg(picture, 10))
    ]
    assert values[0] == pytest.approx((0, 0, 0, 0), abs=0.1)
    assert (np.diff(values, axis=0) > 0).all()


def test_values_do_not_depend_on_depth_or_threads(picture, monkeypatch):
    def values(plane, other, depth):
        return blocking(plane, depth), ringing(plane, depth, other), flicker(plane, other, depth)

    planes = jpeg(picture, 30), picture
    monkeypatch.setenv("PAIRLAB_THREADS", "1")
    expected = values(*planes, 8)
    monkeypatch.setenv("PAIRLAB_THREADS", "3")
    assert values(*(plane.astype(np.uint16) << 2 for plane in planes), 10) == expected


@pytest.mark.parametrize("shape", [(1, 1), (2, 9), (13, 3)])
def test_tiny_planes(shape):
    plane = np.full(shape, 9, np.uint8)
    assert (blocking(plane, 8), ringing(plane, 8), flicker(plane + 1, plane, 8)) == (0, 0, 1)


def test_maps_of_every_third_row_are_those_rows_of_the_whole():
    one, other = np.random.default_rng(0).integers(0, 255, (2, 100, 37), np.uint8)
    signal, zone = one.astype(np.float32), other > 99
    for rows in (
        partial(blocking_map, signal),
        partial(ringing_map, signal, zone),
        partial(ssim_map, one, other, 255),
    ):
        assert np.array_equal(rows(3), rows()[::3])
