import cv2
import numpy as np
import pytest

from processing.frames import Size
from processing.restoration.strength import Trace, Tracker, find_trace
from tests.processing.restoration.clips import quantised, scene


def luma(seed=0):
    return scene(seed, 1, Size(256, 192))[0][0]


@pytest.mark.parametrize("step", [6, 16, 48])
def test_the_dead_zone_is_near_half_the_quantiser_step(step):
    plane = quantised(luma(), step)
    trace = find_trace(plane, 8)
    assert abs(np.log2(trace.dead_zone / (step / 2))) < 0.6
    assert find_trace(plane.astype(np.uint16) << 2, 10) == trace


def test_the_grid_is_found_after_cropping():
    plane = quantised(luma(), 24)
    trace = find_trace(plane[3:, 6:], 8)
    assert trace.origin == (5, 2)
    assert trace.strength == pytest.approx(find_trace(plane, 8).strength, rel=0.2)


def test_pictures_that_were_never_coded_show_no_trace():
    letterbox = np.full((192, 2048), 16, np.uint8)
    letterbox[32:160] = np.linspace(90, 200, 2048)
    pictures = [
        *(luma(seed) for seed in range(4)),
        *(cv2.resize(luma(), None, fx=k, fy=k, interpolation=cv2.INTER_CUBIC) for k in (2, 3, 4)),
        np.random.default_rng(0).integers(0, 256, (192, 256), np.uint8),
        np.zeros((64, 64), np.uint8),
        letterbox,
        letterbox.T,
    ]
    assert [find_trace(picture, 8) for picture in pictures] == [Trace()] * len(pictures)


def test_frames_without_a_trace_inherit_one_up_to_a_cut():
    track = Tracker(8)
    key = track(quantised(luma(), 24))
    assert key.strength > 5
    assert track(luma()) == key
    assert track(luma(1)) == Trace()
