import numpy as np
import pytest

from processing.frames import Clip, Format, Size
from processing.quincunx.sampling import encode
from tests.clips import noise


@pytest.mark.parametrize("mode", ["decimate", "average"])
@pytest.mark.parametrize(
    "format", [Format(Size(40, 24)), Format(Size(37, 21), 16, "422"), Format(Size(1, 1), 10, "444")]
)
def test_the_grid_moves_diagonally(mode, format):
    frames = noise(format, 3)
    small = encode(Clip(format, iter(frames), downscaler="box"), mode=mode)
    assert small.downscaler is None
    for n, (frame, kept) in enumerate(zip(frames, small.frames, strict=True)):
        for plane, samples, (rows, columns) in zip(frame, kept, small.format.shapes, strict=True):
            padded = np.pad(plane, (0, 2), "edge")[n % 2 :, n % 2 :]
            cells = padded[: 2 * rows, : 2 * columns].reshape(rows, 2, columns, 2)
            expected = cells[:, 0, :, 0] if mode == "decimate" else np.rint(cells.mean(axis=(1, 3)))
            assert samples.dtype == format.dtype
            assert np.array_equal(samples, expected)
