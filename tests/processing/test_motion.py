import numpy as np
import pytest

from processing.motion import cell_flow, flow, warp, warp_by_cells
from tests.processing.scenes import pan

INNER = np.s_[12:-12, 12:-12]


@pytest.mark.parametrize(("speed", "depth"), [((0.4, -0.3), 8), ((5.5, 2.25), 10)])
def test_flow_finds_a_pan_and_warp_undoes_it(speed, depth):
    one, other = pan(speed, 2, depth=depth)
    field = flow(one, other, 2**depth - 1)
    assert np.median(field[INNER], axis=(0, 1)) == pytest.approx(-np.array(speed), abs=0.1)
    assert np.abs(warp(other, field) - one)[INNER].mean() < 0.4 * np.abs(other - one.astype(float)).mean()


@pytest.mark.parametrize("step", [1, 2])
def test_warping_by_cells_reads_a_smooth_picture_where_a_zoom_points(step):
    def picture(y, x):
        return 500 + 300 * np.sin(y / 3) * np.cos(x / 4)

    down, across = 4 * np.indices((24, 40)) + 1.5
    cells = np.float32(np.dstack([across * 0.04 - 5.3, down * -0.02 + 2.6]))
    y, x = np.indices((96 // step, 160 // step))
    down, across = step * (y + 0.5) - 0.5, step * (x + 0.5) - 0.5
    expected = picture(y + (down * -0.02 + 2.6) / step, x + (across * 0.04 - 5.3) / step)
    moved = warp_by_cells(np.rint(picture(y, x)).astype(np.uint16), cells, 1023)
    assert np.abs(moved - expected)[8:-8, 8:-8].max() < 1.5


def test_warping_far_beyond_the_plane_gives_its_corner():
    plane = pan((0, 0), 1)[0]
    assert (warp_by_cells(plane, np.full((33, 45, 2), (400, -900), np.float32), 255) == plane[0, -1]).all()


def test_a_large_plane_gets_vectors_in_its_own_samples():
    one = np.kron(pan((0, 0), 1)[0], np.ones((5, 5), np.uint8))
    field = flow(one, np.roll(one, (6, -10), (0, 1)), 255)
    assert np.median(field, axis=(0, 1)) == pytest.approx((-10, 6), abs=0.1)
    cells = cell_flow(one, np.roll(one, (6, -10), (0, 1)), 255)
    assert np.median(cells, axis=(0, 1)) == pytest.approx((-10, 6), abs=0.1)


def test_warp_scales_the_field_to_chroma():
    ramp = np.tile(np.arange(20, dtype=np.uint8), (10, 1))
    field = np.full((20, 40, 2), (4, 0), np.float32)
    assert warp(ramp, field)[:, :17] == pytest.approx(ramp[:, :17] + 2)


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (200, 3)])
def test_tiny_planes(shape):
    plane = np.full(shape, 9, np.uint8)
    assert warp(plane, flow(plane, plane, 255)) == pytest.approx(plane)
