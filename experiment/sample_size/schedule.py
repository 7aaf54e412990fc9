"""How long a session takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from statistics import fmean

from experiment.design import Plan, seat_trials, trials_per_observer
from experiment.design.training import REMINDERS
from experiment.study import Study
from experiment.study.layouts import LAYOUTS
from experiment.study.schema import StudyFile
from experiment.study.session import Session
from experiment.study.settling import settle_task
from processing.errors import InputError
from stimuli.reading import probe

VOTE_SECONDS = 2.5
LOOP_SECONDS = 10  # An assumption: for how long an observer watches short clips that loop.
INSTRUCTION_SECONDS = 90
TIRING_MINUTES = 30  # ITU-R BT.500 asks for no more at a stretch


@dataclass(frozen=True)
class Schedule:
    trials: int  # without training
    viewing_minutes: float
    break_minutes: float
    sittings: int = 1

    @property
    def minutes(self) -> float:
        return self.viewing_minutes + self.break_minutes

    @property
    def is_tiring(self) -> bool:
        return self.viewing_minutes / self.sittings / (2 if self.break_minutes else 1) > TIRING_MINUTES


def sketch(conditions: int, contents: int, task: str = "pairs") -> Study:
    """A study of this size that exists only in memory."""
    sources = {f"{at:03}": {"path": f"{at}.y4m"} for at in range(contents)}
    names: dict[str, list[str]] = {
        name: [] for name in ["reference", *(f"{at:02}" for at in range(1, conditions))]
    }
    file = StudyFile.model_validate({"task": task, "sources": sources, "conditions": names})
    return Study(Path(), settle_task(file))


def schedule(plan: Plan, session: Session, seconds: Mapping[str, float]) -> Schedule:
    """The duration of all of one observer's sittings.

    `seconds` is how long each content's clips are shown.
    """
    showings = plan.task.kind.clips if LAYOUTS[session.layout].in_turn else 1
    trials, later = trials_per_observer(plan), session.sittings - 1
    usual = fmean(watched_seconds(session, seconds[trial.content]) for trial in seat_trials(plan, 0))
    shown = trials + session.training + later * min(session.training, REMINDERS)
    viewing = shown * (showings * (session.grey_seconds + usual) + VOTE_SECONDS) + INSTRUCTION_SECONDS
    return Schedule(
        trials, viewing / 60, session.break_minutes * session.sittings * (trials > 1), session.sittings
    )


def watched_seconds(session: Session, duration: float) -> float:
    """How long an observer is expected to watch clips of this duration."""
    if not session.loop:
        return duration
    return min(max(duration, LOOP_SECONDS, session.vote_after or 0), session.time_limit or math.inf)


def shown_seconds(session: Session, frames: int, rate: Fraction) -> float:
    return frames * session.frame_seconds(frames, rate)


def source_seconds(study: Study) -> dict[str, float]:
    """How long each content will be shown, known before anything is built."""
    try:
        sources = {recipe.content: recipe.source for recipe in study.recipes()}
        videos = {content: probe(source) for content, source in sources.items()}
    except InputError as error:
        raise InputError(f"{error} To plan without the sources, give their length with --seconds.") from error
    return {name: shown_seconds(study.file.session, each.length, each.rate) for name, each in videos.items()}
