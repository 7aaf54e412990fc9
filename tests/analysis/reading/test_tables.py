"""Headers of every shape, filters, shares, other workbooks, and the exports of other tools."""

import zipfile

import pytest
import xlwt

from analysis import VotesError, analyze, read_votes
from analysis.reading.factors import read_factors
from analysis.reading.metrics import read_metrics
from tests.analysis.reading.test_checks import PEOPLE, RIGHT, VOTES, long, means

ROWS = [[name, *(own[at] for own in PEOPLE.values())] for at, name in enumerate("xyz")]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("CONDITION,p,q,r,s", {}),
        ("condition,Min,Max,ann,bo", {}),
        ("condition,All viewers,,,", {}),
        ("condition,Score,,,", {}),
        ("condition,Results,,,", {"rating": "Results"}),
        ("Viewer,11,12,13,14\n,Oslo,Oslo,Rome,Rome\ncondition,TV,TV,TV,TV", {}),
        (",11,12,13,14\ncondition,24,31,24,31", {}),
        ("a title,with,very,many,cells\nclip,p,q,r,s", {"header_row": 2, "task": "acr"}),
        ("clip,s1,s2,s3,s4\n,24,31,24,31", {"header_row": [1, 2]}),
    ],
)
def test_each_shape_of_header_gives_all_four_observers(read, header, options):
    votes = read(long(header, ROWS), **options)
    assert (means(votes), votes["observer"].nunique(), votes.attrs["unconfirmed"]) == (RIGHT, 4, [])


def test_columns_that_hold_each_rows_extremes_are_no_observers(read):
    votes = read(long("condition,p,q,r,s,min,max", [[*r, min(r[1:]), max(r[1:])] for r in ROWS]))
    assert (means(votes), votes.attrs["unconfirmed"]) == (RIGHT, [])


def test_an_unlabelled_foot_is_not_read(read):
    assert means(read(long("condition,s1,s2,s3,s4", ROWS) + ",,,,\n,0.9,0.8,0.9,0.7\n")) == RIGHT


def test_votes_between_other_tables(read):
    settings = long("Settings\nname,value", [(f"key{at}", at) for at in range(40)])
    votes = read(f"{settings}\nResults\n{long('observer,condition,rating', VOTES)}\nAges\nwho,age\np,31\n")
    assert means(votes) == RIGHT
    assert "another table begins on line 59" in votes.attrs["notes"][-1]


def test_short_votes_after_an_empty_line_are_not_taken_for_another_table(read):
    with pytest.raises(VotesError, match="line 4: 'winner' is empty"):
        read("a,b,winner\nx,y,x\n\nx,y\ny,x\n")


def test_where_keeps_and_drops_rows_before_they_are_judged(read):
    text = long("observer,condition,rating,lab", [(*v, 1) for v in VOTES] + [("t", "x", "junk", 2.5)])
    for where in ("lab=1.0", "LAB != 2,5", ["lab=1", "lab=7"]):
        assert means(read(text, where=where)) == RIGHT
    assert means(read(long("clip,s1,s2,s3,s4", ROWS), where=["observer=s1", "clip!=z"])) == {"x": 5, "y": 2}
    for where, message in (
        ("lap=1", "Did you mean 'lab'"),
        ("lab=3", "no row has '3'"),
        ("lab", "COLUMN=VALUE"),
    ):
        with pytest.raises(VotesError, match=message):
            read(text, where=where)


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_with_a_total_become_counts(read, whole):
    rows = [("x", 0, 0.333, 0.667, 30), ("y", 0.75, 0.25, 0, 8)]
    text = long(
        "image,c1,c2,c3,total", [(name, *(whole * s for s in shares), n) for name, *shares, n in rows]
    )
    votes = read(text, task="acr", count=["c1", "c2", "c3"])
    assert votes.groupby(["condition", "rating"]).size().tolist() == [10, 20, 6, 2]


def test_old_excel_and_opendocument_workbooks(tmp_path):
    table = [["condition", "s1", "s2", "s3", "s4"], *ROWS]
    book = xlwt.Workbook()
    sheet = book.add_sheet("ratings")
    for y, row in enumerate(table):
        for x, value in enumerate(row):
            sheet.write(y + 1, x, value)
    book.save(tmp_path / "r.xls")

    def cell(value):
        kind = 'string"' if isinstance(value, str) else f'float" office:value="{value}"'
        return f'<table:table-cell office:value-type="{kind}><text:p>{value}</text:p></table:table-cell>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in table)
    with zipfile.ZipFile(tmp_path / "r.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<x><table:table table:name="ratings">{rows}</table:table></x>')
    for name in ("r.xls", "r.ods"):
        assert means(read_votes(tmp_path / name)) == RIGHT


@pytest.mark.parametrize(
    "text",
    [
        long(
            "session_test_id,email,trial_id,rating_stimulus,rating_score,rating_time,rating_comment",
            [("test", who, "park", name, rating, 41000, "") for who, name, rating in VOTES],
        ),
        long(
            "user_ID,stimuli_ID,stimuli_file,rating_type,rating,timestamp",
            [(who, 0, name, *each, "noon") for who, name, r in VOTES for each in (("acr", r), ("ww", 1920))],
        ),
        long("observer,session,image,category,time spent (in seconds)", [(1, *vote, 9) for vote in VOTES]),
    ],
    ids=["webMUSHRA", "AVRate Voyager", "QuickEval"],
)
def test_exports_of_ratings_are_recognised(read, request, text):
    votes = read(text)
    assert (means(votes), sorted(set(votes["observer"])), votes.attrs["unconfirmed"]) == (
        RIGHT,
        [*PEOPLE],
        [],
    )
    assert request.node.callspec.id in votes.attrs["notes"][0]


def test_a_crowd_batch_with_a_trapping_clip_and_a_rejected_worker(read):
    header = "WorkerId,AssignmentStatus,Input.Q1,Input.TP,Input.TP_ANS"
    header += "".join(f",Answer.q{n},Answer.Q{n}_URL" for n in range(1, 5))
    rows = []
    for who, own in [*PEOPLE.items(), ("bot", (1, 1, 1))]:
        clips = [*zip(own, "xyz", strict=True), (2 + (who == "q"), "trap")][:: 1 if who < "r" else -1]
        answers = [cell for rating, name in clips for cell in (rating, f"clips/{name}")]
        rows.append([who, "Rejected" if who == "bot" else "Approved", "clips/x", "clips/trap", 2, *answers])
    votes = read(long(header, rows))
    assert means(votes.query("phase == 'test'")) == RIGHT
    assert votes.query("passed == '0'")["observer"].tolist() == ["q"]


def test_aic3_triplets_wait_to_be_told_that_the_answer_names_the_worse_side(read):
    answers = [(0, 2, "right"), (2, 1, "left"), (1, 0, "left"), (0, 1, "not sure"), (1, 1, "left")]
    text = long(
        "worker,img_num,codec_left,codec_right,dlevel_left,dlevel_right,img_left,img_right,img_pivot,response",
        [
            (who, n, "jxl", "jxl", a, b, f"{n}_{a}.png", f"{n}_{b}.png", f"{n}_0.png", answer)
            for who in "pq"
            for n in (2, 6)
            for a, b, answer in answers
        ],
    )
    assert "--reverse" in read(text).attrs["unconfirmed"][0]
    votes = read(text, reverse=True)
    assert list(votes["winner"][:5]) == ["reference", "jxl_1", "reference", "tie", "reference"]
    scores = analyze(votes, resamples=0).scores.query("content == '2'").set_index("condition")["score"]
    assert scores["reference"] == 0 > scores["jxl_1"] > scores["jxl_2"]


@pytest.mark.parametrize("reader", [read_metrics, read_factors, read_votes])
@pytest.mark.parametrize(("cell", "message"), [('"1,500"', "thousands separator"), ("#DIV/0!", "#DIV/0!")])
def test_every_reader_refuses_the_same_numbers(tmp_path, reader, cell, message):
    (tmp_path / "t.csv").write_text(f"condition,rating\nx,750\ny,{cell}\n")
    with pytest.raises(VotesError, match=f"line 3: .*{message}"):
        reader(tmp_path / "t.csv")


def test_inspect_shows_the_roles_the_votes_and_the_doubts(tmp_path, capsys):
    from experiment.cli.app import app

    (tmp_path / "v.csv").write_text("clip,s1,s2,s3,guest\nx,5,4,5,4\ny,2,1,2,1\nz,4,3,3,4\n")
    app(["inspect", str(tmp_path / "v.csv"), "--where", "clip!=z"], standalone_mode=False)
    shown = " ".join(capsys.readouterr().out.split())
    for part in (
        "'clip' the condition",
        "s1 x 5",
        "6 votes, 3 observers and 2 conditions",
        "--confirm unread",
    ):
        assert part in shown
