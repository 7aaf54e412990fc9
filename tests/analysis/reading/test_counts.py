"""Rows and matrices that stand for many votes."""

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from analysis import VotesError, read_votes
from analysis.limits import MOST_VOTES
from analysis.reading import loading
from tests.analysis.panels import win_matrix
from tests.analysis.reading.test_files import save

WINS = np.array([[0, 3, 1], [2, 0, 0], [4, 5, 0]])
LISTED = [(a, b, WINS[i, j]) for i, a in enumerate("xyz") for j, b in enumerate("xyz")]
TALLIES = "x,y,3,2\nx,z,1,4\ny,z,0,5\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("player1,player2,win1,win2\n" + TALLIES, {}),
        ("home.team,away.team,home.wins,away.wins\n" + TALLIES, {}),
        ("a,b,wins_a,wins_b\n" + TALLIES, {}),
        ("p,q,up,down\n" + TALLIES, {"a": "p", "b": "q", "count": ["up", "down"]}),
        (
            '"","winner","loser","Freq"\n'
            + "".join(f'"{n}",{a},{b},{w}\n' for n, (a, b, w) in enumerate(LISTED)),
            {},
        ),
        ("winner,loser\n" + "".join(f"{a},{b}\n" * w for a, b, w in LISTED), {}),
        ("w,l\n" + "".join(f"{a},{b}\n" * w for a, b, w in LISTED), {"a": "w", "b": "l", "choice": "w"}),
        ("a,b,winner,n\n" + "".join(f"{min(a, b)},{max(a, b)},{a},{w}\n" for a, b, w in LISTED), {}),
        (
            "a,b,winner,k\n" + "".join(f"{min(a, b)},{max(a, b)},{a},{w}\n" for a, b, w in LISTED),
            {"count": "k"},
        ),
    ],
)
def test_lists_of_counts_give_the_votes_and_no_order(read, text, options):
    votes = read(text, **options)
    assert win_matrix(votes).tolist() == WINS.tolist()
    assert votes.attrs["unordered"]
    assert not votes.attrs["warnings"]


@pytest.mark.parametrize(
    "text",
    ["a,b,win1,win2,ties\nx,y,1,0,1\n", "a,b,win1,win2\nx,y,1.5,0.5\n", "winner,loser,tie\nx,y,0\ny,x,1\n"],
)
def test_counted_ties(read, text):
    assert list(read(text)["winner"]) == ["x", "tie"]


def test_counts_of_both_orders_keep_the_order(read):
    assert not read("left,right,left_wins,right_wins\nx,y,3,1\ny,x,2,2\n").attrs["unordered"]


def test_a_column_that_numbers_the_rows_counts_nothing(read):
    votes = read("a,b,winner,count\n" + "".join(f"x,c{n},x,{n}\n" for n in range(1, 7)))
    assert (len(votes), votes.attrs["warnings"]) == (6, [])


def test_a_column_that_only_might_count_is_asked_about(read):
    text = "observer,a,b,winner,frequency\np,x,y,x,8\np,x,z,x,2\n"
    assert "--count frequency" in read(text).attrs["warnings"][0]
    assert len(read(text)) == len(read(text, count="")) == 2
    assert not read(text, count="").attrs["warnings"]
    assert len(read(text, count="frequency")) == 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("winner,loser,count\nx,y,0.75\ny,x,2\n", "line 2: '0.75' is not a count"),
        ("winner,loser,count\nx,y,\ny,x,2\n", "line 2: 'count' has no count"),
        ("a;b;win1;win2\nx;y;1.200;3\n", "line 2: .*thousands separator"),
        ("a,b,win1,win2\nx,y,1,1\nx,z,1.5,3\n", "line 3: .*whole votes"),
        ("a,b,win1,win2\nx,y,1e12,1\n", "over the limit"),
        ("7,2\n7,2\n2,7\n7,3\n", "header is missing.*winner,loser"),
        ("p1,park,x,y,x\np1,park,y,x,x\n", "header is missing.*observer,content,a,b,winner"),
    ],
)
def test_bad_lists_are_explained(read, text, message):
    with pytest.raises(VotesError, match=message):
        read(text)


@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_rs_tables_have_a_column_without_a_header(read, separator):
    text = '"a" "b" "winner"\n"1" "x" "y" "y"\n"4" "x" "z" "x"\n'.replace(" ", separator)
    assert read(text).to_numpy().tolist() == [["", "", "x", "y", "y"], ["", "", "x", "z", "x"]]


def test_too_many_votes_are_refused_before_they_are_split(read, monkeypatch):
    monkeypatch.delattr(loading, "split")
    with pytest.raises(VotesError, match="over the limit of 2,000,000"):
        read("a,b,winner\n" + "x,y,x\r\n" * (MOST_VOTES + 100))


def as_text(matrix):
    return "".join(",".join(map(str, row)) + "\n" for row in matrix)


EACH = [np.triu(np.ones((3, 3), int), 1), np.tril(np.ones((3, 3), int), -1), np.eye(3, k=1, dtype=int), WINS]


def assert_observers(votes, names):
    assert list(votes["observer"].unique()) == names
    assert votes["content"].nunique() == 1
    for name, matrix in zip(names, EACH, strict=True):
        assert win_matrix(votes[votes["observer"] == name]).tolist() == matrix.tolist()


def test_a_file_for_each_observer(tmp_path):
    paths = [tmp_path / f"{name}.csv" for name in "pqrs"]
    for path, matrix in zip(paths, EACH, strict=True):
        path.write_text("x,y,z\n" + as_text(matrix))
    assert "--one-per observer" in read_votes(*paths[:3]).attrs["warnings"][0]
    assert_observers(read_votes(*paths, one_per="observer"), list("pqrs"))


def test_a_file_for_each_observer_and_content(tmp_path):
    paths = [tmp_path / f"{name}.csv" for name in ("ann-park", "ann-lake", "bo-park")]
    for path in paths:
        path.write_text("0,1\n0,0\n")
    votes = read_votes(*paths, names=r"(?P<observer>\w+)-(?P<content>\w+)")
    assert list(votes["observer"] + " " + votes["content"]) == ["ann park", "ann lake", "bo park"]


def test_a_sheet_for_each_observer(tmp_path):
    save(tmp_path / "m.xlsx", **{name: matrix.tolist() for name, matrix in zip("pqrs", EACH, strict=True)})
    assert_observers(read_votes(tmp_path / "m.xlsx", one_per="observer"), list("pqrs"))


@pytest.mark.parametrize(("above", "between"), [("", "\n"), ("", ""), ("x,y,z\n", ""), ("x,y,z\n", "\n\n")])
def test_matrices_one_below_another(read, above, between):
    text = between.join(above + as_text(matrix) for matrix in EACH)
    assert_observers(read(text, one_per="observer"), list("1234"))
    if between or not above:
        with pytest.raises(VotesError, match="--one-per observer"):
            read(text)


@pytest.mark.parametrize(
    "variables",
    [
        {"M": WINS, "n": 3, "title": "test"},
        {"M": WINS.astype(np.uint8), "names": np.array(["x", "y", "z"], object)},
        {"data": {"wins": WINS + np.diag([np.nan] * 3), "scores": [0.1, 0.2, 0.3]}},
        {"M": csc_array(WINS)},
    ],
)
def test_matlab_matrices(tmp_path, variables):
    savemat(tmp_path / "park.mat", variables, do_compression=True)
    votes = read_votes(tmp_path / "park.mat")
    assert win_matrix(votes).tolist() == WINS.tolist()
    assert set(votes["a"]) == ({"x", "y"} if "names" in variables else {"1", "2"})


@pytest.mark.parametrize("form", ["pages", "first axis", "cells", "pwcmp"])
def test_matlab_stacks(tmp_path, form):
    cells = np.empty(4, object)
    cells[:] = EACH
    stacks = {"pages": np.dstack(EACH), "first axis": np.array(EACH), "cells": cells}
    savemat(tmp_path / "m.mat", {"M": stacks.get(form, np.array([each.ravel("F") for each in EACH]))})
    if form == "pages":
        with pytest.raises(VotesError, match="--one-per observer"):
            read_votes(tmp_path / "m.mat")
    assert_observers(read_votes(tmp_path / "m.mat", one_per="observer"), list("1234"))


def test_matlab_files_that_cannot_be_read_name_matlab(read, tmp_path):
    savemat(tmp_path / "m.mat", {"first": WINS, "second": WINS.T})
    with pytest.raises(VotesError, match="--sheet"):
        read_votes(tmp_path / "m.mat")
    assert win_matrix(read_votes(tmp_path / "m.mat", sheet="second")).tolist() == WINS.T.tolist()
    data = (tmp_path / "m.mat").read_bytes()
    no_such_type = data[:184] + b"\0" + data[185:]
    for bad, message in (
        (no_such_type, "readable MATLAB"),
        (b"MATLAB 7.3" + data[10:], "MATLAB's format 7.3"),
    ):
        with pytest.raises(VotesError, match=message):
            read(bad)


def test_a_file_without_an_order_is_said_to_hide_that_of_the_others(tmp_path):
    (tmp_path / "list.csv").write_text("a,b,winner\nx,y,x\ny,x,x\n")
    (tmp_path / "won.csv").write_text("winner,loser\nx,y\n")
    assert not read_votes(tmp_path / "won.csv").attrs["warnings"]
    [warning] = read_votes(tmp_path / "list.csv", tmp_path / "won.csv").attrs["warnings"]
    assert warning.startswith("The order of showing is not recorded in won.csv")
