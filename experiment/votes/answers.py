"""The record of one answer. It defines what is stored, what a browser may send and what is exported."""

from dataclasses import dataclass, fields
from typing import Annotated

from pydantic import Field

# The limits are checked only on what a browser sends.
Count = Annotated[int, Field(ge=0, le=10**7)]
Amount = Annotated[float, Field(ge=0, le=1e9)]


@dataclass(frozen=True)
class Answer:
    """An observer's answer to one trial, with what was measured while they gave it.

    Each field after `value` is a column of that name in the table `trials` and in the export. A new field
    needs a default, which older pages and votes get, and a migration that adds its column with that default.
    It is exported when some vote differs from the default.
    """

    value: float  # a rating, or of a pair -1 for the first clip, 1 for the second and 0 for a tie
    response_s: Amount  # from when a vote was first allowed
    replays: Count = 0
    late_frames: Count = 0
    dropped_frames: Count = 0
    worst_interval_ms: Amount = 0
    interruptions: Count = 0  # showings that were broken off, and begun again
    hidden: Count = 0  # how often a browser's tab was hidden
    left_fullscreen: Count = 0
    toggles: Count = 0  # how often the observer switched to the reference and back, or between the clips
    viewing_s: Amount | None = None  # how long the clips were on screen, where the observer had a say in it


# The fields that are stored as they are, with their defaults.
MEASURED = {field.name: field.default for field in fields(Answer) if field.name != "value"}
