"""When each frame is due, and how well that was kept.

No frame is ever skipped. After a late one the clip goes on from there, so both clips stay whole and in
step, and the lost time is counted.
"""

import math
from dataclasses import dataclass

_UNMEASURED_LEAD = 1 / 240
_LOCK_TOLERANCE = 0.005  # 59.94 Hz serves for 30 fps


@dataclass
class Timing:
    """The timing faults of a trial, summed over all its showings."""

    late_frames: int = 0  # those that missed their refresh
    dropped_frames: int = 0  # whole frame periods lost to that
    worst_interval: float = 0.0  # the longest that a frame stayed, in seconds
    frames: int = 0  # that were shown
    seconds: float = 0.0  # for which they were on screen


def refreshes_per_frame(period: float, refresh: float) -> int | None:
    """The whole number of refreshes per frame.

    None if there is no such number, in which case motion judders.
    """
    ratio = period / refresh
    return round(ratio) if abs(ratio - round(ratio)) <= _LOCK_TOLERANCE * ratio else None


def whole_refreshes(seconds: float, refresh: float | None) -> float:
    """Round a time to a whole number of refreshes, so that both halves of a flicker last equally long."""
    return max(math.floor(seconds / refresh + 0.5), 1) * refresh if refresh else seconds


def is_too_slow(period: float, refresh: float) -> bool:
    """Whether frames would come faster than refreshes, so that the clip played in slow motion."""
    return period / refresh < 1 - _LOCK_TOLERANCE


class Pacer:
    """Give it a `refresh` only if a flip returns when its own picture appears.

    Where flips wait in a queue, they return early, and a pacer that followed them would hurry the clip.
    """

    def __init__(self, period: float, refresh: float | None, timing: Timing) -> None:
        whole = refreshes_per_frame(period, refresh) if refresh else None
        self._period = whole * refresh if whole and refresh else period
        self._refresh = refresh
        # Even if no refresh was measured, a flip may wait for one. So ask a little early, and allow for the
        # wait.
        self._lead = refresh / 2 if refresh else min(period / 2, _UNMEASURED_LEAD)
        self._tolerance = 0.75 * refresh if refresh else min(max(period, 1 / 60), 1 / 30)
        self._timing = timing
        self._last: float | None = None
        self._due = float("-inf")
        self._owed = 0.0  # the part of a frame period that whole refreshes have left over

    @property
    def flip_at(self) -> float:
        """When to ask for the next flip."""
        return self._due - self._lead

    def shown(self, time: float) -> None:
        lateness = 0.0 if self._last is None else time - self._due
        if self._last is not None:
            self._timing.worst_interval = max(self._timing.worst_interval, time - self._last)
            self._timing.frames += 1
            self._timing.seconds += time - self._last
        late = lateness > self._tolerance
        if late:
            self._timing.late_frames += 1
            self._timing.dropped_frames += int(lateness / self._period + 0.1)
        if self._refresh:  # follow the display's clock; ours would drift and skip a refresh
            stay = max(round((self._period + self._owed) / self._refresh), 1) * self._refresh
            self._due, self._owed = time + stay, self._owed + self._period - stay
        else:
            self._due = (time if late or self._last is None else self._due) + self._period
        self._last = time
