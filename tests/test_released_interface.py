"""All that a script written for an earlier release can name is still there. Each file lists one release's."""

import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests import interface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("released-*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


@pytest.fixture(scope="module")
def analyses():
    return interface.analyses()


def test_commands_and_flags(released):
    commands = interface.commands()
    for words, flags in released["commands"].items():
        assert set(flags) <= set(commands[words])


def test_keys_of_the_study_file(released):
    assert set(released["keys"]) <= set(interface.keys())


def test_steps_and_their_options(released):
    for name, options in released["steps"].items():
        assert set(options) <= set(interface.step_options(name))


def test_tables_keep_their_columns_in_their_places(released, analyses):
    for kind, results in analyses.items():
        for name, columns in released.get(kind, {}).items():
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


def test_imports_with_their_parameters_and_members(released):
    for name in released["imports"]:
        assert resolve_name(name) is not None
    for name, parameters in released["parameters"].items():
        assert set(parameters) <= set(interface.parameters(name))
    for name, members in released.get("members", {}).items():
        assert set(members) <= set(interface.members(name))
