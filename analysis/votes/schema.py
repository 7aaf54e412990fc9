"""The columns of a table of votes, as the readers give it and the statistics take it."""

from collections.abc import Container, Hashable
from typing import Literal, get_args

TaskName = Literal["pairs", "acr", "acr-hr", "dcr", "ccr"]
TASK_NAMES: tuple[TaskName, ...] = get_args(TaskName)

TIE = "tie"
VOTE_COLUMNS = ["observer", "content", "a", "b", "winner"]
RATING_COLUMNS = ["observer", "content", "condition", "rating"]
GRADED_COLUMNS = ["observer", "content", "a", "b", "rating"]  # a came first; above 0, b was better
TASK_COLUMNS: dict[str, list[str]] = {
    "pairs": VOTE_COLUMNS,
    "acr": RATING_COLUMNS,
    "acr-hr": RATING_COLUMNS,
    "dcr": RATING_COLUMNS,
    "ccr": GRADED_COLUMNS,
}

# What a session adds.
INTERRUPTION_COLUMNS = ["interruptions", "hidden", "left_fullscreen"]
COUNT_COLUMNS = [
    *("replays", "late_frames", "dropped_frames", *INTERRUPTION_COLUMNS),
    *("sitting", "passed", "preview", "simulated", "withdrawn"),
]
MEASURED_COLUMNS = ["response_s", "worst_interval_ms"]
SESSION_COLUMNS = ["trial", "phase", *COUNT_COLUMNS, *MEASURED_COLUMNS, "place", "voted_at"]
# A user's own column may have one of these names. If it holds text that no session writes, it stays as it is.
EVERYDAY_NAMES = ["sitting", "passed", "place"]

# By which a table says what was asked and what was guessed. See facts.py.
SCALE_COLUMNS = ["task", "scale_low", "scale_high"]
OWN_PREFIX = "pairlab_"
UNCONFIRMED = OWN_PREFIX + "unconfirmed"
DOUBTS = OWN_PREFIX + "doubts"
UNORDERED = OWN_PREFIX + "unordered"
REFERENCE = OWN_PREFIX + "reference"
SCALE_GUESSED = OWN_PREFIX + "scale_guessed"


def condition_columns(columns: Container[Hashable]) -> list[str]:
    """Those of a table's columns that name the conditions shown."""
    return ["a", "b"] if "a" in columns and "b" in columns else ["condition"]
