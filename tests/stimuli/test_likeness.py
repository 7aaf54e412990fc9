import numpy as np
import pytest

from experiment.building import build_study
from processing.frames import Clip, Size
from processing.synthetic import moving_scene
from stimuli.building import likeness
from stimuli.store.writing import write_clip
from tests.studies import write_study


def dithered(index, planes):
    planes[0] += np.random.default_rng(index).integers(0, 2, planes[0].shape, np.uint8)


def flawed_once(index, planes):
    planes[0][40:44, 40:44] ^= 32 * (index == 4)


def tinted(index, planes):
    planes[2] += 3


def warnings_for(folder, condition):
    warnings = []
    text = f'sources.clip.path = "clip.y4m"\n[conditions]\nreference = []\nsame = []\nother = {condition}'
    build_study(write_study(folder, text), on_warning=warnings.append)
    return [text for text in warnings if "hardly anyone" in text]


@pytest.fixture
def scene(tmp_path):
    clip = moving_scene(Size(160, 120), 5, seed=0)
    frames = list(clip.frames)
    write_clip(Clip(clip.format, iter(frames)), tmp_path / "clip.y4m")
    return clip.format, frames


@pytest.mark.parametrize(("change", "alike"), [(dithered, True), (flawed_once, False), (tinted, False)])
def test_only_what_is_alike_everywhere_and_always_is_warned_of(tmp_path, scene, change, alike):
    format, frames = scene
    for index, frame in enumerate(frames):
        frames[index] = [plane.copy() for plane in frame]
        change(index, frames[index])
    write_clip(Clip(format, iter(frames)), tmp_path / "other.y4m")
    found = warnings_for(tmp_path, '{ files = "other.y4m" }')
    assert ["'reference' and 'other' in 'clip'" in text for text in found] == [True] * alike


@pytest.mark.usefixtures("scene")
@pytest.mark.parametrize("step", ["convert:depth=10", "convert:chroma=444,range=full", "sharpen:amount=0.05"])
def test_another_format_is_no_difference_and_the_warning_is_given_once(tmp_path, monkeypatch, step):
    assert len(warnings_for(tmp_path, f'["{step}"]')) == 1
    monkeypatch.delattr(likeness, "_sets")
    assert warnings_for(tmp_path, f'["{step}"]') == []
