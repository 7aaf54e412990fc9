"""What the server itself has seen of each observer: when they asked, what they fetched, when they voted.

It is timed by a clock that cannot step, and forgotten when the server stops. What the server has not seen
never counts against anyone.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from experiment.votes.flags import Flag
from experiment.web.streams import Stream

_REMEMBERED = 10_000
_FASTEST = 0.9  # of a clip's duration. This leaves room for a screen whose refresh rate is misjudged.


@dataclass
class _Record:
    sent: dict[str, int] | None  # how far each stream was sent without a gap; None if it began unseen
    due: dict[int, float] = field(default_factory=dict)  # from when each position could be shown


class Activity:
    """Observers are named by the digests of their tokens."""

    def __init__(self, away_after: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.away_after, self._clock, self._started = away_after, clock, clock()
        self._heard: dict[str, float] = {}
        self._records: dict[str, _Record] = {}

    def hear(self, token: str) -> None:
        if len(self._heard) % _REMEMBERED == 0:
            self._heard = {other: at for other, at in self._heard.items() if not self.is_away(other)}
        self._heard[token] = self._clock()

    def is_away(self, token: str) -> bool:
        return self._clock() - self._heard.get(token, self._started) > self.away_after

    def begin(self, token: str, position: int, *, newcomer: bool) -> None:
        """Note that a session begins at this position, in a page that holds no clips yet."""
        if newcomer or token not in self._records:
            self._records[token] = _Record({}, {position: self._clock()})

    def send(self, token: str, stream: Stream, start: int, stop: int) -> None:
        sent = self._record(token).sent
        if sent is not None and start <= sent.get(stream.id, 0) < stop:
            sent[stream.id] = stop

    def judge(self, token: str, position: int, clips: Sequence[Stream], least_seconds: float) -> list[Flag]:
        """Note a vote, and return what is wrong with it."""
        record, now = self._record(token), self._clock()
        record.due.setdefault(position + 1, now)
        flags: list[Flag] = []
        if position in record.due and now - record.due[position] < _FASTEST * least_seconds:
            flags.append("too_fast")
        if record.sent is not None and any(record.sent.get(each.id, 0) < each.size for each in clips):
            flags.append("not_fetched")
        return flags

    def _record(self, token: str) -> _Record:
        return self._records.setdefault(token, _Record(None))
