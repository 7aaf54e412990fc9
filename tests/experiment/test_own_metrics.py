"""--only, a study's own metrics, and tables of metrics that add to the study's."""

import json

import numpy as np
import pandas as pd
import pytest

from analysis.reading.metrics import read_metrics
from experiment.analysing import analyze_study
from experiment.building import build_study
from experiment.reporting.measurements import measure_study, stored_metrics
from processing.errors import InputError
from processing.frames import Size
from processing.synthetic import moving_scene
from stimuli.store.writing import write_clip
from tests.studies import write_study

STUDY = """
sources.park = { path = "clip.y4m" }
[conditions]
reference = []
soft = ["downscale:size=48x32", "bilinear:size=96x64"]
softer = ["downscale:size=24x16", "bilinear:size=96x64"]
"""
FUNCTIONS = """
import numpy as np

def errors(clip, reference):
    for frame, original in zip(clip.frames, reference.frames):
        yield np.mean((frame[0] - original[0].astype(float)) ** 2)

def whole(clip, reference):
    return np.mean(list(errors(clip, reference)))

def two(clip, reference):
    return [1, 2]

def broken(clip, reference):
    return 1 / 0

def infinite(clip, reference):
    return np.inf

def shift(clip):
    return clip.map(lambda frame: ((frame[0] // 2 + np.roll(frame[0], 1, 1) // 2), *frame[1:]))
"""
PROGRAM = """
import os, sys
print("tool 2.1")
print("size:", " of ".join(str(os.path.getsize(path)) for path in sys.argv[1:]))
"""


@pytest.fixture
def study(tmp_path):
    write_clip(moving_scene(Size(96, 64), 3, seed=0), tmp_path / "clip.y4m")
    (tmp_path / "mine.py").write_text(FUNCTIONS)
    (tmp_path / "tool.py").write_text(PROGRAM)
    build_study(write_study(tmp_path, STUDY))
    return lambda metric="": write_study(
        tmp_path, STUDY + (metric and f"[metrics.mine]\nbetter = 'lower'\n{metric}")
    )


def test_only_adds_to_what_is_kept(study):
    assert list(measure_study(study(), only=["VMAF-NEG"]).table())[3:] == ["vmaf_neg", "vmaf_neg_model"]
    assert measure_study(study(), only=["ssim"]).new == 3
    assert measure_study(study(), only=["ssim", "vmaf_neg"]).new == 0
    assert list(stored_metrics(study()))[2:] == ["ssim", "vmaf_neg"]
    with pytest.raises(InputError, match="Did you mean 'ms_ssim'"):
        measure_study(study(), only=["msssim"])


def test_a_measurement_of_format_1_is_kept_and_added_to(study, tmp_path):
    before = measure_study(study()).table()
    for path in (tmp_path / "measurements" / "stimuli").glob("*/*.json"):
        data = json.loads(path.read_text())
        old = {"version": 1, "vmaf_model": data["models"]["vmaf"]}
        path.write_text(json.dumps({key: data[key] for key in ("inputs", "software", "frames")} | old))
    assert measure_study(study()).new == 0
    assert measure_study(study(), only=["default", "xpsnr"]).table()[before.columns].equals(before)


@pytest.mark.parametrize("function", ["errors", "whole"])
def test_a_function_is_a_metric_until_its_file_changes(study, tmp_path, function):
    own = study(f"function = 'mine.py:{function}'")
    with pytest.raises(InputError, match=rf"(?s){function}\(\) in it.*--allow-code"):
        measure_study(own)
    table = measure_study(own, allow_code=True, jobs=2).table()
    np.testing.assert_allclose(table["mine"], table["mse_y"])
    assert measure_study(own).new == 0
    (tmp_path / "mine.py").write_text(FUNCTIONS + "# changed")
    assert "mine" not in stored_metrics(own)
    assert "ssim" in stored_metrics(own)


def test_a_program_scores_a_clip_or_each_picture(study, tmp_path):
    run = 'run = ["{python}", "tool.py", "{input}"'
    raw = measure_study(study(f"{run}]\ninput = '.yuv'"), only=["mine"], allow_code=True).table()
    assert list(raw["mine"]) == [3 * 96 * 64 * 1.5] * 3
    with pytest.raises(InputError, match="printed 2 numbers in its last line"):
        measure_study(study(f'{run}, "{{reference}}"]'), only=["mine"], allow_code=True)
    own = study(f'{run}, "{{reference}}"]\ninput = ".png"\npattern = "of (.*)"')
    sizes = [each.frames for each in measure_study(own, only=["mine"], allow_code=True).stimuli.values()]
    assert sizes[0] == sizes[2]
    assert len({row["mine"] for row in sizes[0]}) == 3


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("function = 'mine.py:two'", "2 scores for 3 frames"),
        ("function = 'mine.py:broken'", "(?s)mine.py.*ZeroDivisionError"),
        ("function = 'mine.py:infinite'", "gave inf"),
        ("function = 'mine.py:eror'", "Did you mean 'errors'"),
        ("function = 'absent.py:f'", "no such file"),
        ("run = ['tool']", "must hold {input}"),
        (
            "function = 'mine.py:two'\n[metrics.VMAF]\nbetter = 'lower'\nfunction = 'a.py:b'",
            "cannot be called",
        ),
    ],
)
def test_mistakes_are_explained(study, metric, message):
    with pytest.raises(InputError, match=message):
        measure_study(study(metric), only=["mine"], allow_code=True)


def test_a_table_adds_to_the_studys_metrics_and_each_has_its_direction(study, pairlab, tmp_path):
    own = study("function = 'mine.py:errors'")
    table = measure_study(own, allow_code=True).table()
    pairlab("measure", tmp_path, "--csv", tmp_path / "frames.csv")
    again = read_metrics(tmp_path / "frames.csv")
    assert "si" not in again
    np.testing.assert_allclose(again[["psnr_y", "mine"]], table[["psnr_y", "mine"]])

    ranked = ["reference", "soft", "softer"]
    pairs = [
        (who, "park", a, b, a) for who in "pqrstu" for at, a in enumerate(ranked) for b in ranked[at + 1 :]
    ]
    votes = pd.DataFrame(pairs, columns=["observer", "content", "a", "b", "winner"])
    other = pd.DataFrame({"condition": ranked, "lpips": [0, 0.1, 0.3], "ssim": [0, 1, 2]})
    results = analyze_study(own, votes, metrics=other, lower_is_better=["lpips"], resamples=0)
    spearman = results.metric_performance.set_index("metric")["spearman"]
    assert spearman[["mine", "lpips", "psnr_y", "ssim"]].tolist() == pytest.approx([1, 1, 1, -1])


def test_a_step_that_moves_the_picture_by_half_a_pixel_is_named_by_build(pairlab, study, tmp_path):
    write_clip(moving_scene(Size(1280, 720), 3, seed=0), tmp_path / "clip.y4m")
    write_study(tmp_path, STUDY.partition("soft =")[0] + 'moved = ["python:function=mine.py:shift"]')
    assert "shifted 0.50 pixels right" in pairlab("build", tmp_path, "--allow-code").err
