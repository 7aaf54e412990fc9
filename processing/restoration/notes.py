"""What coding and restoration put into a clip's notes, for its record and for the steps that follow."""

from itertools import chain, count
from typing import Any

from processing.frames import Clip


def new_note(clip: Clip, step: str, **facts: Any) -> dict[str, Any]:
    """Add a note under the step's name, which is numbered from its second use in a chain."""
    names = chain([step], (f"{step} {number}" for number in count(2)))
    clip.notes[next(name for name in names if name not in clip.notes)] = facts
    return facts


class Strengths:
    """Notes the strength that a step has used, under the number of each frame where it changes."""

    def __init__(self, clip: Clip, step: str) -> None:
        self._changes: dict[str, float] = {}
        self.note = new_note(clip, step, size=str(clip.format.size), strength_from_frame=self._changes)

    def add(self, index: int, strength: float) -> None:
        if round(strength, 1) != next(reversed(self._changes.values()), None):
            self._changes[str(index)] = round(strength, 1)


def earlier_strengths(clip: Clip) -> dict[str, float] | None:
    """The strengths of the previous step, if that step restored.

    They are filled in as its frames are read.
    """
    note = next(reversed(clip.notes.values()), None)
    if isinstance(note, dict) and note.get("size") == str(clip.format.size):
        return note.get("strength_from_frame")
    return None
