from dataclasses import replace

import numpy as np
import pytest

from processing.colour import convert, convert_frame
from processing.errors import InputError
from processing.frames import Clip, Format, Size
from processing.window import crop, pan_path, window
from tests.clips import SMALL, assert_same, noise, to_rgb

RGB = Format(SMALL.size, layout="rgb", range="full")


@pytest.mark.parametrize("matrix", ["bt601", "bt709", "bt2020"])
@pytest.mark.parametrize("range", ["limited", "full"])
@pytest.mark.parametrize(("layout", "depth"), [("420", 8), ("422", 10), ("444", 16), ("grey", 8)])
def test_to_rgb_follows_the_textbook(matrix, range, layout, depth):
    format = Format(SMALL.size, depth, layout, range, matrix)
    (frame,) = noise(format)
    assert np.abs(np.dstack(convert_frame(frame, format, RGB)) - to_rgb(frame, format)).max() < 0.51


@pytest.mark.parametrize(("matrix", "codes"), [("bt709", [63, 102, 240]), ("bt601", [81, 90, 240])])
def test_red_has_the_code_values_of_colour_bars(matrix, codes):
    red = tuple(np.full(RGB.shapes[0], level, np.uint8) for level in (255, 0, 0))
    clip = convert(Clip(RGB, iter([red])), chroma="420", range="limited", matrix=matrix)
    assert [np.unique(plane).item() for plane in next(clip.frames)] == codes


def test_ten_bits_hold_eight_bit_rgb():
    (frame,) = noise(RGB)
    ycbcr = replace(RGB, layout="444", depth=10)
    assert_same([convert_frame(convert_frame(frame, RGB, ycbcr), ycbcr, RGB)], [frame])


def test_limited_range_gains_depth_by_a_shift():
    (frame,) = noise()
    deeper = convert(Clip(SMALL, iter([frame])), depth=10)
    assert_same(deeper.frames, [[plane.astype(np.uint16) * 4 for plane in frame]])


def test_crop_takes_the_middle_and_keeps_chroma_whole():
    (frame,) = noise()
    middle = crop(Clip(SMALL, iter([frame])), size=Size(16, 12))
    assert_same(middle.frames, [(frame[0][12:24, 16:32], frame[1][6:12, 8:16], frame[2][6:12, 8:16])])
    with pytest.raises(InputError, match="even"):
        crop(Clip(SMALL, iter([])), size=Size(16, 12), x=1)


def test_a_pan_moves_by_parts_of_a_pixel():
    format, size = Format(Size(80, 60), 16, "grey"), Size(40, 30)

    def waves(left, top, size):
        y, x = np.ogrid[: size.height, : size.width]
        return 30000 + 20000 * np.sin((x + left) / 3) * np.cos((y + top) / 4)

    corners = pan_path(format.size, size, (0.7, -0.3), 5)
    np.testing.assert_allclose(np.diff(corners, axis=0), [[0.7, -0.3]] * 4)
    for corner in corners:
        (plane,) = window((waves(0, 0, format.size).round().astype(np.uint16),), format, size, *corner)
        assert np.abs(plane - waves(*corner, size)).max() < 100  # a tenth of a pixel would be 660
    with pytest.raises(InputError, match="need a picture of 139x30"):
        pan_path(format.size, size, (1, 0), 100)
