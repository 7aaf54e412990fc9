"""What the report says of a study is what the study was."""

import math

import pytest

from analysis import analyze
from experiment.reporting.facts import load_results
from experiment.sitting import prepare
from experiment.votes.export import votes_table
from tests.experiment.sitting.visitors import answer, enter
from tests.studies import noise_study


def report_of(study, folder):
    analyze(*load_results(study.folder), resamples=100).write(folder)
    return (folder / "report.html").read_text("utf-8")


def test_the_viewing_distance_is_in_heights_of_the_picture_and_not_of_the_screen(tmp_path):
    study = noise_study(tmp_path, top="lab = { diagonal_inches = 55, distance_cm = 100 }", frames=1)
    setup = prepare(study)
    answer(enter(setup, "p1", display={"screen": [3840, 2160]}))
    pixel_cm = 55 * 2.54 / math.hypot(3840, 2160)
    heights = 100 / (pixel_cm * setup.stimuli["x", "a"].format.size.height)
    assert f"{heights:.2f} picture heights" in report_of(study, tmp_path / "report")


def test_labels_stay_on_their_points(tmp_path):
    labels = 'text.labels = { 1 = "Bad", 4 = "Acceptable", 5 = "Excellent" }'
    study = noise_study(tmp_path, labels, top='task = "acr"', frames=1)
    answer(enter(prepare(study), "p1"), choose=lambda turn: turn.trial.number % 5 + 1)
    report = report_of(study, tmp_path / "report")
    assert "“Acceptable” at 4" in report
    assert "3 Acceptable" not in report


@pytest.mark.parametrize("attention", [0, 2])
def test_observer_fields_that_are_named_like_columns_of_the_votes_reach_the_report(tmp_path, attention):
    given = {"passed": "yes", "sitting": "upright", "place": "Nantes"}
    top = f"observers.fields = {list(given)}"
    study = noise_study(tmp_path, f"attention.trials = {attention}", top=top, frames=1)
    answer(enter(prepare(study), "p1", fields=given))
    assert votes_table(study).iloc[0, -3:].tolist() == list(given.values())
    report = report_of(study, tmp_path / "report")
    sentence = report.partition("Observers by")[2].partition(".")[0]
    assert all(name in sentence and value in sentence for name, value in given.items())
