import base64
import csv
import io
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from openpyxl import load_workbook

from analysis import StudyInfo, analyze, write_report
from analysis.context import Complexity, Display
from analysis.report import canvas, document, gallery, latex, methods
from analysis.report.workbook import workbook
from analysis.results import view_of
from tests.analysis.panels import counted, panel

SCRIPT, FORMULA, TEX = "<script>alert(1)</script>", '=SUM(1,"2")', r"$\frac{1}$ & 5%_#~^"
NAMES = [SCRIPT, FORMULA, TEX, "007", "Ланцош 参照"]
CONTENTS = ["../<b>up</b>", "_park"]
INFO = StudyInfo(
    title="</title><i>Test",
    size=(3840, 2160),
    fps=25,
    question="Which <u>one</u>?",
    design="ard",
    layout="stripes",
    displays=[Display(size=(3840, 2160), refresh_hz=50, observers=12)],
    lab={"peak_luminance": "200 cd/m²"},
    observer_fields=["age"],
    complexity={name: Complexity(si_2008=40 + at, ti_2008=10) for at, name in enumerate(CONTENTS)},
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def svg_texts(svg):
    return {each.text for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}


@pytest.fixture(scope="module")
def results():
    """With every section, and with names that mean something in HTML, TeX or a spreadsheet."""
    votes = panel({name: -at for at, name in enumerate(NAMES)}, contents=CONTENTS)
    votes = votes.assign(simulated=1, age=20 + votes.index // 20, late_frames=votes.index == 5)
    votes["observer"] = votes["observer"].replace("o00", "@<em>o</em>")
    metrics = pd.DataFrame({"condition": NAMES, "<s>vmaf</s>": range(5)})
    return analyze(votes, INFO, reference="007", exclude=["o03"], by="age", split="26", metrics=metrics)


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    return write_report(results, tmp_path_factory.mktemp("report") / "out").parent


@pytest.fixture(scope="module")
def report(folder):
    return Page((folder / "report.html").read_text(encoding="utf-8"))


def test_the_page_stands_alone_and_its_links_lead_to_files(folder, report):
    images = [each["src"] for tag, each in report.tags if tag == "img"]
    assert len(images) == 8
    assert all(
        svg_texts(base64.b64decode(each.removeprefix("data:image/svg+xml;base64,"))) for each in images
    )
    ids = {f"#{each['id']}" for _, each in report.tags if "id" in each}
    files = {path.name for path in folder.iterdir()}
    assert {each["href"] for tag, each in report.tags if tag == "a"} - ids == files - {"report.html"}
    assert [path.name for path in folder.parent.iterdir()] == ["out"]


def test_it_opens_with_the_simulation_and_then_the_answer(report):
    order = [
        "All 11 observers are simulated",
        "scored (significantly|highest)",
        "Means over contents",
        "No claim rests on it",
        "Flagged|stands out|too few observers",
        "Frames were late",
        "The method was",
    ]
    assert re.search(".*".join(f"({each})" for each in order), report.text, re.DOTALL)
    assert "With and without the excluded observers" in report.text
    assert "That vote still counts; --drop-late leaves it out" in report.text


def test_names_stay_text_in_the_page(report):
    assert not {tag for tag, _ in report.tags} & {"script", "i", "u", "em", "s", "link"}
    assert all(each["class"] for tag, each in report.tags if tag == "b")
    assert all(name in report.text for name in [*NAMES, *CONTENTS, INFO.title, "@<em>o</em>", "<s>vmaf</s>"])


@pytest.mark.parametrize(
    "stem", ["scores-mean", "scores-pooled", "scores-together", "scores-by-content", "matrix"]
)
def test_names_stay_text_in_the_figures_which_say_simulated(folder, stem):
    texts = svg_texts((folder / f"{stem}.svg").read_bytes())
    assert {*NAMES, "Includes simulated observers"} <= texts
    assert set(CONTENTS) <= texts or stem in ("scores-mean", "scores-pooled", "matrix")
    assert b"/Type3" not in (folder / f"{stem}.pdf").read_bytes()


def test_names_stay_text_in_spreadsheets(folder, results):
    cells = [row[1] for row in load_workbook(folder / "tables.xlsx")["scores"].iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(n, "s") for n in results.scores["condition"]]
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@"))]


def test_the_workbook_holds_every_table(folder, results):
    sheets = pd.read_excel(folder / "tables.xlsx", sheet_name=None, dtype=object, engine="openpyxl")
    assert list(sheets) == list(results.tables)
    for name, table in results.tables.items():
        saved, numbers = sheets[name], list(table.select_dtypes("number"))
        assert list(saved) == list(table)
        assert saved[numbers].to_numpy(float) == pytest.approx(table[numbers].to_numpy(float), nan_ok=True)
        texts = [each.drop(columns=numbers).fillna("").to_numpy().tolist() for each in (saved, table)]
        assert texts[0] == texts[1]


def test_a_workbook_takes_any_text_and_leaves_gaps_empty():
    table = pd.DataFrame({"name": [" a&b ", "#N/A", "x\0y", ""], "value": [1e-300, np.inf, np.nan, -2]})
    sheet = load_workbook(io.BytesIO(workbook({"odd": table, "empty": table[:0]})))["odd"]
    assert list(sheet.values)[1:] == [(" a&b ", 1e-300), ("#N/A", None), ("x y", None), (None, -2)]
    assert (sheet["A3"].data_type, sheet.freeze_panes) == ("s", "A2")


def test_a_name_is_not_taken_for_a_workbooks_own_markup():
    names = ["<r>a & b</r>", "{=1+1}", "mailto:x"]
    sheet = load_workbook(io.BytesIO(workbook({"odd": pd.DataFrame({"name": names})})))["odd"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(name, "s") for name in names]


def test_names_stay_text_in_latex(folder):
    escaped = r"\$\textbackslash{}frac\{1\}\$ \& 5\%\_\#\textasciitilde{}\textasciicircum{}"
    assert all(escaped in (folder / name).read_text("utf-8") for name in ("scores.tex", "matrix.tex"))
    assert r"{[}a-{}-{}-b \\" in latex.table(pd.DataFrame({"name": ["[a---b"]}))


def test_the_files_hold_the_notebooks_numbers_and_settings(folder, results):
    for name, table in results.tables.items():
        numbers = table.select_dtypes("number")
        saved = pd.read_csv(folder / f"{name}.csv")[numbers.columns]
        assert saved.to_numpy(float) == pytest.approx(numbers.to_numpy(float), nan_ok=True)
    record = json.loads((folder / "analysis.json").read_text())
    assert (record["format"], record["settings"]["exclude"]) == (1, ["o03"])


def test_methods_state_what_is_known_and_list_the_rest(results):
    text = " ".join(methods.paragraphs(view_of(results)))
    for fact in ("3840×2160", "25 frames", "50 Hz", "200 cd/m²", "11 simulated observers", "age: 20 to 31"):
        assert fact in text
    assert "viewing distance" in methods.unstated(view_of(results))
    assert "peak luminance" not in methods.unstated(view_of(results))


@pytest.mark.usefixtures("no_figures")
def test_a_later_report_removes_only_its_own_stale_files(tmp_path):
    (tmp_path / "mine.csv").write_text("kept")
    write_report(analyze(panel(observers=2)), tmp_path)
    assert (tmp_path / "observers.csv").exists()
    write_report(analyze(counted(("a", "b", 1, 0))), tmp_path)
    assert not (tmp_path / "observers.csv").exists()
    assert (tmp_path / "mine.csv").read_text() == "kept"


def test_the_matrix_reads_from_row_to_column():
    [built], _ = view_of(analyze(counted(("x", "y", 2, 18), ("x", "z", 14, 6), ("y", "z", 9, 1)))).matrices
    assert built.conditions == ["y", "x", "z"]
    marks = [[cell.mark for cell in row] for row in built.cells]
    assert marks == [["-", ">**", "-"], ["<**", "-", ">*"], ["-", "<*", "-"]]


def test_25_long_names_neither_overlap_nor_leave_a_printed_page():
    names = [
        f"realesrgan-x4plus_finetuned_on_ugc_1920x1080_crf{at}_preset-veryslow_tile512" for at in range(25)
    ]
    results = analyze(panel(dict.fromkeys(names, 0), observers=2, contents="xy"))
    with canvas.drawing(names):
        figures = {kind: figure for kind, figure, _ in gallery.figures(view_of(results)) if figure}
        assert figures.pop("answer").get_figheight() < 7
        assert len(figures) == 5
        for figure in figures.values():
            renderer = FigureCanvasAgg(figure).get_renderer()
            labels = [text for text in figure.axes[0].texts if text.get_text().replace("\n", "") in names]
            boxes = [text.get_window_extent(renderer) for text in labels]
            assert len(labels) == 25
            assert all(box.count_overlaps(boxes) == 1 and box.x0 >= 0 for box in boxes)
            assert figure.get_figwidth() < 8.3
            assert figure.get_figheight() < 9.5


def test_characters_without_a_font_are_pointed_out():
    view = view_of(analyze(counted(("a", "b\U0010fff0", 2, 1))))
    assert "No installed font has \U0010fff0" in document.render(view, gallery.pictures(view))
