"""One line of a check."""

from dataclasses import dataclass
from typing import Literal

from experiment.lab.speed import MARGIN

Level = Literal["ok", "warn", "fail"]


@dataclass(frozen=True)
class Finding:
    topic: str
    level: Level
    text: str


def rate_finding(topic: str, measured: float, needed: float, text: str, remedy: str) -> Finding:
    if measured >= MARGIN * needed:
        return Finding(topic, "ok", text)
    return Finding(topic, "warn" if measured >= needed else "fail", f"{text} {remedy}")
