"""Ratings, in each of the layouts that labs keep them in."""

import json

import numpy as np
import pytest
from scipy.io import savemat

from analysis import VotesError, read_votes
from tests.analysis.reading.test_files import save

RATINGS = {
    ("s1", "park", "x"): 5,
    ("s2", "park", "x"): 4,
    ("s3", "park", "x"): 3.5,
    ("s1", "park", "y"): 2,
    ("s3", "park", "y"): 1,
    ("s2", "lake", "x"): 3,
}
LONG = "".join(f"{','.join(names)},{rating}\n" for names, rating in RATINGS.items())
WIDE = "content,condition,s1,s2,s3\npark,x,5,4,3.5\npark,y,2,,1\nlake,x,NA,3,\n"
SPLIT = {"names": r"(?P<content>\w+)_(?P<condition>\w+)"}
LAYOUTS = {
    "long": ("observer,content,condition,rating\n" + LONG, {}),
    "long, with a gap": ("Subject,SRC,HRC,Score\n" + LONG + "s2,park,y,\n", {}),
    "long, by flags": (
        "p,q,r,s\n" + LONG,
        {"observer": "p", "content": "q", "condition": "r", "rating": "s"},
    ),
    "long, as votes": ("viewer,scene,stimulus,vote\n" + LONG, {"task": "acr"}),
    "labels": (
        "user,scene,hrc,rating\n"
        + LONG.replace(",5", ",Excellent").replace(",4", ",4 - Gut").replace(",2", ",poor"),
        {},
    ),
    "wide": (WIDE, {}),
    "wide, from Excel": (("Test 1\n\n" + WIDE.replace(",", ";").replace(".", ",")).encode("utf-16"), {}),
    "wide, from R": (
        '"content" "condition" "s1" "s2" "s3"\n"1" "park" "x" 5 4 3.5\n"2" "park" "y" 2 NA 1\n'
        '"3" "lake" "x" NA 3 NA\n',
        {},
    ),
    "wide, with summaries": (
        "video_name,bitrate,s1,s2,s3,MOS,CI95\npark_x.mp4,2,5,4,3.5,4.2,1\npark_y.mp4,1,2,,1,1.5,1\n"
        "lake_x.mp4,2,,3,,3,\nMean,,3.5,3.5,2.25,,\n",
        SPLIT,
    ),
    "wide, with a code for gaps": (WIDE.replace("NA", "-1"), {"missing": "-1"}),
    "a row for each observer": (
        "participant,age,park_x,park_y,lake_x\ns1,24,5,2,\ns2,31,4,,3\ns3,45,3.5,1,\n",
        {"task": "acr", **SPLIT},
    ),
}


def found(votes):
    assert votes.columns[:4].tolist() == ["observer", "content", "condition", "rating"]
    return sorted((tuple(row[:3]), row[3]) for row in votes.to_numpy().tolist())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_ratings(read, layout):
    votes = read(LAYOUTS[layout][0], **LAYOUTS[layout][1])
    assert found(votes) == sorted(RATINGS.items())
    assert (votes.attrs["task"], votes.attrs["scale"], votes.attrs["warnings"]) == ("acr", (1, 5), [])


def test_repeats_are_kept(read):
    assert list(read("condition,s1,s2,s1\nx,1,2,3\nx,4,5,\n").query("observer == 's1'")["rating"]) == [
        1,
        3,
        4,
    ]


def test_repeats_that_another_column_tells_apart_are_pointed_out(read):
    text = "subject,video,{},rating\n" + "".join(f"p,{v},{c},3\n" for v in "xy" for c in ("av1", "vp9"))
    assert "differ in 'codec'" in read(text.format("codec")).attrs["unconfirmed"][0]
    assert not read(text.format("session")).attrs["unconfirmed"]


@pytest.mark.parametrize(
    "text",
    [
        "3,1,2\n4,5,1\n2,2,4\n",
        "x,y,z\n3,1,2\n4,5,1\n2,2,4\n",
        ",1,2,3\n1,3,1,2\n2,4,5,1\n3,2,2,4\n",
        ",ann,bo,cy\nx,3,1,2\ny,4,5,1\nz,2,2,4\n",
        "image,c1,c2,c3\nx,3,1,2\ny,4,5,1\nz,2,2,4\n",
    ],
)
def test_a_table_that_could_be_counts_or_ratings_is_asked_about(read, text):
    with pytest.raises(VotesError, match=r"(?s)could be counts or ratings.*--task acr"):
        read(text)
    votes = read(text, task="acr")
    assert votes.groupby("condition")["rating"].sum().tolist() == [6, 10, 8]
    assert votes["observer"].nunique() == 3


def test_the_same_square_as_counts(read):
    assert len(read("3,1,2\n4,5,1\n2,2,4\n", task="pairs")) == 12


def test_counts_of_each_grade(read, advised):
    text = "image,c1,c2,c3,c4,c5\nx,0,0,1,2,0\ny,2,0,0,0,1\n"
    count = advised(text, "--count")[0].split(",")
    for votes in (
        read(text, task="acr", count=count),
        read(text.replace("c1,c2,c3,c4,c5", "Bad,Poor,Fair,Good,Excellent"), task="acr"),
        read("condition,rating,count\nx,3,1\nx,4,2\ny,1,2\ny,5,1\n"),
    ):
        assert list(votes["rating"]) == [3, 4, 4, 1, 1, 5]
        assert set(votes["observer"]) == {""}


@pytest.mark.parametrize("stray", ["-1", "99", "-9999", "44", "9", "skip", "inf"])
def test_a_value_off_the_scale_is_never_averaged_in(read, advised, stray):
    text = "condition,rating\n" + "x,1\nx,4\ny,5\n" * 8 + f"y,{stray}\n" * 2
    assert advised(text, "--missing") == [stray]
    assert len(read(text, missing=stray)) == 24


def test_a_stated_scale_admits_and_refuses(read):
    text = "condition,rating\n" + "x,1\nx,4\ny,5\n" * 4 + "y,9\n"
    assert read(text, scale=(1, 9))["rating"].max() == 9
    assert list(read(text, scale=(1, 9), reverse=True)["rating"][:3]) == [9, 6, 5]
    with pytest.raises(VotesError, match="line 14: the rating 9 lies off the scale"):
        read(text, scale=(1, 7))
    assert "--missing 0" in read(text.replace("9", "0")).attrs["unconfirmed"][0]


def test_a_bad_cell_of_a_wide_table_is_named(read):
    with pytest.raises(VotesError, match="line 3, column 's3': 'l' is not a rating"):
        read(WIDE.replace(",,1", ",,l"))


def test_a_column_that_is_not_taken_for_an_observer_is_named(read):
    text = "condition,s1,s2,s3,ann\nx,1,2,3,4\n"
    assert "'ann'" in read(text).attrs["unconfirmed"][0]
    assert len(read(text, rating=["s1", "s2", "s3", "ann"])) == 4


def test_the_task_comes_from_the_flag_the_labels_or_a_column(read):
    assert read("condition,rating\nx,4\n", task="dcr").attrs["task"] == "dcr"
    assert read("condition,rating,task\nx,4,acr-hr\n").attrs["task"] == "acr-hr"
    votes = read('condition,rating\nx,"Perceptible, but not annoying"\n')
    assert (votes.attrs["task"], votes["rating"][0]) == ("dcr", 4)


def test_ccr_long_and_wide(read):
    expected = [["s1", "park", "x", "y", -2], ["s2", "park", "x", "y", 1]]
    long = "observer,content,a,b,rating\ns1,park,x,y,Worse\ns2,park,x,y,+1\n"
    for votes in (read(long), read("content,a,b,s1,s2\npark,x,y,-2,1\n", task="ccr")):
        assert (votes.to_numpy().tolist(), votes.attrs["task"]) == (expected, "ccr")
        assert not votes.attrs["unconfirmed"]


def test_ratings_and_pairs_are_not_joined(tmp_path):
    (tmp_path / "r.csv").write_text(WIDE)
    (tmp_path / "p.csv").write_text("a,b,winner\nx,y,x\n")
    with pytest.raises(VotesError, match=r"r\.csv holds acr and p\.csv holds pairs"):
        read_votes(tmp_path / "r.csv", tmp_path / "p.csv")


def test_workbooks_and_matlab_files(tmp_path):
    table = [["condition", "s1", "s2"], ["x", 5, 4], ["y", 2, None], ["z", 1, 3]]
    save(tmp_path / "r.xlsx", notes=[["Booth 2"]], ratings=table)
    scores = np.array([row[1:] for row in table[1:]], float)
    savemat(tmp_path / "r.mat", {"scores": scores, "names": np.array(list("xyz"), object)})
    for votes in (read_votes(tmp_path / "r.xlsx"), read_votes(tmp_path / "r.mat", task="acr")):
        assert list(zip(votes["condition"], votes["rating"], strict=True)) == [
            *[("x", 5), ("x", 4), ("y", 2), ("z", 1), ("z", 3)]
        ]
    save(tmp_path / "both.xlsx", ratings=table, pairs=[["a", "b", "winner"], ["x", "y", "x"]])
    assert read_votes(tmp_path / "both.xlsx").attrs["task"] == "pairs"
    assert len(read_votes(tmp_path / "both.xlsx", task="acr")) == 5


def sureal(*scores):
    paths = ["clips/park.yuv", "clips/park_av1_8bit.yuv", "clips/Park_vp9_8bit.yuv"]
    return {
        "ref_videos": [{"content_id": 0, "content_name": "park", "path": paths[0]}],
        "dis_videos": [
            {"content_id": 0, "os": os, "path": path} for os, path in zip(scores, paths, strict=True)
        ],
    }


@pytest.mark.parametrize("as_json", [False, True])
@pytest.mark.parametrize(
    "dataset",
    [sureal([5, 4], [np.nan, [2, 3]], [1, None]), sureal({"o01": 5, "o02": 4}, {"o02": [2, 3]}, {"o01": 1})],
)
def test_sureal_datasets_with_gaps_and_repeats(read, dataset, as_json):
    python = "".join(f"{name} = {value}\n" for name, value in dataset.items()).replace("nan", "float('nan')")
    votes = read(json.dumps(dataset) if as_json else python)
    assert votes[["observer", "condition", "rating"]].to_numpy().tolist() == [
        ["o01", "reference", 5],
        ["o02", "reference", 4],
        ["o02", "av1", 2],
        ["o02", "av1", 3],
        ["o01", "vp9", 1],
    ]
    assert (votes.attrs["task"], votes.attrs["reference"]) == ("acr-hr", "reference")


def test_a_published_sureal_dataset_equals_its_tidy_table(data):
    native, tidy = (
        read_votes(data / "ratings/vqeg-hd3" / name) for name in ("sureal_dataset.txt", "tidy.csv")
    )
    assert found(native) == found(tidy)
