"""What a new user meets first: --help, --version, completion and the schema."""

import json
import re
import tomllib
from importlib.metadata import version
from pathlib import Path

import jsonschema
import pytest
import typer

from experiment.cli.app import app
from stimuli.steps import STEPS
from tests.test_docs import PAGES, blocks


def commands(group=None, prefix=()):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        yield (*prefix, name)
        if hasattr(command, "commands"):
            yield from commands(command, (*prefix, name))


@pytest.mark.parametrize("words", [(), *commands()], ids=" ".join)
def test_help_is_whole_grouped_and_free_of_python_types(pairlab, words):
    text = pairlab(*words, "--help").out
    assert not [line for line in text.splitlines() if line.endswith("...") and "Usage" not in line]
    assert not [name for name in ("<list", "<Path", "<str", "<int", "None") if name in text]
    assert max(map(len, text.splitlines())) <= 80
    assert len(re.findall("^  --", text.partition("\nOptions:")[2].partition("\n\n")[0], re.MULTILINE)) <= 6


def test_every_step_is_listed_with_all_its_options(pairlab):
    text = "".join(pairlab("process", "--help").out.split())
    for name, step in STEPS.items():
        assert "".join(f"{name}{step.summary}{step.options}".split()) in text


def test_the_version(pairlab):
    assert pairlab("--version").out == f"pairlab {version('pairlab')}\n"


def test_a_shell_completes_commands(pairlab, monkeypatch):
    for name, value in {
        "_PAIRLAB_COMPLETE": "complete_bash",
        "COMP_WORDS": "pairlab ana",
        "COMP_CWORD": "1",
    }.items():
        monkeypatch.setenv(name, value)
    assert pairlab().out.split() == ["analyze"]


def test_the_schema_takes_the_manuals_studies_and_refuses_mistakes(pairlab):
    checker = jsonschema.Draft202012Validator(json.loads(pairlab("schema").out))
    released = (Path(__file__).parent / "fixtures/format-1/study.toml").read_text("utf-8")
    least = {"sources": {"x": {"path": "x"}}, "conditions": {"a": []}}
    for text in [released, *(block for page in PAGES for block in blocks(page.name, "toml"))]:
        assert [error.message for error in checker.iter_errors(least | tomllib.loads(text))] == []
    for mistake in (
        "titel = 'x'",
        "task = 'mos'",
        "session.stripes = 7",
        "conditions.a = 'lanczos3'",
        "web.limit = 'x'",
    ):
        assert not checker.is_valid(least | tomllib.loads(mistake))
