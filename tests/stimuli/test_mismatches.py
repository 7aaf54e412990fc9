from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import pytest
from skimage import data

from processing.frames import Format, Size
from stimuli.measuring.mismatches import Flaw, Misread, Offset, mismatches
from stimuli.measuring.samples import REACH, sample
from stimuli.reading import probe
from stimuli.source import Source, Video
from tests.clips import ffmpeg

FORMAT = Format(Size(160, 120), layout="444", range="full", matrix="bt601")
LENGTH = 24


def scene(times=range(LENGTH), picture="astronaut", left=0, top=0):
    """A photograph that turns and drifts, so that no shift looks like another moment."""
    still = cv2.resize(getattr(data, picture)(), (256, 256), interpolation=cv2.INTER_AREA)
    y, cr, cb = cv2.split(cv2.cvtColor(still, cv2.COLOR_RGB2YCrCb))
    turns = [
        cv2.getRotationMatrix2D((128, 128), time, 1) + np.array([[0, 0, left - 48], [0, 0, top - 68]])
        for time in times
    ]
    return [tuple(cv2.warpAffine(plane, turn, FORMAT.size) for plane in (y, cb, cr)) for turn in turns]


def video(frames, format=FORMAT):
    return Video(format, Fraction(25), len(frames), lambda start: iter(frames[start:]))


def found(frames, format=FORMAT, original=None, **options):
    return mismatches(sample(video(frames, format)), sample(video(original or scene()), REACH), **options)


@pytest.mark.parametrize("frames", [1, -1, 7])
def test_an_offset_in_time(frames):
    assert found(scene(range(frames, LENGTH + frames))) == [Offset(frames)]


def test_a_frame_dropped_midway():
    assert found(scene([*range(10), *range(11, LENGTH + 1)])) == [Offset(1, since=10)]


@pytest.mark.parametrize(
    ("left", "top", "words"), [(1, 0, "1.0 pixels right"), (-9, 4, "9.0 pixels left and 4.0")]
)
def test_a_shift(left, top, words):
    (flaw,) = found(scene(left=left, top=top))
    assert words in flaw.text


def test_an_offset_on_a_pan_is_not_taken_for_a_shift():
    pan = [scene([0], left=2 * index - 24)[0] for index in range(LENGTH + 1)]
    assert found(pan[1:], original=pan[:-1]) == [Offset(1)]


@pytest.mark.parametrize(("axis", "words"), [(0, "top to bottom"), (1, "left to right")])
def test_a_flip(axis, words):
    assert found([[np.flip(plane, axis) for plane in frame] for frame in scene()]) == [
        Flaw("flip", f"is flipped {words}")
    ]


def test_the_side_that_is_misread_is_named():
    assert found(scene(), replace(FORMAT, range="limited")) == [Misread("clip", "range", "full")]
    assert found(scene(), replace(FORMAT, matrix="bt709")) == [Misread("clip", "matrix", "bt601")]
    # RGB has no matrix to misread: whoever made it took the source for something else.
    assert found(scene(), replace(FORMAT, matrix="bt709"), was_rgb=True) == [
        Misread("reference", "matrix", "bt709")
    ]


def test_another_transfer_by_its_tag_or_its_pixels():
    darker = [((255 * (y / 255) ** 1.25).astype(np.uint8), cb, cr) for y, cb, cr in scene()]
    for flaws in found(darker), found(scene(), replace(FORMAT, transfer=16)):
        assert [flaw.kind for flaw in flaws] == ["transfer"]


def test_other_content():
    assert [flaw.kind for flaw in found(scene(picture="chelsea"))] == ["content"]


@pytest.mark.parametrize("step", [2, 3, LENGTH])
def test_repeated_frames_are_no_offset(step):
    assert not any(isinstance(each, Offset) for each in found(scene(n - n % step for n in range(LENGTH))))


@pytest.mark.parametrize("size", [Size(1, 1), Size(2000, 3), Size(16, 16), Size(900, 40)], ids=str)
@pytest.mark.parametrize("length", [1, 2])
def test_flat_and_tiny_clips_are_let_be(size, length):
    format = Format(size, layout="grey")
    for plane in np.full(size[::-1], 16), np.arange(size.width * size.height).reshape(size[::-1]) % 200:
        clip = video([(plane.astype(np.uint8),)] * length, format)
        assert mismatches(sample(clip), sample(clip, REACH)) == []


@pytest.mark.parametrize("words", ["-crf 51", "-vf scale=40:30,scale=160:120 -crf 40", "-vf unsharp=5:5:2"])
def test_honest_loss_is_let_be(tmp_path, words):
    (tmp_path / "a.yuv").write_bytes(np.array(scene()).tobytes())
    ffmpeg("-s 160x120 -pix_fmt yuvj444p -i", tmp_path / "a.yuv", words, tmp_path / "a.mp4")
    coded = probe(Source(tmp_path / "a.mp4"))
    assert mismatches(sample(coded), sample(video(scene()), REACH)) == []
