from dataclasses import replace

import cv2
import numpy as np
import pytest

from processing.errors import InputError
from processing.frames import Clip, Format, Size
from processing.quincunx.restoring import restore
from processing.quincunx.sampling import encode, halved
from processing.resample.steps import catmull_rom, downscale
from stimuli.coding import encode as code
from stimuli.reading import open_clip
from stimuli.source import Source
from tests.clips import assert_same, noise
from tests.processing.scenes import crossed, grey, lumas, pan, psnr, untouched

modes = pytest.mark.parametrize("mode", ["decimate", "average"])
forms = pytest.mark.parametrize("enhance", [False, True])


def round_trip(planes, mode, enhance=True, depth=8):
    return lumas(restore(encode(grey(planes, depth), mode=mode), enhance=enhance))


def bicubic(planes):
    clip = grey(planes)
    small = downscale(clip, size=halved(clip.format.size), filter="bicubic")
    return lumas(catmull_rom(small, size=clip.format.size))


def later(result, planes):
    return psnr(result, planes)[len(planes) // 2 :].mean()


@modes
@forms
@pytest.mark.parametrize(
    "format",
    [
        Format(Size(70, 38)),
        Format(Size(65, 33), 10, "422"),
        Format(Size(1, 1), 16, "444"),
        Format(Size(2, 3)),
    ],
)
def test_flat_fields_are_flat_from_the_first_frame_and_across_cuts(mode, enhance, format):
    levels = [format.peak] * 4 + [format.peak // 3] * 3
    frames = [tuple(np.full(shape, level, format.dtype) for shape in format.shapes) for level in levels]
    restored = restore(encode(Clip(format, iter(frames)), mode=mode), enhance=enhance)
    assert restored.format == format
    assert_same(restored.frames, frames)


@modes
@forms
def test_a_flash_leaves_no_trace(mode, enhance):
    planes = [np.full((20, 20), level, np.uint8) for level in (50, 50, 50, 230, 50, 50, 50)]
    assert np.array_equal(round_trip(planes, mode, enhance), planes)


@modes
@forms
def test_no_shift_in_any_frame(mode, enhance):
    places = np.indices((64, 64))
    blob = np.exp(-np.square(places - 31.3).sum(axis=0) / 32)
    for plane in round_trip([np.rint(1000 + 50000 * blob).astype(np.uint16)] * 6, mode, enhance, 16) - 1000:
        assert (places * plane).sum(axis=(1, 2)) / plane.sum() == pytest.approx([31.3, 31.3], abs=0.03)


@modes
@forms
def test_a_cut_starts_afresh(mode, enhance):
    one, other = pan((0.2, 0), 4), pan((0, 0.2), 4, seed=1)
    assert np.array_equal(round_trip(one + other, mode, enhance)[4:], round_trip(other, mode, enhance))


@modes
def test_a_still_scene_beats_bicubic_and_enhancing_adds_to_that(mode):
    planes = pan((0, 0), 6)
    bare, enhanced = (later(round_trip(planes, mode, enhance), planes) for enhance in (False, True))
    assert enhanced > bare + 1 > later(bicubic(planes), planes) + 2


@pytest.mark.parametrize(
    ("mode", "speed"), [("decimate", (0.6, 0.35)), ("average", (0.6, 0.35)), ("average", (5.3, 2))]
)
def test_a_moving_scene_beats_bicubic(mode, speed):
    planes = pan(speed, 6)
    assert later(round_trip(planes, mode), planes) > later(bicubic(planes), planes)


@modes
def test_enhancing_takes_away_the_ghost_of_a_passing_object(mode):
    planes = crossed([np.full((132, 180), 60, np.uint8)] * 6, 28, side=16)
    bare, enhanced = (np.abs(round_trip(planes, mode, e) - planes)[5, :, :136].max() for e in (False, True))
    assert bare > 20
    assert enhanced <= 1


@modes
@pytest.mark.parametrize("when", range(5))
def test_an_object_in_one_frame_leaves_no_ghost_in_the_next(mode, when):
    planes = np.full((6, 132, 180), 60, np.uint8)
    planes[when, 60:64, 60:64] = 160  # too small to be taken for a cut
    assert np.abs(round_trip(list(planes), mode)[when + 1] - 60).max() <= 1


@modes
def test_the_mode_is_learnt_through_a_codec(mode):
    planes = pan((0, 0), 6)
    clip = restore(code(encode(grey(planes), mode=mode), codec="hevc", crf=12))
    assert clip.notes["quincunx-restore"] == {"mode": mode, "assumed": False}
    assert later(lumas(clip), planes) > later(bicubic(planes), planes) + 1


def test_without_a_chain_the_mode_is_given_or_assumed():
    planes = pan((0, 0), 3)
    told = restore(replace(encode(grey(planes), mode="average"), notes={}), mode="average")
    assert np.array_equal(lumas(told), round_trip(planes, "average"))
    assert restore(grey(planes)).notes["quincunx-restore"] == {"mode": "decimate", "assumed": True}


def test_threads_do_not_change_the_output(monkeypatch):
    format, results = Format(Size(512, 384), 10, "444"), []
    for threads in "13":
        monkeypatch.setenv("PAIRLAB_THREADS", threads)
        results.append(list(restore(encode(Clip(format, iter(noise(format, 3))))).frames))
    assert_same(*results)
    assert np.max(results) <= 1023


def test_no_frame_is_read_until_one_is_asked_for():
    assert restore(encode(Clip(Format(Size(9, 7)), untouched()))).format.size == (9, 7)
    with pytest.raises(InputError, match="16384"):
        restore(Clip(Format(Size(9000, 2)), untouched()))


@pytest.mark.parametrize(("name", "least"), [("akiyo_cif_lossless.mp4", 37.4), ("container_cif.y4m", 31.9)])
def test_the_classic_clips(data, name, least):
    planes = [frame[0] for frame in open_clip(Source(data / "classic" / name)).frames]
    bare, enhanced = (later(round_trip(planes, "decimate", enhance), planes) for enhance in (False, True))
    assert enhanced > bare >= least


def clock(count, every):
    """Thin digits on a still scene, which change `every` so many frames."""
    planes = [plane.copy() for plane in pan((0, 0), count)]
    for n, plane in enumerate(planes):
        cv2.putText(plane, f"{386 + n // every * 111}", (20, 60), cv2.FONT_HERSHEY_SIMPLEX, 0.5, 235, 1)
    return planes


@modes
@forms
def test_a_shot_starts_in_the_steady_state(mode, enhance):
    result = round_trip(clock(14, 99), mode, enhance)
    assert np.abs(result[:4] - result[10:]).max() <= 1


@modes
def test_the_bare_filter_starts_a_pan_as_it_goes_on(mode):
    planes = pan((0.6, 0.35), 14)
    scores = psnr(round_trip(planes, mode, False), planes)
    assert scores[0] == pytest.approx(scores[10:].mean(), abs=0.5)


@modes
def test_digits_that_change_leave_no_ghost(mode):
    planes = clock(12, 6)
    alone = np.concatenate([round_trip(planes[:6], mode), round_trip(planes[6:], mode)])
    assert np.abs(round_trip(planes, mode) - alone).max() <= 8
