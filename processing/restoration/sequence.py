"""Rounds in which one candidate is kept for the whole clip."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Protocol

import numpy as np

from processing.frames import Frame, Plane
from processing.restoration.control import Restored, Round, is_last, only
from processing.restoration.tasks import Coded, Plan, PlaneTask, tasks


class FrameStore(Protocol):
    """A store of frames by number, which is kept outside memory."""

    def __getitem__(self, index: int) -> Frame: ...

    def __setitem__(self, index: int, frame: Frame) -> None: ...


def whole_sequence(
    frames: Iterable[Coded], plan: Plan, new_store: Callable[[], FrameStore]
) -> Iterator[Restored]:
    """Restore a clip in rounds.

    Each round is one pass, which applies the last winners and scores the next candidates.
    """
    inputs, references, current = new_store(), new_store(), new_store()
    facts = []
    for index, coded in enumerate(frames):
        inputs[index] = current[index] = coded.frame
        if coded.reference:
            references[index] = coded.reference
        facts.append((coded.strengths, coded.origin))
    if not facts:
        return

    def advance(winners: list[int]) -> Iterator[tuple[list[PlaneTask], Frame]]:
        again = (
            Coded(inputs[index], None if plan.criterion.blind else references[index], *fact)
            for index, fact in enumerate(facts)
        )
        for index, planes in enumerate(tasks(again, plan)):
            current[index] = frame = tuple(
                task.apply(plan.filters[winner - 1], plane) if winner else plane
                for task, plane, winner in zip(planes, current[index], winners, strict=True)
            )
            yield planes, frame

    winners = [0] * len(facts[0][0])
    unfinished, rounds = list(range(len(winners))), []
    for number in count(1):
        means = _mean_costs(advance(winners), unfinished, plan)
        winners = [0] * len(winners)
        for plane, costs in means.items():
            winners[plane] = winner = int(np.argmin(costs))
            rounds.append(Round(None, plane, number, tuple(costs), only(winner, plan)))
            if is_last(number, costs[0] - costs[winner], plan):
                unfinished.remove(plane)
        if not unfinished:
            break
    results = (frame for _, frame in advance(winners)) if any(winners) else map(current.__getitem__, count())
    for index, ((strengths, _), frame) in enumerate(zip(facts, results, strict=False)):
        yield Restored(frame, strengths[0], [] if index else rounds)


def _mean_costs(
    frames: Iterable[tuple[list[PlaneTask], Frame]], planes: list[int], plan: Plan
) -> dict[int, list[float]]:
    """For each of these planes, the mean cost of each candidate over the frames that have something to
    restore.
    """
    costs: dict[int, list[list[float]]] = {plane: [] for plane in planes}
    before: dict[int, Sequence[Plane | None]] = {}
    for frame_tasks, frame in frames:
        for plane in planes:
            task = frame_tasks[plane]
            candidates = [frame[plane], *(task.apply(filter, frame[plane]) for filter in plan.filters)]
            if task.judge:
                pairs = zip(candidates, before.get(plane) or [None] * len(candidates), strict=True)
                costs[plane].append([task.judge(*pair).cost for pair in pairs])
            before[plane] = candidates
    nothing = [[0.0] * (len(plan.filters) + 1)]
    return {plane: np.mean(rows or nothing, axis=0).tolist() for plane, rows in costs.items()}
