import json
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import av
import numpy as np
import pytest
from scipy import ndimage
from skimage import color

from processing.colour import convert_to
from processing.frames import Clip, Format, Size
from processing.metrics.catalogue import METRICS
from processing.sharpen import sharpen
from processing.synthetic import moving_scene
from stimuli.measuring import filters
from stimuli.measuring.clips import measure_against
from stimuli.store.writing import write_clip

pytestmark = pytest.mark.skipif("libvmaf" not in av.filter.filters_available, reason="PyAV has no libvmaf")

SMALL, CIF = Size(130, 74), Size(352, 288)


def damaged_and_original(format):
    original = list(convert_to(moving_scene(format.size, 4, seed=0), format).frames)
    coarse = [tuple(plane >> (format.depth - 4) << (format.depth - 4) for plane in each) for each in original]
    return [*coarse[:2], *sharpen(Clip(format, iter(original[2:]))).frames], original


def scores(format, frames, originals, name="vmaf", rate=25):
    found = {}
    if why := filters.obstacle(name, format, Fraction(rate)):
        pytest.skip(why)
    with filters.filter_scores([name], format, Fraction(rate), found) as add:
        for pair in zip(frames, originals, strict=True):
            add(*pair)
    return found[name]


@pytest.mark.parametrize(
    ("name", "format", "rate", "option", "key"),
    [
        ("vmaf", Format(SMALL), 25, "model=version=vmaf_v0.6.1", "vmaf"),
        ("vmaf", Format(SMALL, 10, "422"), 60, "model=version=vmaf_v0.6.1", "vmaf"),
        ("vmaf_neg", Format(SMALL), 25, "model=version=vmaf_v0.6.1neg", "vmaf"),
        ("vmaf_v1", Format(CIF, 10), 25, "model=version=vmaf_v1.0.16_3d0h", "vmaf"),
        ("vmaf_v1", Format(CIF, 10, "444"), 50, "model=version=vmaf_v1.0.16_hfr_3d0h", "vmaf"),
        ("ms_ssim", Format(CIF), 25, "feature=name=float_ms_ssim", "float_ms_ssim"),
        ("cambi", Format(CIF), 25, "feature=name=cambi", "cambi"),
        ("ciede2000", Format(SMALL), 25, "feature=name=ciede", "ciede2000"),
    ],
)
def test_scores_are_those_of_ffmpeg_reading_the_files(name, format, rate, option, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clips = damaged_and_original(format)
    ours = scores(format, *clips, name, rate)
    for file, frames in zip("ab", clips, strict=True):
        write_clip(Clip(format, iter(frames)), tmp_path / f"{file}.y4m")
    graph = f"movie=a.y4m[a];movie=b.y4m[b];[a][b]libvmaf={option}:log_fmt=json:log_path=log"
    with av.open(graph, format="lavfi") as container:
        assert len(list(container.decode(video=0))) == 4
    expected = [frame["metrics"][key] for frame in json.loads((tmp_path / "log").read_bytes())["frames"]]
    assert ours == expected
    assert len(set(expected)) > 2


def test_neg_gives_no_reward_for_sharpening():
    format = Format(SMALL)
    clips = damaged_and_original(format)
    assert scores(format, *clips, "vmaf_neg")[2] < scores(format, *clips)[2] - 2


def test_ciede2000_agrees_with_scikit_image():
    """libvmaf has its own weights for lightness and hue, and gives 45 - 20 log10 of the mean."""
    format = Format(SMALL, layout="444")
    clips = damaged_and_original(format)
    # It turns Y'CbCr into RGB with the weights of analogue YUV, as Daala's tool did.
    to_rgb = np.array([[1, 0, 1.28033], [1, -0.21482, -0.38059], [1, 2.12798, 0]])
    signals = ((np.dstack(each[0]) - [16, 128, 128]) / [219, 224, 224] for each in clips)
    labs = [color.rgb2lab(each @ to_rgb.T) for each in signals]
    difference = color.deltaE_ciede2000(*labs, kL=0.65, kH=4).mean()
    assert scores(format, *clips, "ciede2000")[0] == pytest.approx(45 - 20 * np.log10(difference), abs=0.02)


def test_ms_ssim_agrees_with_its_definition():
    """libvmaf halves a picture with a longer filter than the 2x2 mean of Wang et al. (2003)."""
    format = Format(CIF)
    clips = damaged_and_original(format)
    x, y = (each[0][0].astype(float) for each in clips)
    expected = 1
    for weight in (0.0448, 0.2856, 0.3001, 0.2363, 0.1333):
        mx, my, xx, yy, xy = (
            ndimage.gaussian_filter(p, 1.5)[5:-5, 5:-5] for p in (x, y, x * x, y * y, x * y)
        )
        term = (2 * (xy - mx * my) + 7.65**2) / (xx - mx**2 + yy - my**2 + 7.65**2)
        if weight == 0.1333:
            term *= (2 * mx * my + 2.55**2) / (mx**2 + my**2 + 2.55**2)
        expected *= term.mean() ** weight
        x, y = (ndimage.uniform_filter(p, 2)[1::2, 1::2] for p in (x, y))
    assert scores(format, *clips, "ms_ssim")[0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("depth", "rate"), [(8, 25), (10, 25), (10, 60)])
def test_xpsnr_agrees_with_its_definition(depth, rate):
    """Helmrich et al. (2020): each block's error is weighed by the activity of the original there."""
    format = Format(Size(756, 432), depth)  # blocks of 24 pixels, and rows that FFmpeg would pad
    frames, originals = damaged_and_original(format)
    earlier, before, now = (each[0].astype(float) for each in originals[:3])
    spatial = np.full(now.shape, np.nan)
    high = ndimage.correlate(now, np.array([[-1, -2, -1], [-2, 12, -2], [-1, -2, -1]]))
    spatial[1:-1, 1:-1] = np.abs(high)[1:-1, 1:-1]
    temporal = 2 * np.abs(now - before if rate < 32 else now - 2 * before + earlier)
    weighted = 0
    for block in (np.s_[y : y + 24, x : x + 24] for y in range(0, 432, 24) for x in range(0, 756, 24)):
        activity = max(np.nanmean(spatial[block]) + temporal[block].mean(), 2 ** (depth - 6))
        weighted += np.square(frames[2][0][block] - now[block]).sum() / activity
    weighted *= np.sqrt(2 ** (2 * depth - 5) * np.sqrt(3840 * 2160 / now.size))
    expected = 10 * np.log10(now.size * format.peak**2 / weighted)
    assert scores(format, frames, originals, "xpsnr_y", rate)[2] == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    "format", [Format(CIF), Format(Size(321, 241), 16, "rgb", "full"), Format(CIF, 9, "grey", "full")]
)
def test_all_metrics_together_give_what_each_gives_alone_and_are_finite_for_equal_clips(format):
    def measured(frames, originals, only):
        return measure_against(
            Clip(format, iter(frames)), Clip(format, iter(originals)), "ab", only
        ).summary()

    frames, originals = (each[1:3] for each in damaged_and_original(format))
    together = measured(frames, originals, ["all"])
    for name in (name for name, metric in METRICS.items() if not metric.default):
        assert measured(frames, originals, [name])[name] == together[name]
    same = measured(originals, originals, ["all"])
    assert (same["xpsnr_y"], same["ms_ssim"], same["vmaf_neg_model"]) == (100, 1, "vmaf_v0.6.1neg")
    assert same["ciede2000"] == (None if format.layout == "grey" else 100)


@pytest.mark.parametrize("depth", [9, 12, 14, 16])
def test_every_depth_scores_like_eight_bits(depth):
    format = Format(Size(69, 33))
    clips = damaged_and_original(format)
    deep = Format(format.size, depth)
    twins = [convert_to(Clip(format, iter(frames)), deep).frames for frames in clips]
    assert scores(deep, *twins) == pytest.approx(scores(format, *clips), abs=0.005)


def test_threads_change_no_score(monkeypatch):
    format = Format(Size(80, 48))
    clips = damaged_and_original(format)
    monkeypatch.setenv("PAIRLAB_THREADS", "1")
    alone = scores(format, *clips)
    monkeypatch.setenv("PAIRLAB_THREADS", "3")
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: scores(format, *clips), range(3))) == [alone] * 3


@pytest.mark.parametrize(
    ("size", "model"),
    [
        ("3840x2160", "vmaf_4k_v0.6.1"),
        ("3840x1600", "vmaf_4k_v0.6.1"),
        ("1920x1080", "vmaf_v0.6.1"),
    ],
)
def test_the_model_follows_the_size(size, model):
    assert filters.model_for("vmaf", Size.parse(size), Fraction(60)) == model
