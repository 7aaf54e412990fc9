"""The parts of the demo: a small study, a session, and a panel filled up with simulated observers."""

import json
import multiprocessing
import os
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

import analysis
from analysis.tables import write_csv
from experiment.design import Plan
from experiment.lab.booth import Booth, run_session
from experiment.lab.fitness import needed_size
from experiment.lab.virtual import virtual_screen
from experiment.presentation.layouts import window_size
from experiment.reporting.facts import load_results
from experiment.simulation.population import IDEAL
from experiment.simulation.seats import simulate_panel, simulated_observer
from experiment.simulation.truth import Truth
from experiment.sitting.setup import distortions
from experiment.study import FILE_NAME, Study, load_study
from experiment.study.creating import create_study
from experiment.study.presets import DEMO
from experiment.study.task import task_of
from experiment.votes.export import votes_table
from experiment.votes.observers import Observer
from experiment.votes.queries import standings
from experiment.votes.trials import Trial
from processing.errors import InputError
from processing.frames import Size
from stimuli.reading import probe
from stimuli.source import Source
from stimuli.store.records import built_stimuli
from stimuli.store.writing import write_clip

if TYPE_CHECKING:
    from experiment.lab.display.window import Window

SIZE = Size(960, 540)
SCENES = ("leaves", "embers", "stones", "petals")
PANEL = 24
FRAMES, SCRIPTED_FRAMES = 40, 12
_SIMULATION = (
    "This is a demonstration. Its simulated observers prefer whatever is closer to the reference in mean "
    "squared error, with noise. It says nothing about what people prefer."
)


def prepare(
    folder: Path, files: Sequence[Path], size: Size | None, *, scripted: bool
) -> tuple[Study, list[str]]:
    """The demo's study and remarks on it. An earlier demo of the same kind is used again."""
    marker = folder / ".demo"
    kind = json.dumps([size, [str(file.absolute()) for file in files]])
    if (folder / FILE_NAME).exists():
        if not marker.exists() or marker.read_text("utf-8") != kind:
            raise InputError(f"{folder}: it holds another study. Give the demo a new folder.")
        return load_study(folder), []

    frames = SCRIPTED_FRAMES if scripted else FRAMES
    if files:
        sizes = [probe(Source(file)).format.size for file in files]
        size = size or Size(*map(min, SIZE, *sizes))
    else:
        size, files = size or SIZE, [folder / "sources" / f"{name}.y4m" for name in SCENES]
        _generate(files, size, frames)
    preset = replace(DEMO, frames=frames)
    session = {"training": 2, "grey_seconds": 0.1 if scripted else 0.5, "break_minutes": 0.5, "replay": True}
    remarks = create_study(folder, [Source(file) for file in files], preset, size=size, session=session)
    marker.write_text(kind, "utf-8")
    return load_study(folder), remarks


def _generate(files: Sequence[Path], size: Size, frames: int) -> None:
    from processing.synthetic import moving_scene

    if min(size) < 48:
        raise InputError(f"--size {size} is too small to see anything. Give at least 48x48.")
    for seed, file in enumerate(files):
        if file.exists():
            raise InputError(f"{file} is in the way. Give the demo a new folder.")
        write_clip(moving_scene(size, frames, seed=seed), file)


def true_scores(study: Study) -> Truth:
    """The true scores of the simulated observers: from 0 for the reference to -3 for the largest error."""
    stimuli, truth = built_stimuli(study.recipes()), {}
    for content, conditions in study.contents.items():
        errors = distortions({name: stimuli[content, name] for name in conditions}, "reference")
        truth[content] = {name: -3 * error / (max(errors.values()) or 1) for name, error in errors.items()}
    return truth


def take_session(study: Study, truth: Truth | None) -> None:
    """A person's session, or with `truth` a scripted observer's. On Linux that is on a virtual screen."""
    with ExitStack() as stack:
        display = None
        if truth and sys.platform == "linux":
            size = window_size(study.file.session, needed_size(study, built_stimuli(study.recipes())))
            display = stack.enter_context(virtual_screen(size))
        # The session runs in a separate process, which ends before the virtual screen does. X11 kills any
        # client that is still connected when its server ends.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(_session, study.folder, truth, display).result()


def _session(folder: Path, truth: Truth | None, display: str | None) -> None:
    if display:
        os.environ["DISPLAY"] = display
    study = load_study(folder)
    keys = study.file.session.keys
    choose = simulated_observer(task_of(study.file), truth, IDEAL, study.seed) if truth else None
    taken = {each.name for each in standings(folder)}
    name = next(name for n in count(1) if (name := f"{'scripted' if truth else 'you'}-{n}") not in taken)

    def answer(window: "Window", trial: Trial | None) -> None:
        if choose and trial:
            window.post(keys.blue if choose(trial.pair) < 0 else keys.green)
        elif choose:
            window.post(keys.proceed)

    run_session(study, Observer(name, simulated=bool(truth)), Booth(windowed=True), on_prompt=answer)


def report(study: Study, truth: Truth) -> Path:
    """Write the demo's report.

    Simulated votes go into the report's own votes.csv, and never into the study's votes.
    """
    if votes_table(study).empty:  # the session was left at once
        taken, info = [], analysis.StudyInfo(title=study.file.title, reference=study.reference)
    else:
        votes, info = load_results(study.folder)
        taken = votes.to_dict("records")
    missing = max(PANEL - len({vote["observer"] for vote in taken}) + info.unfinished, 0)
    panel = simulate_panel(Plan.of(study), truth, missing)
    votes = pd.DataFrame([*taken, *panel.to_dict("records")])
    out = study.folder / "report"
    path = analysis.analyze(votes, replace(info, notes=[_SIMULATION], observers=PANEL)).write(out)
    write_csv(votes, out / "votes.csv")
    return path
