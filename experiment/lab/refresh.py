"""Measuring the display's refresh from the times at which flips end.

Flips that wait for a refresh end on a regular grid whenever they are asked for. Neither a missed refresh nor
jitter moves that grid, so it is sought in the times themselves and not in their differences.

A busy system wakes a program only at its scheduler's ticks, which make a grid too. But then the flips are on
it already when they are asked for.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiment.lab.screen import Screen

Times = NDArray[np.float64]

_ATTEMPTS = 3
_SHORTEST_REFRESH, _LONGEST_REFRESH = 1 / 550, 1 / 20
# How well times must fit a grid. 1 is a perfect fit, and chance stays below these for 60 and 40 times.
_GRID_FIT, _BURST_FIT = 0.55, 0.58
_BURST = 5  # flips, enough to fill a driver's queue


class Refresh(NamedTuple):
    """Seconds from one refresh to the next, or None where that is not known."""

    timed: float | None  # only if each flip returns when its own picture appears
    link: float | None  # also if the driver queues its flips


def find_refresh(screen: Screen, set_waiting: Callable[[bool], None]) -> Refresh:
    """`set_waiting` turns a wait for the display after each flip on or off. It is tried against a queue."""
    if period := measure_refresh(screen):
        return Refresh(period, period)
    if not (link := _queued_refresh(screen)):
        return Refresh(None, None)
    set_waiting(True)
    if (period := measure_refresh(screen)) and abs(period / link - 1) < 0.01:
        return Refresh(period, period)
    set_waiting(False)
    return Refresh(None, link)


def measure_refresh(screen: Screen) -> float | None:
    """Seconds from one refresh to the next, or None if a single flip does not wait for one."""
    rng = np.random.default_rng(0)
    for _ in range(_ATTEMPTS):
        if rough := _rough_period(screen):
            asked, ended = _flips(screen, rng.uniform(0, 2 * rough, 60))
            period = _grid(asked, ended, rough * np.geomspace(0.7, 1.3, 3000), _GRID_FIT)
            if period and _waits_when_idle(screen, period):
                return period
    return None


def _waits_when_idle(screen: Screen, period: float) -> bool:
    """Queued flips end on the grid too while they come quickly, but after a rest they end at once."""
    asked, ended = _flips(screen, period * (4 + np.arange(12) * 0.38 % 1))
    return float(np.mean(ended - asked)) > period / 4


def _queued_refresh(screen: Screen) -> float | None:
    """The last flip of a burst finds the queue full, and so has to wait for a refresh."""
    if not (rough := _rough_period(screen)):
        return None
    rng, pauses = np.random.default_rng(0), np.zeros((40, _BURST))
    # Bursts at equal distances would fit several grids.
    pauses[:, 0] = rng.uniform(rough, 4 * rough, len(pauses))
    asked, ended = _flips(screen, pauses.flat)
    periods = rough * np.geomspace(0.85, 1.15, 3000)
    return _grid(asked[::_BURST], ended[_BURST - 1 :: _BURST], periods, _BURST_FIT)


def _rough_period(screen: Screen) -> float | None:
    rough = float(
        np.median(np.diff(_flips(screen, np.zeros(25))[1, 4:]))
    )  # A driver may queue the first few.
    return rough if _SHORTEST_REFRESH < rough < _LONGEST_REFRESH else None


def _flips(screen: Screen, pauses: Iterable[float]) -> Times:
    """Flip after each pause. Return the times at which they were asked for, and those at which they ended."""
    times = []
    for pause in pauses:
        screen.draw()
        screen.sleep(pause)
        times.append((screen.now(), screen.flip()))
    return np.array(times).T - times[0][0]


def _grid(asked: Times, ended: Times, periods: Times, least: float) -> float | None:
    best = periods[_fit(ended, periods).argmax()]
    return float(best) if _fit(ended, best) > least > _fit(asked, best) else None


def _fit(times: Times, periods: Times) -> Times:
    return np.abs(np.exp(2j * np.pi * times / periods[..., None]).mean(axis=-1))
