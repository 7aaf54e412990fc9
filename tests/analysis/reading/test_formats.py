"""The layouts of other tools, and how choices are read."""

import pytest

from analysis import VotesError
from tests.analysis.panels import COLUMNS, win_matrix


def two_votes(header, for_first, for_second):
    return f"{header}\nx,y,{for_first}\nx,z,{for_second}\n"


@pytest.mark.parametrize(
    ("header", "codes", "reading"),
    [
        ("condition_A,condition_B,is_A_selected", ("1", "0"), "1 = condition_A preferred"),
        ("condition_A,condition_B,is_A_selected", ("True", "FALSE"), "true = condition_A preferred"),
        ("condition_A,condition_B,is_B_selected", ("0.0", "1.0"), "0 = condition_A preferred"),
        ("condition_1,condition_2,selection", ("1", "2"), "1 = condition_1 preferred"),
        ("condition_1,condition_2,selection", ("0", "1"), "0 = condition_1 preferred"),
        ("left,right,answer", ("Left", "RIGHT"), "left = left preferred"),
        ("left,right,label", ("x", "z"), "the name of the preferred condition"),
        ("Input.video_a,Input.video_b,Answer.choice", ("A", "B"), "a = Input.video_a preferred"),
        ("model_a,model_b,winner", ("model_a", "model_b"), "model_a = model_a preferred"),
    ],
)
def test_known_layouts_are_read_and_the_reading_is_stated(read, header, codes, reading):
    votes = read(two_votes(header, *codes))
    assert votes[COLUMNS].to_numpy().tolist() == [["", "", "x", "y", "x"], ["", "", "x", "z", "z"]]
    assert reading in votes.attrs["notes"][0]


@pytest.mark.parametrize(
    "text",
    [
        two_votes("left,right,answer", 0, 1),
        two_votes("left,right,answer", -1, 1),
        two_votes("condition_1,condition_2,selection", 1, 1),
        two_votes("condition_1,condition_2,selection", 0, 1) + "y,z,2\n",
        "left,right,answer\n1,2,1\n2,1,1\n1,2,2\n",
        "left,right,answer\nA,B,A\nB,A,A\n",
    ],
)
def test_ambiguous_choices_are_refused_with_the_flag(read, text):
    with pytest.raises(VotesError, match="--codes"):
        read(text)


def test_codes_settle_the_reading(read):
    text = two_votes("left,right,answer", -1, 1) + "y,z,0\n"
    assert list(read(text, codes=["1", "-1", "0"])["winner"]) == ["y", "x", "tie"]


@pytest.mark.parametrize(("a", "b"), [("1", "2"), ("0", "1"), ("a", "b"), ("left", "right")])
def test_pairlabs_winner_is_a_name_even_if_it_looks_like_a_code(read, a, b):
    assert list(read(f"a,b,winner\n{a},{b},{a}\n{b},{a},{a}\n{b},{a},{b}\n")["winner"]) == [a, a, b]


def test_flags_map_other_columns_and_join_a_condition_from_two(read):
    text = "who,clip,type1,level1,type2,level2,pick,age\nann,park,blur,1,noise,2,2,31\n"
    with pytest.raises(VotesError, match="--a COLUMN --b COLUMN --choice COLUMN"):
        read(text)
    flags = {"observer": "who", "content": "Clip", "a": ["type1", "level1"], "b": ["type2", "level2"]}
    votes = read(text, **flags, choice="pick")
    assert votes.to_numpy().tolist() == [["ann", "park", "blur_1", "noise_2", "noise_2", "31"]]
    with pytest.raises(VotesError, match=r"--choice: no column 'pik'. Did you mean 'pick'"):
        read(text, **flags, choice="pik")


def test_joined_names_may_not_collide(read):
    with pytest.raises(VotesError, match="join to 'x_1_2'"):
        read("p,q,r,s,answer\nx_1,2,x,1_2,left\n", a=["p", "q"], b=["r", "s"])


def test_a_pair_of_columns_for_each_factor_is_joined(read):
    votes = read("observer,scene,codec_A,rate_A,codec_B,rate_B,is_A_selected\no,park,av1,2,hevc,4,0\n")
    assert votes[COLUMNS].to_numpy().tolist() == [["o", "park", "av1_2", "hevc_4", "hevc_4"]]


def test_rival_columns_need_a_flag(read):
    with pytest.raises(VotesError, match=r"'subject' or 'worker'. Choose with --observer"):
        read("subject,worker,a,b,winner\ns,w,x,y,x\n")


@pytest.mark.parametrize(
    "text",
    [
        ",x,y,z\nx,0,3,1\ny,2,0,0\nz,4,5,0\n",
        "Wins\n\nrow;x;y;z\nz;4;5;-\nx;99;3;1\ny;2;;0\n",
        "x,y,z\nx,NA,3,1\ny,2,NA,0\nz,4,5,NA\n",
        "x,y,z\n0,3,1\n2,0,0\n4,5,0\n",
        "0,3,1\n2,0,0\n4,5,0\n",
        '"x" "y" "z"\n"x" 0 3 1\n"y" 2 0 0\n"z" 4 5 0\n',
        "  0.0e+00  3.0e+00  1.0e+00\n  2.0e+00  0.0e+00  0.0e+00\n  4.0e+00  5.0e+00  0.0e+00\n",
    ],
)
def test_count_matrices_are_read_as_row_over_column(read, text):
    votes = read(text, "park.csv")
    assert win_matrix(votes).tolist() == [[0, 3, 1], [2, 0, 0], [4, 5, 0]]
    assert set(votes["content"]) == {"park"}


def test_a_matrixs_totals_are_not_taken_for_a_condition(read):
    with pytest.raises(VotesError, match="'Total' looks like sums"):
        read(",x,y,Total\nx,0,3,3\ny,2,0,2\nTotal,2,3,5\n")


def test_half_counts_are_ties(read):
    assert list(read(",x,y\nx,0,1.5\ny,0.5,0\n")["winner"]) == ["x", "tie"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("x,0,0.7,1\ny,0.3,0,1\nz,0,0,0", "line 2: '0.7' is not a count"),
        ("x,0,1.000,1\ny,3,0,1\nz,0,0,0", "thousands separator"),
        ("x,0,1,1\ny,3\nz,0,0,0", "line 3: a row of this matrix needs 3 counts"),
        ("x,0,1,1\ny,3,0,1\nw,0,0,0", "Check 'z' and 'w'"),
        ("x,0,1e12,1\ny,3,0,1\nz,0,0,0", "over the limit"),
    ],
)
def test_bad_matrices_are_explained(read, rows, message):
    with pytest.raises(VotesError, match=message):
        read(f",x,y,z\n{rows}\n")


SUREAL = """
import os
d = os.environ["CLIPS"]
ref_videos = [{"content_id": 0, "content_name": "park", "path": d + "/park.yuv"}]
dis_videos = [
    {"asset_id": 0, "content_id": 0, "os": {("ann", 1): 1, ("bo", 1): 0.5}, "path": d + "/x.yuv"},
    {"asset_id": 1, "content_id": 0, "os": {("bo", 0): 0.5, ("cy", 0): 1}, "path": os.path.join(d, "y.yuv")},
]
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_sureal_dataset_is_read_without_being_run(read, tmp_path, line_end):
    text = f"open({str(tmp_path / 'ran')!r}, 'w').close(){SUREAL}".replace("\n", line_end)
    assert read(text, "dataset.py")[COLUMNS].to_numpy().tolist() == [
        ["ann", "park", "x", "y", "x"],
        ["bo", "park", "x", "y", "tie"],
        ["cy", "park", "x", "y", "y"],
    ]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SUREAL + "dis_videos.pop()\n", "line 9: this code may change the votes"),
        (SUREAL.replace("0.5}", "float('0.5')}"), "line 6: this is code"),
        (SUREAL.replace('{("ann", 1): 1, ("bo", 1): 0.5}', "[4, 5]"), "mixes ratings with paired"),
        (SUREAL.replace('("cy", 0)', '("cy", 7)'), r"dis_videos\[1\], vote \('cy', 7\)"),
        (SUREAL[:-3], "line 5: not a sureal dataset"),
    ],
    ids=["changed", "computed", "ratings", "opponent", "cut short"],
)
def test_bad_sureal_datasets_are_explained(read, text, message):
    with pytest.raises(VotesError, match=message):
        read(text, "dataset.py")
