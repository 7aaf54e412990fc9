"""Rounds in which the best candidate is kept for each pixel or for each frame."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from processing.frames import Frame, Plane
from processing.kernels import kernel, over_rows, side_by_side
from processing.restoration.criterion import Judge, Scored
from processing.restoration.tasks import Coded, Plan, PlaneTask, tasks

Tasks = Iterator[list[PlaneTask]]

MAX_ROUNDS = 15
_ADAPTED_ROUNDS = 2  # enough to reach an adapted δ; a third round would cost time and add nothing
_CONVERGED = 0.02  # a round that saves less is the last; the coded plane costs about 1.4


@dataclass(frozen=True)
class Round:
    """The result of one round. Candidate 0 is the unchanged plane, and the plan's filters follow."""

    frame: int | None  # None means the whole clip
    plane: int
    number: int
    costs: tuple[float, ...]  # of each candidate; empty where there was nothing to restore
    shares: tuple[float, ...]  # of the pixels that each won

    @property
    def winner(self) -> int:
        """The filter that won most pixels, or 0 if none won any."""
        return 1 + int(np.argmax(self.shares[1:])) if any(self.shares[1:]) else 0


@dataclass(frozen=True)
class Restored:
    frame: Frame
    strength: float
    rounds: list[Round]
    winners: Plane | None = None  # at pixel level: the last candidate that changed each luma pixel


def only(winner: int, plan: Plan) -> tuple[float, ...]:
    """The shares of the pixels when one candidate wins them all."""
    return tuple(float(index == winner) for index in range(len(plan.filters) + 1))


def is_last(number: int, saved: float, plan: Plan) -> bool:
    """Whether to stop after this round.

    After a round that changes nothing, every further round would be the same.
    """
    if plan.rounds is None:
        adapted = plan.criterion.blind and plan.criterion.delta is None
        return number == (_ADAPTED_ROUNDS if adapted else MAX_ROUNDS) or saved < _CONVERGED
    return number == plan.rounds or saved <= 0


def frame_by_frame(
    frames: Iterable[Coded], plan: Plan, *, by_pixel: bool, ahead: Callable[[Tasks], Tasks] = iter
) -> Iterator[Restored]:
    """Restore each frame in its own rounds.

    Preparing a frame's tasks takes as long as its rounds, so `ahead` may prepare them on another thread.
    """
    shown: Frame = ()
    for index, planes in enumerate(ahead(tasks(frames, plan))):
        mend = partial(_rounds, plan, by_pixel, index)
        results = side_by_side(mend, range(len(planes)), planes, shown or [None] * len(planes))
        shown, rounds, winners = zip(*results, strict=True)
        strength = planes[0].strength
        planes.clear()  # free them before the next frame's are made
        yield Restored(
            shown, strength, [each for part in rounds for each in part], winners[0] if by_pixel else None
        )


def _rounds(
    plan: Plan, by_pixel: bool, frame: int, plane: int, task: PlaneTask, previous: Plane | None
) -> tuple[Plane, list[Round], Plane]:
    winners = np.zeros(task.coded.shape, np.uint8)
    if (judge := task.judge) is None:
        return task.coded, [Round(frame, plane, 1, (), only(0, plan))], winners
    current = judge(task.coded, previous)
    rounds: list[Round] = []
    while True:
        best, costs = current, [current.cost]
        mosaic = _Mosaic(current, judge) if by_pixel else None
        for filter in plan.filters:
            candidate = judge(task.apply(filter, current.plane), previous)
            costs.append(candidate.cost)
            if mosaic:
                mosaic.offer(candidate)
            elif candidate.cost < best.cost:
                best = candidate
        shares = only(int(np.argmin(costs)), plan)
        if mosaic:
            # Each pixel was scored among the neighbours of its own candidate, so the assembled plane is
            # scored again.
            whole, shares = judge(mosaic.plane, previous), only(0, plan)
            if whole.cost < current.cost:
                best, shares = whole, mosaic.shares()
                cv2.copyTo(mosaic.winners, mosaic.winners, winners)
        rounds.append(Round(frame, plane, len(rounds) + 1, tuple(costs), shares))
        if is_last(len(rounds), current.cost - best.cost, plan):
            return best.plane, rounds, winners
        current = best


class _Mosaic:
    """A plane that takes each pixel from the candidate with the lowest cost so far."""

    def __init__(self, unchanged: Scored, judge: Judge) -> None:
        self._unchanged, self._judge, self._offers = unchanged.plane, judge, 0
        self._costs = judge.by_pixel(unchanged)
        self.plane = unchanged.plane.copy()
        self.winners = np.zeros(self.plane.shape, np.uint8)

    def offer(self, candidate: Scored) -> None:
        self._offers += 1
        costs = self._judge.by_pixel(candidate)
        over_rows(
            _keep_cheaper,
            len(costs),
            candidate.plane,
            costs,
            self._judge.every,
            self._offers,
            self._unchanged,
            self.plane,
            self._costs,
            self.winners,
        )

    def shares(self) -> tuple[float, ...]:
        return tuple(
            np.count_nonzero(self.winners == each) / self.winners.size for each in range(self._offers + 1)
        )


@kernel
def _keep_cheaper(
    first: int,
    stop: int,
    plane: Plane,
    costs: Plane,
    every: int,
    label: int,
    unchanged: Plane,
    best: Plane,
    least: Plane,
    winners: Plane,
) -> None:
    for line in range(first, stop):
        cheaper = costs[line] < least[line]
        for x in range(plane.shape[1]):
            least[line, x] = min(costs[line, x], least[line, x])
        for y in range(line * every, min((line + 1) * every, len(plane))):
            for x in range(plane.shape[1]):
                value = plane[y, x]
                winner = np.uint8(label) * np.uint8(value != unchanged[y, x])
                best[y, x] = value if cheaper[x] else best[y, x]
                winners[y, x] = winner if cheaper[x] else winners[y, x]
