"""One line of a check."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["ok", "warn", "fail"]
MARGIN = 1.3  # a rate with less to spare will fall short now and then


@dataclass(frozen=True)
class Finding:
    topic: str
    level: Level
    text: str


def rate_finding(topic: str, measured: float, needed: float, text: str, remedy: str) -> Finding:
    if measured >= MARGIN * needed:
        return Finding(topic, "ok", text)
    return Finding(topic, "warn" if measured >= needed else "fail", f"{text} {remedy}")
