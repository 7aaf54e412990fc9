"""The columns of exported votes: who and what, the task's own, the session's, then the observer fields."""

from experiment.tasks import RatingScale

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
    "interruptions": 0,
    "hidden": 0,
    "left_fullscreen": 0,
    "passed": None,
    "scale_low": None,
    "scale_high": None,
}


def task_columns(task: str, scale: RatingScale | None) -> dict[str, str | int | None]:
    """What a table must say of its task, to be analysed without its study."""
    low, high = (scale.low, scale.high) if scale else (None, None)
    return {"task": task, "scale_low": low, "scale_high": high}
