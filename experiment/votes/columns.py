"""The columns of exported votes. The study's observer fields follow them."""

VOTE_COLUMNS = (
    "observer",
    "content",
    "a",
    "b",
    "winner",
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
    "withdrawn",  # only where withdrawn observers are asked for
)
