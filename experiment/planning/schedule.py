"""How long a session takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from experiment.design import pairs_per_observer
from experiment.design.pairs import Contents
from experiment.study import Study
from experiment.study.session import Session
from processing.errors import InputError
from stimuli.reading import probe

VOTE_SECONDS = 2.5
INSTRUCTION_SECONDS = 90
TIRING_MINUTES = 30  # ITU-R BT.500 asks for no more at a stretch


@dataclass(frozen=True)
class Schedule:
    trials: int  # without training
    viewing_minutes: float
    break_minutes: float

    @property
    def minutes(self) -> float:
        return self.viewing_minutes + self.break_minutes

    @property
    def is_tiring(self) -> bool:
        return self.viewing_minutes / (2 if self.break_minutes else 1) > TIRING_MINUTES


def schedule(method: str, contents: Contents, session: Session, seconds: Mapping[str, float]) -> Schedule:
    """One observer's session, where `seconds` is how long each content's clips are shown."""
    showings = 2 if session.layout == "sequential" else 1
    pairs = {name: pairs_per_observer(method, {name: conditions}) for name, conditions in contents.items()}
    trials = sum(pairs.values())
    test = sum(
        count * (showings * (session.grey_seconds + seconds[name]) + VOTE_SECONDS)
        for name, count in pairs.items()
    )
    viewing = test * (1 + session.training / trials) + INSTRUCTION_SECONDS
    return Schedule(trials, viewing / 60, session.break_minutes if trials > 1 else 0)


def shown_seconds(session: Session, frames: int, rate: Fraction) -> float:
    return float(frames / rate) if frames > 1 else session.still_seconds


def source_seconds(study: Study) -> dict[str, float]:
    """How long each content will be shown, known before anything is built."""
    try:
        sources = {recipe.content: recipe.source for recipe in study.recipes()}
        videos = {content: probe(source) for content, source in sources.items()}
    except InputError as error:
        raise InputError(f"{error} To plan without the sources, give their length with --seconds.") from error
    return {name: shown_seconds(study.file.session, each.length, each.rate) for name, each in videos.items()}
