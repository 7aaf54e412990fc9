"""The plan of the analysis, from study.toml to the report."""

import pytest

from experiment.analysing import analyze_study
from experiment.sitting import prepare
from processing.errors import InputError
from tests.experiment.sitting.visitors import answer, enter
from tests.studies import edit_study

PLAN = 'analysis = { primary = [["a", "b"]], observers = 4, looks = [2] }\n'


@pytest.fixture
def study(setup_of):
    return edit_study(setup_of("pairs").study, "session.training", f"{PLAN}session.training")


def test_the_plan_is_stored_with_the_first_vote_and_a_change_is_reported(study):
    answer(enter(prepare(study), "first"))
    answer(enter(prepare(study), "halfway"), 5)
    results = analyze_study(study, resamples=0)
    assert (results.settings["primary"], results.settings["looks"]) == ([["a", "b"]], [2])
    assert [text[:37] for text in results.warnings] == ["Interim report: 1 of the 4 planned ob"]

    changed = edit_study(study, '["a", "b"]', '["a", "c"]')
    answer(enter(prepare(changed), "later"))  # the change stops no session
    said = 'changed after the first vote: primary was [["a", "b"]] and is now [["a", "c"]].'
    assert said in " ".join(analyze_study(changed, resamples=0).warnings)


def test_a_plan_that_comes_after_the_first_vote_is_a_change(setup_of):
    setup = setup_of("pairs")
    answer(enter(setup, "first"))
    study = edit_study(setup.study, "session.training", f"{PLAN}session.training")
    assert "observers was not set and is now 4" in " ".join(analyze_study(study, resamples=0).warnings)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"b"]]', '"B"]]', "analysis.primary: 'B' is no condition.*Did you mean 'b'"),
        ('"b"]]', '"b", "c"]]', "two different conditions"),
        ("[2]", "[2, 4]", "below the planned 4"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused_with_the_study_file(study, old, new, message):
    with pytest.raises(InputError, match=message):
        edit_study(study, old, new)
