"""A wrong reading must not pass, its advice must lead to the right one, and a right one must pass."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.main import get_command

from analysis import VotesError, analyze, read_votes
from analysis.tables import write_csv
from benchmarks.readings import simulated_ratings, write
from experiment.cli.app import app
from experiment.cli.reading import _reading


def means(votes):
    return votes.groupby("condition")["rating"].mean().to_dict()


def following(advice, path, **options):
    """Read the file again with each piece of advice, through the command line's own parser."""
    command = get_command(app).commands["inspect"]
    for flags in re.findall(r"If [^.]*?, give (--.*?)\.(?:\s|$)", advice):
        given = command.make_context("inspect", [str(path), *shlex.split(flags)]).params
        given = {name: list(each) if isinstance(each, tuple) else each for name, each in given.items()}
        given.pop("files")
        yield read_votes(
            path, **{name: each or options.get(name, each) for name, each in _reading(**given).items()}
        )


def long(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


PEOPLE = {"p": (5, 2, 4), "q": (4, 1, 3), "r": (5, 2, 3), "s": (4, 1, 4)}
RIGHT = {"x": 4.5, "y": 1.5, "z": 3.5}
VOTES = [(who, name, rating) for who, own in PEOPLE.items() for name, rating in zip("xyz", own, strict=True)]
DOUBTFUL = {
    "practice by a flag": long(
        "observer,condition,rating,practice",
        [(*vote, 0) for vote in VOTES] + [(who, "x", 1, 1) for who in PEOPLE],
    ),
    "practice by a value": long(
        "observer,condition,rating,part",
        [(*vote, "main") for vote in VOTES] + [(who, "y", 5, "Warm-up") for who in PEOPLE],
    ),
    "repeats of two questions": long(
        "observer,condition,rating,question",
        [(*vote, "quality") for vote in VOTES] + [(*vote[:2], 3, "comfort") for vote in VOTES],
    ),
    "duplicates": long(
        "observer,condition,rating,date",
        [(*vote, at) for at, vote in enumerate(VOTES)] + [(*VOTES[0], 0)] * 3,
    ),
    "scale with 0 for no rating": long("observer,condition,rating", [*VOTES, ("t", "x", 0), ("t", "z", 0)]),
    "unread observer": "condition,s1,s2,s3,guest\nx,5,4,5,4\ny,2,1,2,1\nz,4,3,3,4\n",
    "observers, one of which is a size": "condition,p,q,r,s,size\nx,5,4,5,4,8\ny,2,1,2,1,1\nz,4,3,3,4,2\n",
    "direction": long("observer,condition,impairment_rating", [(*vote[:2], 6 - vote[2]) for vote in VOTES]),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubtful_reading_makes_no_claim_and_its_first_advice_is_right(read, tmp_path, case):
    name, options = re.split("[ ,]", case)[0], {}
    if name == "direction":
        options = {"rating": "impairment_rating"}
    elif name == "observers":
        options = {"task": "acr"}
    votes = read(DOUBTFUL[case], **options)
    doubt = votes.attrs["unconfirmed"][0]
    assert ("--scale 0,5" if name == "scale" else f"--confirm {name}") in doubt
    results = analyze(votes, resamples=0)
    assert (len(results.claims), len(results.scores)) == (0, 3)
    assert "not confirmed" in results.warnings[0]

    advised = next(following(doubt, tmp_path / "votes.csv", **options))
    assert (means(advised), advised.attrs["unconfirmed"]) == (RIGHT, [])
    assert len(analyze(advised, resamples=0).claims)
    assert doubt not in read(DOUBTFUL[case], confirm=name, **options).attrs["unconfirmed"]


def test_a_doubt_survives_pandas_and_a_csv_file_until_it_is_confirmed(read, tmp_path):
    votes = read(DOUBTFUL["unread observer"]).drop(columns="guest")
    merged = votes.merge(pd.DataFrame({"observer": ["s1", "s2", "s3"], "age": [20, 30, 40]}))
    assert "--confirm unread" in analyze(merged, resamples=0).warnings[0]
    write_csv(merged, tmp_path / "again.csv")
    assert read_votes(tmp_path / "again.csv").attrs["unconfirmed"]
    assert not read_votes(tmp_path / "again.csv", confirm="unread").attrs["unconfirmed"]


def test_two_clips_in_one_cell_are_told_apart_by_the_advice(read, tmp_path):
    text = "file,src,hrc,s1,s2,s3\none,park,x,5,4,5\ntwo,park,x,2,1,3\nthree,park,y,3,3,3\n"
    advised = next(following(read(text).attrs["unconfirmed"][0], tmp_path / "votes.csv"))
    assert sorted(means(advised).values()) == pytest.approx([2, 3, 14 / 3])


@pytest.mark.parametrize(
    ("theirs", "name"),
    [
        ((4.5, 1.5, 3.5), None),
        ((87.5, 12.5, 62.5), None),
        ((4.4, 1.6, 3.6), None),
        ((2, 4, 4.5), "mos"),
        ((4.5, 1.5, 2.9), "mos"),
        ((1.5, 4.5, 2.5), "direction"),
    ],
)
def test_the_files_own_mos_must_agree_up_to_a_change_of_scale(read, theirs, name):
    rows = [(c, *(own[at] for own in PEOPLE.values()), theirs[at]) for at, c in enumerate("xyz")]
    doubts = read(long("condition,s1,s2,s3,s4,MOS", rows)).attrs["unconfirmed"]
    assert re.findall(r"--confirm (\w+)", " ".join(doubts)) == [name] * bool(name)


def test_a_column_that_agrees_where_the_ratings_do_not_is_pointed_out(read):
    random = np.random.default_rng(0)
    rows = [
        (who, level, random.integers(1, 6), np.clip(level + random.integers(-1, 2), 1, 5))
        for who in range(12)
        for level in range(1, 6)
    ]
    [doubt] = read(long("observer,condition,score,opinion", rows)).attrs["unconfirmed"]
    assert "--rating opinion" in doubt


@pytest.mark.parametrize("options", [{}, {"task": "acr"}, {"task": "acr", "skip_bad_rows": True}])
def test_numbers_that_are_on_no_one_scale_are_refused(read, options):
    rows = [(f"c{at % 3}", 3 + at % 2, 30000 + 7 * at, 28000 + at) for at in range(9)]
    with pytest.raises(VotesError, match="observer,content,condition,rating") as error:
        read(long("clip,quality,started,ended", rows), **options)
    assert "give --task" not in str(error.value)


def test_a_long_scale_passes_if_the_observers_agree_or_it_is_stated(read):
    votes = [(who, name, 190 * rating + ord(who)) for who, name, rating in VOTES]
    assert not read(long("observer,condition,rating", [(*v[:2], v[2] - 100) for v in votes])).attrs[
        "unconfirmed"
    ]
    with pytest.raises(VotesError, match="cannot lie on one rating scale"):
        read(long("observer,condition,rating", votes))
    assert not read(long("observer,condition,rating", votes), scale=(0, 2000)).attrs["unconfirmed"]


def test_a_table_read_on_its_side_is_doubted(read, tmp_path):
    text = long("who,park,lake,mill", [(who, *own) for who, own in PEOPLE.items()])
    [doubt] = read(text, task="acr").attrs["unconfirmed"]
    assert "--observer who" in doubt
    assert means(read(text, task="acr", observer="who")) == {"park": 4.5, "lake": 1.5, "mill": 3.5}


def test_only_the_advice_that_passes_the_checks_is_given(read, tmp_path):
    counts = "image,1,2,3,4,5\nx,0,0,1,9,10\ny,8,11,1,0,0\nz,0,4,12,4,0\n"
    ratings = long("image,1,2,3,4", [(f"c{at}", *[1 + at % 5] * 3, 1 + (at + 1) % 5) for at in range(9)])
    for text, votes in ((counts, 60), (ratings, 36)):
        with pytest.raises(VotesError) as error:
            read(text)
        assert [len(each) for each in following(str(error.value), tmp_path / "votes.csv")] == [votes]


def test_a_file_that_was_appended_to_itself_is_doubted_and_true_repeats_are_not(read):
    random = np.random.default_rng(1)
    first, second = ([(w, c, random.integers(2, 5)) for w in range(8) for c in "uvwxyz"] for _ in range(2))
    assert "--drop-duplicates" in read(long("observer,condition,rating", first * 2)).attrs["unconfirmed"][0]
    assert not read(long("observer,condition,rating", first + second)).attrs["unconfirmed"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("panel", ["equal", "noisy", "sparse", "spammers"])
@pytest.mark.parametrize("form", ["long", "wide", "named"])
def test_right_readings_of_difficult_panels_pass(tmp_path, form, panel, seed):
    write(simulated_ratings(panel, np.random.default_rng(seed)), form, tmp_path / "votes.csv")
    assert read_votes(tmp_path / "votes.csv", task="acr").attrs["unconfirmed"] == []


def test_no_published_file_is_doubted(data):
    names = "tidy*.csv", "sureal_dataset.txt", "ex3_*.csv", "citations.csv"
    paths = [path for name in names for path in data.glob(f"*/*/{name}")]
    assert len(paths) > 10
    assert [path for path in paths if read_votes(path).attrs["unconfirmed"]] == []
