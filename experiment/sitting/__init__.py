"""A sitting: admit an observer, give the next trial, store its answer. Knows no window and no HTTP."""

from experiment.sitting.admission import admit, has_finished, has_room, resume
from experiment.sitting.course import Notice, Sitting, Turn
from experiment.sitting.setup import Setup, prepare
from experiment.votes.answers import Answer
from experiment.votes.observers import Observer
from experiment.votes.refusal import Refused
from experiment.votes.seats import Seating
from experiment.votes.trials import Trial

__all__ = [
    "Answer",
    "Notice",
    "Observer",
    "Refused",
    "Seating",
    "Setup",
    "Sitting",
    "Trial",
    "Turn",
    "admit",
    "has_finished",
    "has_room",
    "prepare",
    "resume",
]
