import math
import shutil
import subprocess

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from processing.errors import InputError
from processing.frames import Clip, Format, Size
from processing.resample import steps
from processing.sharpen import sharpen
from tests.clips import assert_same, noise


def keys(a):
    return lambda x: (a + 2) * x**3 - (a + 3) * x**2 + 1 if x < 1 else a * (x**3 - 5 * x**2 + 8 * x - 4)


def sinc(x):
    return math.sin(math.pi * x) / (math.pi * x) if x else 1.0


def mitchell(x):
    return (21 * x**3 - 36 * x**2 + 16) / 18 if x < 1 else (-7 * x**3 + 36 * x**2 - 60 * x + 32) / 18


CLOSED_FORMS = {
    "bilinear": (1, lambda x: 1 - x),
    "bicubic": (2, keys(-0.75)),
    "catmull_rom": (2, keys(-0.5)),
    "mitchell": (2, mitchell),
    "sinc": (4, sinc),
    **{f"lanczos{n}": (n, lambda x, n=n: sinc(x) * sinc(x / n)) for n in (2, 3, 4)},
}


def matrix(name, old, new, step, offset):
    """Chroma sample i lies at `step * i + offset` among the luma samples, before and after."""
    radius, weight = CLOSED_FORMS[name]
    stretch, samples = max(old / new, 1), math.ceil(old / step)
    result = np.zeros((math.ceil(new / step), samples))
    for index, row in enumerate(result):
        centre = ((index * step + offset + 0.5) * old / new - 0.5 - offset) / step
        for k in range(math.floor(centre - radius * stretch), math.ceil(centre + radius * stretch) + 1):
            if (x := abs(k - centre) / stretch) < radius:
                row[min(max(k, 0), samples - 1)] += weight(x)
    return result / result.sum(axis=1, keepdims=True)


def assert_closed_form(name, format, size):
    (frame,) = noise(format)
    (result,) = getattr(steps, name)(Clip(format, iter([frame])), size=size).frames
    across = (1, 0) if format.layout == "444" else (2, 0.5 if format.siting == "center" else 0)
    down = (2, 0 if format.siting == "topleft" else 0.5) if format.layout == "420" else (1, 0)
    for index, (plane, made) in enumerate(zip(frame, result, strict=True)):
        rows = matrix(name, format.size.height, size.height, *(down if index else (1, 0)))
        columns = matrix(name, format.size.width, size.width, *(across if index else (1, 0)))
        assert made.dtype == plane.dtype
        assert np.abs(made - np.clip(rows @ plane @ columns.T, 0, format.peak)).max() < 0.6


def run(step, frame, format, **options):
    (result,) = step(Clip(format, iter([frame])), **options).frames
    return result


@pytest.mark.parametrize("name", CLOSED_FORMS)
@pytest.mark.parametrize("size", [Size(300, 72), Size(225, 54)])
def test_interpolators_follow_their_closed_forms(name, size):
    assert_closed_form(name, Format(Size(150, 36)), size)


@pytest.mark.parametrize("depth", [8, 10, 16])
@pytest.mark.parametrize("size", [Size(396, 84), Size(594, 126), Size(99, 21), Size(66, 14), Size(198, 42)])
def test_whole_ratios_at_each_depth(depth, size):
    assert_closed_form("lanczos3", Format(Size(198, 42), depth), size)


@pytest.mark.parametrize(("across", "down"), [(1, 2), (3, 1), (2, 3)])
@given(st.builds(Size, st.integers(34, 100), st.integers(34, 40)))
def test_each_axis_may_have_its_own_whole_ratio(across, down, old):
    format = Format(old, siting="topleft")
    assert_closed_form("mitchell", format, Size(across * old.width, down * old.height))


sizes = st.builds(Size, st.integers(1, 90), st.integers(1, 20))


@given(sizes, sizes, st.sampled_from(["420", "422", "444"]), st.sampled_from(["left", "center", "topleft"]))
def test_any_size_layout_and_siting(old, new, layout, siting):
    assert_closed_form("lanczos3", Format(old, layout=layout, siting=siting), new)


def test_bicubic_and_nearest_are_those_of_opencv():
    format, size = Format(Size(70, 40), layout="grey"), Size(140, 120)
    (frame,) = noise(format)
    cubic = cv2.resize(frame[0].astype(np.float32), size, interpolation=cv2.INTER_CUBIC).clip(0, 255)
    assert np.abs(run(steps.bicubic, frame, format, size=size)[0] - cubic).max() < 0.6
    nearest = cv2.resize(frame[0], size, interpolation=cv2.INTER_NEAREST_EXACT)
    assert_same([run(steps.nearest, frame, format, size=size)], [(nearest,)])


@pytest.mark.parametrize(
    ("filter", "ratio", "taps"),
    [
        ("jsvm", 2, [-1, 0, 3, 6, 6, 3, 0, -1]),
        ("jsvm", 3, [-9, 0, 9, 20, 28, 32, 28, 20, 9, 0, -9]),
        ("bicubic", 2, [-3, -9, 29, 111, 111, 29, -9, -3]),
        ("box", 2, [1, 1]),
        ("box", 3, [1, 1, 1]),
    ],
)
def test_downscalers_have_their_published_taps(filter, ratio, taps):
    format = Format(Size(210, 48), layout="grey")
    (frame,) = noise(format)
    expected = np.pad(frame[0].astype(float), (len(taps) - ratio) // 2, "edge")
    for _ in range(2):
        expected = np.array([np.convolve(row, taps, "valid")[::ratio] for row in expected]).T / sum(taps)
    clip = steps.downscale(Clip(format, iter([frame])), size=Size(210 // ratio, 48 // ratio), filter=filter)
    assert clip.downscaler == filter
    assert np.abs(next(clip.frames)[0] - expected.clip(0, 255)).max() < 0.51


def test_downscale_does_not_enlarge():
    with pytest.raises(InputError, match="larger than the clip's 48x36"):
        steps.downscale(Clip(Format(Size(48, 36)), iter([])), size=Size(50, 20))


@pytest.mark.parametrize("depth", [8, 10])
@pytest.mark.parametrize("width", [5, 83])
def test_sharpen_is_an_unsharp_mask_on_luma(depth, width):
    format = Format(Size(width, 40), depth)
    (frame,) = noise(format)
    luma = frame[0].astype(float)
    expected = np.clip(luma + 0.3 * (luma - gaussian_filter(luma, 1, mode="nearest")), 0, format.peak)
    result = run(sharpen, frame, format)
    assert np.abs(result[0] - expected).max() < 0.51
    assert_same([result[1:]], [frame[1:]])


@pytest.mark.parametrize("size", [Size(200, 400), Size(133, 311), Size(50, 100)])
def test_threads_change_no_pixel(monkeypatch, size):
    format = Format(Size(100, 200))
    (frame,) = noise(format)
    results = []
    for threads in "1", "5":
        monkeypatch.setenv("PAIRLAB_THREADS", threads)
        results.append(run(steps.lanczos3, frame, format, size=size))
    assert_same(results[:1], results[1:])


@pytest.mark.parametrize("size", [Size(128, 96), Size(150, 100), Size(40, 30)])
def test_spline36_is_zimgs(size):
    ffmpeg = shutil.which("ffmpeg")
    if not ffmpeg or b" zscale " not in subprocess.run([ffmpeg, "-filters"], capture_output=True).stdout:
        pytest.skip("there is no ffmpeg with zimg")
    format = Format(Size(64, 48), 16, "grey", "full")
    (frame,) = noise(format)
    raw = ["-f", "rawvideo", "-pix_fmt", "gray16le"]
    scale = f"zscale={size.width}:{size.height}:filter=spline36:rangein=full:range=full"
    picture = frame[0] // 2 + 16384  # zimg clips between its two passes
    command = [ffmpeg, "-v", "error", *raw, "-s", "64x48", "-i", "-", "-vf", scale, *raw, "-"]
    theirs = subprocess.run(command, input=picture.tobytes(), capture_output=True, check=True).stdout
    ((ours,),) = steps.spline36(Clip(format, iter([(picture,)])), size=size).frames
    inner = np.s_[8:-8, 8:-8]  # zimg mirrors the border, where we repeat it
    np.testing.assert_allclose(ours[inner], np.frombuffer(theirs, "<u2").reshape(ours.shape)[inner], atol=16)
