from dataclasses import replace

import cv2
import numpy as np
import pytest

from experiment.building import build_study
from experiment.reporting import pictures
from experiment.reporting.pictures import study_pictures
from processing.frames import Clip, Format, Size
from stimuli.store.writing import write_clip
from tests.clips import noise, to_rgb
from tests.studies import noise_study, write_study


def decoded(data):
    return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)[..., ::-1]


@pytest.mark.parametrize("store", ["y4m", "compressed"])
def test_crops_are_the_stimulis_own_pixels_where_they_differ_most(tmp_path, store):
    format = Format(Size(642, 363))
    frames = noise(format, 4)
    other = [[plane.copy() for plane in frame] for frame in frames]
    other[1][0][20:30, 20:30] = 0
    other[3][0][310:350, 580:620] = 0
    for name, clip in (("clip", frames), ("other", other)):
        write_clip(Clip(format, iter(clip)), tmp_path / f"{name}.y4m")
    study = write_study(
        tmp_path,
        f'store = "{store}"\nsources.clip.path = "clip.y4m"\n'
        '[conditions]\nreference = []\nother = { files = "other.y4m", steps = ["convert:depth=10"] }',
    )
    build_study(study)
    found = study_pictures(study)["clip"]
    x, y, width, height = found.box
    assert (width, height) == (256, 256)
    assert 620 <= x + width <= 642
    assert 350 <= y + height <= 363
    for name, clip in (("reference", frames), ("other", other)):
        expected = to_rgb(clip[3], format)[y : y + height, x : x + width]
        np.testing.assert_allclose(decoded(found.crops[name]), expected, atol=0.51)
    assert decoded(found.overview).shape == (181, 320, 3)


def test_crops_lie_in_the_region_that_observers_see(tmp_path):
    format = Format(Size(400, 300))
    [frame] = noise(format, 1)
    other = [plane.copy() for plane in frame]
    other[0][:60, :60] = 0
    for name, planes in (("clip", frame), ("other", other)):
        write_clip(Clip(format, iter([planes])), tmp_path / f"{name}.y4m")
    study = write_study(
        tmp_path,
        'sources.clip = { path = "clip.y4m", region = [101, 90, 280, 120] }\n'
        '[conditions]\nreference = []\nother = { files = "other.y4m" }',
    )
    build_study(study)
    found = study_pictures(study)["clip"]
    x, y, width, height = found.box
    assert 101 <= x < x + width <= 381
    assert 90 <= y < y + height <= 210
    expected = to_rgb(frame, format)[y : y + height, x : x + width]
    np.testing.assert_allclose(decoded(found.crops["other"]), expected, atol=0.51)


def test_the_pictures_keep_to_their_budget_and_skip_what_is_gone(tmp_path, monkeypatch):
    formats = [Format(Size(131, 99)), replace(Format(Size(131, 99)), layout="grey")]
    study = noise_study(tmp_path, contents="wxyz", conditions="abc", frames=1, formats=formats)
    (tmp_path / "stimuli" / "w" / "b.y4m").unlink()
    monkeypatch.setattr(pictures, "MAX_BYTES", 200_000)
    found = study_pictures(study)
    assert ["".join(each.crops) for each in found.values()] == ["ac", "abc", "", ""]
    assert (
        sum(len(data) for each in found.values() for data in (each.overview, *each.crops.values())) < 200_000
    )
