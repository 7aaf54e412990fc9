"""The columns of exported votes: who and what, the task's own, the session's, then the observer fields."""

from experiment.tasks import KINDS, RatingScale
from experiment.votes.answers import MEASURED

# Every export has these, in the order of the first release.
SESSION_COLUMNS = (
    "trial",
    "phase",
    "response_s",
    "replays",
    "late_frames",
    "dropped_frames",
    "worst_interval_ms",
    "preview",
    "simulated",
    "voted_at",
)

# Each is exported only if some vote differs from this value.
OCCASIONAL_COLUMNS = {
    "task": "pairs",
    "sitting": 1,
    "place": "lab",
    **{name: usual for name, usual in MEASURED.items() if name not in SESSION_COLUMNS},
    "flagged": None,
    "passed": None,
    "scale_low": None,
    "scale_high": None,
    "amendment": 0,
}

# All that an export can have besides the observer fields.
OWN_COLUMNS = frozenset(
    {"observer", "content", "withdrawn", "booth", *SESSION_COLUMNS, *OCCASIONAL_COLUMNS}
    | {column for kind in KINDS.values() for column in kind.columns}
)


def task_columns(task: str, scale: RatingScale | None) -> dict[str, str | int | None]:
    """What a table must say of its task, to be analysed without its study."""
    low, high = (scale.low, scale.high) if scale else (None, None)
    return {"task": task, "scale_low": low, "scale_high": high}
