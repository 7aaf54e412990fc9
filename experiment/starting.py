"""Start a study: write its study file, and say how large the study is."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from analysis.votes.schema import TaskName
from experiment.design import Plan, trials_per_observer
from experiment.study import Study, load_study
from experiment.study.creating import create_study
from experiment.study.photographs import Pictures, as_sources
from experiment.study.presets import PRESETS, STARTER
from experiment.tasks import KINDS
from processing.errors import InputError, choices
from processing.frames import Size
from stimuli.reading.raw import sharing_options
from stimuli.source import Source


@dataclass(frozen=True)
class Started:
    """A new study."""

    study: Study
    stimuli: int
    trials: int  # for each observer
    remarks: Sequence[str]  # what was guessed about the sources, or cut from them


def start_study(
    folder: Path,
    sources: Sequence[Source],
    *,
    preset: str | None = None,
    task: TaskName = "pairs",
    size: Size | None = None,
    pictures: Pictures | None = None,
) -> Started:
    if not sources:
        raise InputError("A study needs at least one source. Give the path of a clip or a still.")
    if preset and preset not in PRESETS:
        raise InputError(f"preset={preset!r} is not valid. {choices(preset, PRESETS)}")
    if task not in KINDS:
        raise InputError(f"task={task!r} is not valid. {choices(task, KINDS)}")
    chosen = PRESETS[preset] if preset else STARTER
    if pictures not in (None, *get_args(Pictures)):
        raise InputError(f"pictures={pictures!r} is not valid. {choices(str(pictures), get_args(Pictures))}")
    sources, remarks = as_sources(sources, pictures or ("photographs" if chosen.of_stills else None))
    remarks += create_study(folder, sharing_options(sources), chosen, size=size, task=task)
    study = load_study(folder)
    return Started(study, len(study.recipes()), trials_per_observer(Plan.of(study)), remarks)
