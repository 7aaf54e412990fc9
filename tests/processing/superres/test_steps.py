from dataclasses import replace

import cv2
import numpy as np
import pytest

from processing.errors import InputError
from processing.frames import Clip, Format, Size
from processing.resample.steps import downscale, lanczos3
from processing.superres import tiles
from processing.superres.pocs import pocs
from processing.superres.rsr import _add_median, rsr
from stimuli.reading import open_clip
from stimuli.source import Source
from stimuli.steps import STEPS
from tests.clips import noise
from tests.processing.scenes import SIZE, crossed, grey, lumas, pan, psnr, untouched

both = pytest.mark.parametrize("step", [pocs, rsr])


def round_trip(step, planes, ratio=2, filter="box", depth=8, **options):
    clip = grey(planes, depth)
    size = clip.format.size
    small = downscale(clip, size=Size(size.width // ratio, size.height // ratio), filter=filter)
    return lumas(step(small, size=size, **options))


def gain(step, planes, ratio=2, filter="box", depth=8, **options):
    ours = psnr(round_trip(step, planes, ratio, filter, depth, **options), planes, depth)
    return ours - psnr(round_trip(lanczos3, planes, ratio, filter, depth), planes, depth)


@both
@pytest.mark.parametrize(
    ("speed", "ratio", "depth"), [((0.6, 0.35), 2, 8), ((1.3, 0.8), 3, 10), ((1, 1), 2, 16)]
)
def test_five_frames_of_a_pan_beat_lanczos_and_one_frame(step, speed, ratio, depth):
    planes = pan(speed, 5, depth=depth)
    five, one = (gain(step, planes, ratio, "box", depth, frames=frames) for frames in (5, 1))
    assert five.min() > 1.5
    assert (five > one + 1).all()
    assert (one > 0).all()


@both
@pytest.mark.parametrize("filter", ["jsvm", "bicubic", "lanczos3", "box"])
def test_no_downscaler_is_harmed_by_the_guess_and_the_right_one_is_best(step, filter):
    planes = pan((0.6, 0.35), 3)
    small = downscale(grey(planes), size=Size(90, 66), filter=filter)
    guessed = psnr(lumas(step(replace(small, downscaler=None), size=SIZE)), planes)
    assert small.notes[step.__name__] == {
        "downscaler": "bicubic",
        "assumed": True,
        "noise": "from the pixels",
        "whole_clip": True,
    }
    assert (guessed > psnr(round_trip(lanczos3, planes, filter=filter), planes)).all()
    assert (psnr(round_trip(step, planes, filter=filter), planes) >= guessed).all()


@both
def test_nothing_crosses_a_cut(step):
    shots = pan((0.6, 0.35), 3), pan((0.6, 0.35), 3, seed=1)
    apart = np.concatenate([round_trip(step, shot) for shot in shots])
    assert np.array_equal(round_trip(step, shots[0] + shots[1]), apart)


@both
def test_a_passing_object_leaves_no_ghost(step):
    planes = crossed(pan((0.6, 0.35), 5), 30)
    ours, plain = (np.abs(round_trip(each, planes) - planes)[2, 50:74] for each in (step, lanczos3))
    for left in (4, 34, 94, 124):  # where it is in the other frames
        assert ours[:, left : left + 24].mean() < plain[:, left : left + 24].mean()


@pytest.mark.parametrize("count", range(1, 9))
def test_the_median_is_numpys(count):
    errors = np.random.default_rng(0).normal(size=(count, 32)).astype(np.float32)
    estimate = np.ones(32, np.float32)
    _add_median(estimate, errors)
    assert estimate == pytest.approx(1 + np.median(errors, axis=0), abs=1e-5)


@both
def test_tiles_leave_no_seams(step, monkeypatch):
    planes = pan((0.6, 0.35), 3)
    whole = round_trip(step, planes, filter="jsvm")
    monkeypatch.setattr(tiles, "_SHAPE", (48, 64))
    assert np.abs(round_trip(step, planes, filter="jsvm") - whole).max() <= 2


@both
def test_threads_do_not_change_the_output(step, monkeypatch):
    planes = [np.tile(plane, (4, 2)) for plane in pan((0.6, 0.35), 2)]
    results, before = [], cv2.getNumThreads()
    for threads in (1, 3):
        monkeypatch.setenv("PAIRLAB_THREADS", str(threads))
        cv2.setNumThreads(threads)
        results.append(round_trip(step, planes, filter="jsvm"))
    cv2.setNumThreads(before)
    assert np.array_equal(*results)


@both
def test_a_frame_depends_on_no_more_than_the_promised_reach(step):
    planes, reach = pan((0.6, 0.35), 11), STEPS[step.__name__].reach
    whole = round_trip(step, planes, 3, frames=9)
    assert np.array_equal(round_trip(step, planes[5 - reach : 6 + reach], 3, frames=9)[reach], whole[5])


@both
@pytest.mark.parametrize(
    ("format", "count"),
    [(Format(Size(1, 1)), 2), (Format(Size(7, 5), 10, "422"), 1), (Format(Size(111, 3), 16, "444"), 3)],
)
def test_odd_clips_keep_their_frames_and_chroma_is_lanczos(step, format, count):
    size, frames = Size(3 * format.size.width, 3 * format.size.height), noise(format, count)
    ours, plain = (list(each(Clip(format, iter(frames)), size=size).frames) for each in (step, lanczos3))
    for frame, expected in zip(ours, plain, strict=True):
        assert (frame[0].shape, frame[0].dtype) == (expected[0].shape, expected[0].dtype)
        assert frame[0].max() <= format.peak
        assert np.array_equal(frame[1:], expected[1:])


@both
@pytest.mark.parametrize("level", [0, 601, 1023])
def test_flat_stays_flat(step, level):
    assert (round_trip(step, [np.full((24, 36), level, np.uint16)] * 3, 2, "jsvm", 10) == level).all()


@both
def test_options_are_checked_before_any_frame_is_read(step):
    clip = Clip(Format(Size(64, 48)), untouched())
    assert step(clip, size=Size(128, 96)).format.size == (128, 96)
    with pytest.raises(InputError, match="128x96 or 192x144, not 96x72"):
        step(clip, size=Size(96, 72))
    with pytest.raises(InputError, match="frames=10"):
        step(clip, size=Size(128, 96), frames=10)


@both
def test_real_footage_is_never_far_below_lanczos(step, data):
    clip = open_clip(Source(data / "classic" / "foreman_cif.y4m", frames=5))
    assert gain(step, [frame[0] for frame in clip.frames]).min() > -0.3
