"""When each frame is due, and how well that was kept.

No frame is ever skipped. After a late one the clip goes on from there, so both clips stay whole and in
step, and the lost time is counted.
"""

from dataclasses import dataclass

ASSUMED_REFRESH = 1 / 60  # for judging lateness where flips wait for nothing
_LOCK_TOLERANCE = 0.005  # 59.94 Hz serves for 30 fps


@dataclass
class Timing:
    """Summed over all showings of a trial."""

    late_frames: int = 0  # those that missed their refresh
    dropped_frames: int = 0  # whole frame periods lost to that
    worst_interval: float = 0.0  # the longest that a frame stayed, in seconds


def refreshes_per_frame(period: float, refresh: float) -> int | None:
    """None if no whole number fits: frames then stay for uneven times, and motion judders."""
    ratio = period / refresh
    return round(ratio) if abs(ratio - round(ratio)) <= _LOCK_TOLERANCE * ratio else None


class Pacer:
    def __init__(self, period: float, refresh: float | None, timing: Timing) -> None:
        whole = refreshes_per_frame(period, refresh) if refresh else None
        self._locked = whole is not None
        self._period = whole * refresh if whole and refresh else period
        self._lead = (refresh or 0) / 2
        self._tolerance = 0.75 * (refresh or ASSUMED_REFRESH)
        self._timing = timing
        self._last: float | None = None
        self._due = float("-inf")

    @property
    def flip_at(self) -> float:
        """When to ask for the next flip, so that it lands on the refresh nearest to its time."""
        return self._due - self._lead

    def shown(self, time: float) -> None:
        lateness = 0.0 if self._last is None else time - self._due
        if self._last is not None:
            self._timing.worst_interval = max(self._timing.worst_interval, time - self._last)
        late = lateness > self._tolerance
        if late:
            self._timing.late_frames += 1
            self._timing.dropped_frames += int(lateness / self._period + 0.1)
        # In step with the display, its clock leads: ours would drift against it and skip a refresh.
        self._due = (time if late or self._locked or self._last is None else self._due) + self._period
        self._last = time
