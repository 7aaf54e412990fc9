from dataclasses import replace

import numpy as np
import pytest

from processing.metrics.catalogue import pool
from processing.metrics.meter import common_format
from tests.clips import SMALL


def test_frames_pool_as_each_measure_asks():
    names = "psnr_y", "si", "si_2008", "ti", "psnr_cb"
    frames = [dict(zip(names, row, strict=True)) for row in [(20, 1, 1, None, None), (40, 3, 3, 5, None)]]
    expected = -10 * np.log10((1e-2 + 1e-4) / 2), 2, 3, 5, None
    assert pool(frames) == pytest.approx(dict(zip(names, expected, strict=True)))


@pytest.mark.parametrize(
    ("clip", "reference", "common"),
    [
        ({"depth": 10, "range": "full"}, {"layout": "422"}, {"depth": 10, "layout": "422"}),
        ({"matrix": "bt601"}, {"layout": "rgb", "range": "full"}, {"matrix": "bt601"}),
        ({"layout": "rgb"}, {"layout": "rgb"}, {"layout": "444"}),
        ({"layout": "grey"}, {}, {"layout": "grey"}),
    ],
)
def test_clips_are_compared_in_the_references_ycbcr_at_the_greater_depth(clip, reference, common):
    assert common_format(replace(SMALL, **clip), replace(SMALL, **reference)) == replace(SMALL, **common)
