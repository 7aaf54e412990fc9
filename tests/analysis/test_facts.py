"""What a table says about itself survives ordinary pandas steps."""

import gc

import pandas as pd
import pytest

from analysis import VotesError, analyze, read_votes
from analysis.votes.facts import facts_of

GUESSED = "observer,condition_1,condition_2,selection\n" + "".join(
    f"o{n},x,y,0\no{n},y,x,1\n" for n in range(12)
)
WINNERS = "observer,winner,loser\n" + "".join(f"o{n},x,y\n" for n in range(12))
RATINGS = "observer,condition,rating\n" + "".join(f"o{n},x,{4 + n % 2}\no{n},y,2\n" for n in range(12))
GRADES = "observer,left,right,grade\n" + "".join(f"o{n},x,y,{1 + n % 2}\no{n},y,x,-2\n" for n in range(12))
AGES = pd.DataFrame({"observer": [f"o{n}" for n in range(12)], "age": range(20, 32)})


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "votes.csv").write_text(text)
        return read_votes(tmp_path / "votes.csv", **options)

    return read


@pytest.fixture(params=["merge", "concat", "pandas' CSV", "pairlab's CSV"])
def step(request, tmp_path, read):
    def step(votes):
        if request.param == "merge":
            return votes.merge(AGES)
        if request.param == "concat":
            return pd.concat([votes[:5].merge(AGES), votes[5:]])
        if request.param == "pairlab's CSV":
            return read(votes.to_csv(index=False))
        votes.to_csv(tmp_path / "saved.csv", index=False)
        return pd.read_csv(tmp_path / "saved.csv")

    return step


@pytest.mark.parametrize("text", [GUESSED, GRADES])
def test_a_guessed_direction_names_no_winner_after_any_step(read, step, text):
    results = analyze(step(read(text)), resamples=0)
    assert results.claims.empty
    assert "not confirmed" in results.warnings[0]


def test_a_confirmed_direction_names_the_winner_after_any_step(read, step):
    claims = analyze(step(read(GUESSED, codes=["0", "1"])), resamples=0).claims
    assert claims[["kind", "a"]].to_numpy().tolist() == [["better", "x"]]


def test_guessed_votes_among_confirmed_ones_withhold_the_claims(read):
    votes = pd.concat([read(GUESSED, codes=["0", "1"]), read(GUESSED)])
    assert analyze(votes, resamples=0).claims.empty


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (RATINGS, {"task": "dcr"}, ("dcr", (1, 5), False)),
        (RATINGS, {"task": "acr-hr", "scale": (0, 10)}, ("acr-hr", (0, 10), False)),
        (RATINGS.replace("rating\n", "rating,task\n").replace("2\n", "2,sport\n"), {"task": "dcr"}, ("dcr",)),
        (WINNERS, {}, ("pairs", None, True)),
    ],
)
def test_task_scale_and_order_survive_any_step(read, step, text, options, expected):
    votes = step(read(text, **options))
    facts = facts_of(votes)
    scale = facts.scale or ((1, 5) if facts.task != "pairs" else None)  # the default needs no column
    assert (facts.task, scale, facts.unordered)[: len(expected)] == expected
    assert analyze(votes, reference="x", resamples=0).settings["task"] == expected[0]


@pytest.mark.parametrize(
    ("one", "other", "message"),
    [
        ({"task": "dcr"}, {}, "different tasks"),
        ({"scale": (1, 5)}, {"scale": (1, 7)}, "different scales"),
        ({}, {"scale": (0, 100)}, "different scales"),
    ],
)
def test_tables_that_disagree_are_refused(read, one, other, message):
    with pytest.raises(VotesError, match=message):
        analyze(pd.concat([read(RATINGS, **one), read(RATINGS, **other)]))


@pytest.mark.parametrize("name", ["place", "passed", "sitting"])
def test_a_users_column_with_the_name_of_a_sessions_column_can_divide_the_observers(read, name):
    votes = read(RATINGS).merge(AGES.assign(**{name: ["near", "far"] * 6}))
    for table in (votes, read(votes.to_csv(index=False))):
        cohorts, _ = analyze(table, by=name)._workings.kept.cohorts[0]
        assert cohorts.names == ["far", "near"]


def test_analyze_leaves_frozen_objects_frozen(read):
    gc.freeze()
    try:
        analyze(read(WINNERS), resamples=0)
        assert gc.get_freeze_count() > 0
    finally:
        gc.unfreeze()
