"""The public interface as data. To record a release: python -m tests.interface > tests/released-X.Y.Z.json"""

import inspect
import json
import typing
from dataclasses import fields, is_dataclass
from importlib import import_module
from pkgutil import resolve_name

import pandas as pd
import typer

from analysis import analyze
from experiment.cli.app import app
from experiment.study.fields import Table
from experiment.study.schema import StudyFile
from stimuli.steps import STEPS
from tests.analysis.panels import SCORES, panel

PACKAGES = ["analysis", "stimuli", "pairlab"]
# The names outside these packages' __all__ that the manual shows, or that a public class holds.
OTHER_NAMES = [
    *(f"analysis.context.{name}" for name in ("Complexity", "Display", "Pictures")),
    *(f"processing.frames.{name}" for name in ("Clip", "Frame", "Plane")),
    *(f"processing.kernels.{name}" for name in ("kernel", "over_rows", "side_by_side")),
    "processing.errors.require_between",
    "stimuli.steps.Step",
    "experiment.cli.main",
]


def commands(command=None, words=()):
    command = command or typer.main.get_command(app)
    flags = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")]
    found = {" ".join(words): flags}
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, (*words, word))
    return found


def keys(annotation=StudyFile, prefix=""):
    if isinstance(annotation, type) and issubclass(annotation, Table):
        for name, field in annotation.model_fields.items():
            yield (key := prefix + (field.alias or name))
            yield from keys(field.annotation, f"{key}.")
    for inner in typing.get_args(annotation):
        yield from keys(inner, prefix)


def step_options(name):
    parameters = inspect.signature(resolve_name(STEPS[name].function)).parameters.values()
    return [each.name for each in parameters if each.kind == each.KEYWORD_ONLY]


def parameters(name):
    return [each for each in inspect.signature(resolve_name(name)).parameters if not each.startswith("_")]


def members(name):
    kind = resolve_name(name)
    own = [field.name for field in fields(kind)] if is_dataclass(kind) else []
    inherited = {each for base in kind.__mro__ if base.__module__ == "builtins" for each in dir(base)}
    return sorted(each for each in {*own, *dir(kind)} - inherited if not each.startswith("_"))


def analyses():
    """Results of pairs and of ratings that have, between them, every table."""
    metrics = pd.DataFrame({"condition": SCORES.keys(), "m": range(4)})
    pairs = panel(contents="wxyz").assign(late_frames=1, trial=1, age=lambda votes: votes["observer"] > "o05")
    pairs["response_s"] = [0.01, *[1] * (len(pairs) - 1)]
    rungs = pd.DataFrame(
        {"condition": f"{codec}{rung}", "codec": codec, "bitrate": 1000 * 2**rung, "mos": 1 + rung + gain}
        for codec, gain in (("old", 0), ("new", 0.5))
        for rung in range(4)
    )
    ratings = pd.DataFrame(
        {"observer": f"o{n}", "content": content, "condition": name, "rating": mos + (n + at) % 3 / 4}
        for n in range(8)
        for content in "wxyz"
        for at, (name, mos) in enumerate(zip(rungs["condition"], rungs["mos"], strict=True))
    )
    return {
        "columns": analyze(pairs, exclude=["o00"], by="age", metrics=metrics),
        "rating_columns": analyze(
            ratings, factors=rungs.drop(columns="mos"), metrics=rungs[["condition", "mos"]]
        ),
    }


def current():
    names = [f"{package}.{name}" for package in PACKAGES for name in import_module(package).__all__]
    values = {name: resolve_name(name) for name in [*names, *OTHER_NAMES]}
    classes = [name for name, value in values.items() if type(value) is type and has_members(value)]
    functions = [name for name, value in values.items() if inspect.isfunction(value)]
    functions += [
        f"pairlab.Study.{name}"
        for name in members("pairlab.Study")
        if callable(resolve_name(f"pairlab.Study.{name}"))
    ]
    results = analyses()
    return {
        "commands": commands(),
        "keys": list(dict.fromkeys(keys())),
        "steps": {name: step_options(name) for name in STEPS},
        **{
            kind: {name: list(table) for name, table in each.tables.items()} for kind, each in results.items()
        },
        "settings": list(results["columns"].settings),
        "parameters": {name: parameters(name) for name in [*functions, *classes]},
        "members": {name: members(name) for name in classes},
        "imports": list(values),
    }


def has_members(kind):
    return not issubclass(kind, Exception)


def _lines(value):
    if not isinstance(value, dict):
        return json.dumps(value)
    return (
        "{\n"
        + ",\n".join(f"    {json.dumps(key)}: {json.dumps(row)}" for key, row in value.items())
        + "\n  }"
    )


if __name__ == "__main__":
    print("{\n" + ",\n".join(f'  "{key}": {_lines(value)}' for key, value in current().items()) + "\n}")
