from itertools import pairwise

import numpy as np
import pytest

from processing.superres.registration import View, inverted, joined, register
from tests.processing.scenes import crossed, pan

MIDDLE = np.s_[3:-3, 3:-3]


def ways(planes):
    views = [View.of(plane, 255) for plane in planes]
    return [register(one, other).way for one, other in pairwise(views)]


def test_a_known_pan_is_found_forwards_backwards_and_over_two_frames():
    first, second = ways(pan((2.3, -0.6), 3))
    for way, frames in (first, 1), (inverted(first), -1), (joined(first, second), 2):
        assert np.abs(way[MIDDLE][..., :2] - np.multiply((-2.3, 0.6), frames)).mean() < 0.03
        assert way[MIDDLE][..., 2].mean() == pytest.approx(1, abs=0.05)


def test_what_an_object_hides_or_uncovers_is_not_trusted():
    planes = pan((0.6, 0.35), 3)
    planes[1] = crossed(planes, 70)[1]
    first, second = ways(planes)
    for way in first, inverted(second), joined(first, second):
        assert way[14:17, 20:23, 2].max() < 0.01
        assert way[25:30, 5:-5, 2].mean() > 0.9


def test_a_neighbour_gives_its_motion_by_sample_and_its_trust_by_cell():
    neighbour = register(*(View.of(plane[:130, :177], 255) for plane in pan((2.3, -0.6), 2)))
    assert (neighbour.field.shape, neighbour.trusted.shape) == ((130, 177, 2), (33, 45))
    assert np.median(neighbour.field, axis=(0, 1)) == pytest.approx([-2.3, 0.6], abs=0.02)
