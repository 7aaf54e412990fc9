"""The manual's commands and examples work as written."""

import re
import shlex
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import typer

from experiment.cli.app import app
from experiment.lab.virtual import virtual_screen
from experiment.study import fields, load_study, schema
from processing import kernels
from processing.frames import Clip, Size
from processing.synthetic import moving_scene
from stimuli.store.writing import write_clip
from tests.clips import SMALL, noise
from tests.studies import edit_study, write_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]


def read(name):
    [page] = [page for page in PAGES if page.name == name]
    return page.read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Xvfb")
def test_the_first_study(pairlab, tmp_path, monkeypatch):
    from tests.experiment.lab.robot import Robot

    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["fountain", "street"]):
        write_clip(moving_scene(Size(704, 396), 4, seed=seed), tmp_path / "clip.mkv")
        (tmp_path / "clip.mkv").rename(f"{name}.mov")
    with virtual_screen(Size(800, 450)) as display, closing((robot := Robot(display)).server):
        for line in "".join(blocks("first-study.md", "sh")).splitlines():
            _, *words = shlex.split(line)
            if words[0] == "build":  # "change what you like": a second of grey would be most of each trial
                edit_study(load_study(Path("my-study")), "[session]", "[session]\ngrey_seconds = 0")
            if words[0] not in ("check", "run"):
                pairlab(*words)
                continue
            with robot.running(*words) as process:
                robot.drum("space", "b")
                output = process.stdout.read()
            # Whether a busy machine draws fast enough is not the page's fault.
            assert ("Verdict" if words[0] == "check" else "8 of 8 test votes") in output
    assert len((tmp_path / "votes.csv").read_text().splitlines()) == 9
    assert "lanczos3-198p" in (tmp_path / "results" / "report.html").read_text("utf-8")
    assert "simulated" in (tmp_path / "rehearsal" / "report.html").read_text("utf-8")


def test_every_command_in_a_block_is_valid():
    """Also those that no test runs, such as `serve`."""
    lines = [
        line
        for page in PAGES
        for block in re.findall(r"```\w*\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        for line in re.findall(r"^pairlab (.*?)(?:  .*)?$", block, re.MULTILINE)
    ]
    assert len(lines) > 50
    top = typer.main.get_command(app)
    for line in lines:
        command, words = top, shlex.split(line, comments=True)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        command.make_context(f"pairlab {line}", words)


def test_the_study_file_page_has_a_valid_example_and_every_key(tmp_path):
    assert write_study(tmp_path, blocks("study-file.md", "toml")[0]).file.session.ties
    for table in [*fields.Table.__subclasses__(), *schema.Input.__subclasses__()]:
        page = "browser.md" if table.__module__.endswith(".web") else "study-file.md"
        words = re.findall(r"\w+", " ".join(re.findall("`([^`\n]+)`", read(page))))
        assert {field.alias or name for name, field in table.model_fields.items()} <= set(words)


def test_the_example_algorithm(monkeypatch):
    monkeypatch.setattr(kernels, "kernel", kernels.inline)  # text has no file to be cached beside
    exec(blocks("architecture.md", "python")[0], module := {})
    (frame,) = noise()
    np.testing.assert_array_equal(
        next(module["negate"](Clip(SMALL, iter([frame]))).frames)[0], 255 - frame[0]
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
