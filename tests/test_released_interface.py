"""All that a script written for an earlier release can name is still there. Each file lists one release's."""

import inspect
import json
import typing
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd
import pytest
import typer

from analysis import analyze
from experiment.cli.app import app
from experiment.study.fields import Table
from experiment.study.schema import StudyFile
from stimuli.steps import STEPS
from tests.analysis.panels import SCORES, panel


@pytest.fixture(params=sorted(Path(__file__).parent.glob("released-*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def test_commands_and_flags(released):
    for words, flags in released["commands"].items():
        command = typer.main.get_command(app)
        for word in words.split():
            command = command.commands[word]
        assert set(flags) <= {flag for parameter in command.params for flag in parameter.opts}


def keys(annotation, prefix=""):
    if isinstance(annotation, type) and issubclass(annotation, Table):
        for name, field in annotation.model_fields.items():
            yield (key := prefix + (field.alias or name))
            yield from keys(field.annotation, f"{key}.")
    for inner in typing.get_args(annotation):
        yield from keys(inner, prefix)


def test_keys_of_the_study_file(released):
    assert set(released["keys"]) <= set(keys(StudyFile))


def test_steps_and_their_options(released):
    for name, options in released["steps"].items():
        module, function = STEPS[name].function.split(":")
        assert set(options) <= set(inspect.signature(getattr(import_module(module), function)).parameters)


def test_tables_keep_their_columns_in_their_places(released):
    votes = panel(contents="xy").assign(late_frames=1, trial=1, age=lambda votes: votes["observer"] > "o05")
    results = analyze(
        votes, exclude=["o00"], by="age", metrics=pd.DataFrame({"condition": SCORES.keys(), "m": range(4)})
    )
    for name, columns in released["columns"].items():
        assert list(results.tables[name])[: len(columns)] == columns
    assert set(released["settings"]) <= set(results.settings)


def test_what_the_design_exported_in_the_first_release():
    """The manual never showed these, but they stood in `__all__`."""
    from experiment.design import Pair, Vote, choose_pairs, pairs_per_observer, playlist, training_pairs

    contents = {"x": ["a", "b"]}
    pairs = choose_pairs("ard", contents, [Vote("x", "a", "b", "a")], seed=1, couple=1)
    assert len(pairs) == pairs_per_observer("ard", contents) == 1
    trials = [*training_pairs(contents, 1, seed=1, seat=0), *playlist(pairs=pairs, seed=1, seat=0)]
    assert [trial in (Pair("x", "a", "b"), Pair("x", "b", "a")) for trial in trials] == [True, True]


def test_imports_and_their_parameters(released):
    for name in released["imports"]:
        assert resolve_name(name) is not None
    for name, parameters in released["parameters"].items():
        assert set(parameters) <= set(inspect.signature(resolve_name(name)).parameters)
