"""The methods paragraph states what happened, and not only what was planned."""

import pandas as pd
import pytest

from analysis import StudyInfo, analyze
from analysis.report.methods import paragraphs
from analysis.results import terminal_lines, view_of
from tests.analysis.test_headline import rated


def timed(pauses, observers=4):
    """Give eight ratings each, 10 s apart. `pauses` has the seconds that some observers wait halfway."""
    votes = rated({"x": 4, "y": 3}, observers=observers)
    trial = votes.groupby("observer").cumcount()
    seconds = 10 * trial + votes["observer"].map(pauses).fillna(0) * (trial >= 4)
    times = pd.Timestamp("2026-01-01", tz="UTC") + pd.to_timedelta(seconds, "s")
    return votes.assign(voted_at=times.map(pd.Timestamp.isoformat)), trial


def methods(votes, **facts):
    return " ".join(paragraphs(view_of(analyze(votes, StudyInfo(**facts)))))


def test_a_break_is_reported_as_taken_only_by_those_who_took_it():
    assert "no observer paused" in methods(timed({})[0], break_minutes=5)
    assert "1 of 4 observers paused for 60 s or more" in methods(timed({"2": 180})[0], break_minutes=5)


def test_sittings_are_counted_as_they_happened():
    votes, trial = timed({"0": 86400, "1": 86400, "2": 30})
    votes = votes.assign(sitting=1 + (trial >= 4))[(votes["observer"] != "3") | (trial < 4)]
    text = methods(votes, sittings=2, break_minutes=5, seed=7, software={"PsychoPy": "1"})
    assert "2 observers came 2 times and 2 observers came once" in text
    assert "no observer paused" in text
    assert "seed 7" not in text


@pytest.mark.parametrize(("observers", "place", "least"), [(23, "lab", 24), (24, "lab", 0), (34, "web", 35)])
def test_a_panel_below_the_recommended_size_is_pointed_out(observers, place, least):
    lines = terminal_lines(analyze(rated({"x": 4, "y": 3}, observers=observers).assign(place=place)))
    assert [f"at least {least}" in line for line in lines if "P.910" in line] == [True] * bool(least)


def test_many_booths_share_one_sentence():
    votes, _ = timed({}, observers=12)
    lines = terminal_lines(analyze(votes.assign(booth="b" + (votes["observer"].astype(int) % 4).astype(str))))
    assert ["4 booths" in line for line in lines if "booth" in line] == [True]
