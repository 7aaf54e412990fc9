from dataclasses import replace

import numpy as np
import pytest

from processing.frames import Size
from processing.resample.steps import downscale, lanczos3
from processing.restoration.noise import coding_noise
from processing.superres.pocs import pocs
from processing.superres.rsr import rsr
from stimuli.coding import encode
from tests.processing.scenes import SIZE, grey, lumas, pan, psnr

PLANES = pan((0.6, 0.35), 4)
both = pytest.mark.parametrize("step", [pocs, rsr])


def small():
    return downscale(grey(PLANES), size=Size(90, 66))


def gain(step, coded, **options):
    ours, plain = step(coded(), size=SIZE, **options), lanczos3(coded(), size=SIZE)
    return psnr(lumas(ours), PLANES).mean() - psnr(lumas(plain), PLANES).mean()


@both
@pytest.mark.parametrize(
    "coding", [{"codec": "h264", "crf": 36}, {"codec": "hevc", "crf": 36}, {"codec": "mpeg2", "q": 20}]
)
def test_heavy_coding_is_not_sharpened(step, coding):
    assert gain(step, lambda: encode(small(), **coding), noise=0) < -0.05
    assert gain(step, lambda: encode(small(), **coding)) > -0.02


@both
def test_light_coding_keeps_most_of_the_gain(step):
    assert gain(step, lambda: encode(small(), codec="h264", crf=8)) > 0.5 * gain(step, small) > 0.3


def test_a_file_from_elsewhere_is_measured_by_its_pixels():
    def foreign():
        return replace(encode(small(), codec="mpeg2", q=20), notes={}, downscaler=None)

    assert gain(pocs, foreign, downscaler="jsvm") > -0.02


def test_the_coder_notes_its_true_error():
    coded = encode(small(), codec="h264", crf=30)
    measure = coding_noise(coded, note := {})
    frames = [(frame[0], measure(frame[0])) for frame in coded.frames]
    errors = np.sqrt(np.square([plane for plane, _ in frames] - lumas(small())).mean(axis=(1, 2)))
    assert note == {"noise": "from the coder", "whole_clip": True}
    assert [noise for _, noise in frames] == pytest.approx(errors, rel=0.21)


def test_coding_before_the_downscaler_does_not_count():
    coding_noise(downscale(encode(grey(PLANES), codec="h264"), size=Size(90, 66)), note := {})
    assert note == {"noise": 0}
