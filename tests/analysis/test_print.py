"""The report in Chromium: on paper, and on a phone."""

import shutil
import subprocess

import pandas as pd
import pytest

from analysis import analyze
from tests.analysis.test_headline import rated

LONG = "realesrgan_x4plus_finetuned_on_ugc_1920x1080_crf23_veryslow"
A4_WIDTH = 680  # CSS pixels inside the margins


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    votes = pd.concat(rated({"reference": 4.5, f"{name}_288_375": 2, LONG: 3}, name) for name in "pqrs")
    report = analyze(votes, reference="reference").write(tmp_path_factory.mktemp("report"))
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        page = browser.new_page()
        page.goto(report.as_uri())
        yield page
        browser.close()


def test_paper_has_the_closed_sections_and_every_column(page, tmp_path):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_WIDTH, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") == A4_WIDTH
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], encoding="utf-8")
    assert all(heading in text for heading in ("Significantly above", "Every stimulus", "Inconsistency"))
    stimuli = text.partition("Every stimulus")[2].partition("Every observer")[0]
    assert all(word in stimuli for word in ("SE", "s_288_375", "1920x1080"))


def test_on_a_phone_the_answer_fits_and_no_figure_shrinks(page):
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 375, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert page.locator("#answer img").bounding_box()["y"] < 500
    scales = page.evaluate(
        "[...document.images].filter(i => i.checkVisibility()).map(i => i.width / i.naturalWidth)"
    )
    assert min(scales) > 0.95
