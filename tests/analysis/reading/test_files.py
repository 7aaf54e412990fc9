"""However a file was saved, it gives the clean file's votes or a message that names the place."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from analysis import VotesError, read_votes
from analysis.limits import MOST_BYTES
from analysis.tables import write_csv
from tests.analysis.panels import COLUMNS

ROWS = [
    ["007", "Café", "NA", "1.10", "1.10"],
    ["Zoë", "Café", "1.1", "NA", "tie"],
    ["007", "null", "1e3", "NA", "NA"],
]
CLEAN = "".join(",".join(row) + "\n" for row in [COLUMNS, *ROWS])
HEADER, BODY = CLEAN.split("\n", 1)
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Western code page": CLEAN.encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "typed header": " Observer ,CONTENT, A,B , Winner\n" + BODY,
    "spaces": CLEAN.replace(",", " , "),
    "quotes and spaces": "".join(" , ".join(f'"{cell}"' for cell in row) + "\n" for row in [COLUMNS, *ROWS]),
    "title and empty rows": "Viewing test, March\n,,,,\n\n" + CLEAN.replace("\n", "\n\n,,,,\n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "files joined end to end": "".join(f"\ufeff{HEADER}\n{line}\n" for line in BODY.splitlines()),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_same_votes(read, form):
    votes = read(SAVED[form])
    assert (list(votes), votes.to_numpy().tolist()) == (COLUMNS, ROWS)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Ланцош", "cp1251"),
        ("超解像", "cp932"),
        ("参考视频", "gbk"),
        ("必須表", "cp932"),
        ("ソフト", "cp932"),
    ],
)
def test_other_code_pages_are_offered_rather_than_guessed(read, name, page):
    data = f"a,b,winner\n{name},x,x\n".encode(page)
    with pytest.raises(VotesError, match=f"(?s)line 2.*--encoding {page}: {name}"):
        read(data)
    assert read(data, encoding=page)["a"][0] == name


def test_the_guess_of_a_western_code_page_is_shown(read):
    assert "Windows-1252, which gives 'Café'" in read(CLEAN.encode("cp1252")).attrs["notes"][0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (HEADER, "no votes"),
        (CLEAN.encode() + b"Ren\xe9,x,a,b,a\n", "line 5: this line is not UTF-8"),
        (CLEAN + "o,x,a\0,b,b\n", "line 5: a NUL character"),
        (CLEAN + 'o,x,"a,b,b\n' + BODY, "line 5: .*quotation mark"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        (b"\xd0\xcf\x11\xe0", "damaged or has a password"),
        (b"PK\x03\x04 cut short", "workbook is damaged"),
    ],
)
def test_unreadable_files_are_explained(read, content, message):
    with pytest.raises(VotesError, match=message):
        read(content)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(VotesError, match="limit of 200 MB"):
        read_votes(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("o,x,a,b,c", "'winner' is 'c', not 'a', 'b' or 'tie'"),
        ("o,x,a,b", "'winner' is empty"),
        ("o,x,a,a,a", "'a' is compared with itself"),
        ("o,x,a,b,a,b", "the row has more cells"),
        ("o,,a,b,a", "the content is missing"),
        ("o,x,tie,b,b", "a condition cannot be called 'tie'"),
    ],
)
def test_a_bad_row_is_named_by_line_and_skipped_only_on_request(read, row, fault):
    text = f"Title\n\n{CLEAN}{row}\n"
    with pytest.raises(VotesError, match=f"votes.csv, line 7: {fault}"):
        read(text)
    votes = read(text, skip_bad_rows=True)
    assert votes.to_numpy().tolist() == ROWS
    assert f"line 7: {fault}" in votes.attrs["skipped"][0]


def save(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_a_workbooks_cells_are_read_as_excel_shows_them(tmp_path):
    rows = [
        ["Votes"],
        [],
        COLUMNS,
        [7, "Café", "NA", 1.1, "1.10"],
        ["Zoë", "Café", 1.1, "NA", "tie"],
        ROWS[2],
    ]
    book = save(tmp_path / "votes.xlsx", notes=[["Booth 2"]], votes=rows)
    book["votes"]["A4"].number_format, book["votes"]["D4"].number_format = "000", "0.00"
    book.save(tmp_path / "votes.xlsx")
    assert read_votes(tmp_path / "votes.xlsx").to_numpy().tolist() == ROWS


def test_two_sheets_of_votes_need_a_choice(tmp_path):
    save(tmp_path / "votes.xlsx", raw=[COLUMNS, *ROWS], cleaned=[COLUMNS, ROWS[0]])
    with pytest.raises(VotesError, match="--sheet"):
        read_votes(tmp_path / "votes.xlsx")
    assert len(read_votes(tmp_path / "votes.xlsx", sheet="cleaned")) == 1


def test_several_files_of_different_kinds_are_joined(tmp_path):
    (tmp_path / "lab.csv").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "lake.csv").write_text("worker,left,right,answer\nw1,x,y,right\n")
    votes = read_votes(tmp_path / "lab.csv", tmp_path / "lake.csv")
    assert votes.to_numpy().tolist() == [*ROWS, ["w1", "lake", "x", "y", "y"]]
    with pytest.raises(VotesError, match="named twice"):
        read_votes(tmp_path / "lab.csv", tmp_path / "." / "lab.csv")


names = st.text("=+-@' \t\n,;|\"a1.é参", min_size=1, max_size=6)


@given(st.lists(names, min_size=4, max_size=4, unique=True))
def test_whatever_pairlab_writes_it_reads_back(tmp_path_factory, row):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    write_csv(pd.DataFrame([[*row, row[3]]], columns=COLUMNS), path)
    assert read_votes(path).to_numpy().tolist() == [[*row, row[3]]]
