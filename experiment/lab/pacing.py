"""When each frame is due, and how well that was kept.

No frame is ever skipped. After a late one the clip goes on from there, so both clips stay whole and in
step, and the lost time is counted.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from experiment.lab.screen import Screen

_ATTEMPTS = 3
_SHORTEST_REFRESH, _LONGEST_REFRESH = 1 / 550, 1 / 20
_GRID_FIT = 0.55  # 1 is a perfect grid, and chance stays below this
_UNMEASURED_LEAD = 1 / 240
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


def is_too_slow(period: float, refresh: float) -> bool:
    """Whether frames would come faster than refreshes, so that the clip played in slow motion."""
    return period / refresh < 1 - _LOCK_TOLERANCE


def measure_refresh(screen: Screen) -> float | None:
    """Seconds from one refresh to the next, or None if flips do not wait for them.

    Flips that wait end on a regular grid whenever they are asked for. Neither a missed refresh nor jitter
    moves that grid, so it is sought in the times themselves and not in their differences.

    A busy system wakes a program only at its scheduler's ticks, which make a grid too. But then the flips
    are on it already when they are asked for.
    """

    def flips(pauses: NDArray[np.float64]) -> NDArray[np.float64]:
        """When each was asked for, and when it ended."""
        times = []
        for pause in pauses:
            screen.draw()
            screen.sleep(pause)
            times.append((screen.now(), screen.flip()))
        return np.array(times).T - times[0][0]

    def fit(times: NDArray[np.float64], periods: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.abs(np.exp(2j * np.pi * times / periods[..., None]).mean(axis=-1))

    rng = np.random.default_rng(0)
    for _ in range(_ATTEMPTS):
        rough = float(np.median(np.diff(flips(np.zeros(25))[1, 4:])))  # a driver may queue the first few
        if not _SHORTEST_REFRESH < rough < _LONGEST_REFRESH:
            continue
        asked, ended = flips(rng.uniform(0, 2 * rough, 60))
        periods = rough * np.geomspace(0.7, 1.3, 3000)
        best = periods[fit(ended, periods).argmax()]
        if fit(ended, best) > _GRID_FIT > fit(asked, best):
            return float(best)
    return None


class Pacer:
    def __init__(self, period: float, refresh: float | None, timing: Timing) -> None:
        whole = refreshes_per_frame(period, refresh) if refresh else None
        self._period = whole * refresh if whole and refresh else period
        self._refresh = refresh
        # Unmeasured, a flip may wait for a refresh all the same: ask a little early, and allow for the wait.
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
        late = lateness > self._tolerance
        if late:
            self._timing.late_frames += 1
            self._timing.dropped_frames += int(lateness / self._period + 0.1)
        if self._refresh:  # the display's clock leads: ours would drift against it and skip a refresh
            stay = max(round((self._period + self._owed) / self._refresh), 1) * self._refresh
            self._due, self._owed = time + stay, self._owed + self._period - stay
        else:
            self._due = (time if late or self._last is None else self._due) + self._period
        self._last = time
