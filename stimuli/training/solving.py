"""Stage two: from a collection to a table, class by class, or to dictionaries."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from processing.errors import InputError
from processing.resample.filters import Floats
from processing.trained.classes import SCHEMES
from processing.trained.dictionary import MIN_PATCHES, ROUNDS, Patches, learn
from processing.trained.weights import Objective, Solution, Unsolvable, identity, least_squares, solve_class
from stimuli.tasks import ticking
from stimuli.training.archive import writing
from stimuli.training.collection import Collection
from stimuli.training.models import Table, read_dictionaries, read_table, write_dictionaries, write_table
from stimuli.training.spreading import spread_map

_CLASSES_A_TASK = 16


@dataclass(frozen=True)
class SolvedClasses:
    solved: int
    rare: int
    failures: dict[int, str]
    left: int  # classes of the table that no run has tried yet


def solve_table(
    collection: Collection,
    out: Path,
    objective: Objective = "mse",
    classes: str | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> SolvedClasses:
    """Solve all classes, or just those listed as in "3,10-19" into the table at `out`."""
    method = collection.purpose.method
    scheme, sums = SCHEMES[method], np.asarray(collection.data, np.float64)
    solvable = range(scheme.skips_flat, scheme.classes)
    chosen = list(solvable) if classes is None else _parse_classes(classes, solvable)
    pooled = sums.sum(axis=0)
    with writing(out):
        table = _starting_table(collection, pooled, objective, out, keep=classes is not None)
        groups = [chosen[at : at + _CLASSES_A_TASK] for at in range(0, len(chosen), _CLASSES_A_TASK)]
        solutions: dict[int, Solution] = {}
        with spread_map(jobs, scheduler) as spread:
            results = spread(partial(solve_classes, method, pooled, objective), (sums[g] for g in groups))
            for group, result in zip(groups, results, strict=True):
                solutions.update(zip(group, result, strict=True))
                on_progress(len(solutions), len(chosen))
        table.weights[chosen] = [solutions[index].weights for index in chosen]
        table.samples[chosen] = sums[chosen, -1, -1]
        write_table(out, table)
    failures = {index: solution.failure for index, solution in solutions.items() if solution.failure}
    rare = sum(solution.rare for solution in solutions.values())
    return SolvedClasses(len(chosen) - len(failures), rare, failures, int((table.samples < 0).sum()))


def solve_classes(method: str, pooled: Floats, objective: Objective, sums: Floats) -> list[Solution]:
    return [solve_class(SCHEMES[method], each, pooled, objective) for each in ticking(sums)]


def _starting_table(
    collection: Collection, pooled: Floats, objective: Objective, out: Path, keep: bool
) -> Table:
    """The table at `out` if it is to be kept, or else one with the filter of all classes in every class."""
    purpose, scheme = collection.purpose, SCHEMES[collection.purpose.method]
    try:
        common = least_squares(scheme, pooled)
    except Unsolvable as error:
        raise InputError(
            "The material has too little detail to train on. Add more or sharper pictures."
        ) from error
    old = read_table(out) if out.exists() else None  # a file that is not a table is never overwritten
    if old and keep:
        if (old.purpose, old.objective) != (purpose, objective):
            raise InputError(
                f"{out} is for {old.purpose} by {old.objective}, so classes for {purpose} by {objective} "
                "do not belong in it. Give another --out."
            )
        return replace(
            old,
            material=sorted({*old.material, *collection.material}),
            degradations=sorted({*old.degradations, *collection.degradations}),
        )
    weights = np.tile(common.astype(np.float32), (scheme.classes, 1, 1))
    samples = np.full(scheme.classes, -1, np.int64)
    if scheme.skips_flat:
        weights[0], samples[0] = identity(scheme, purpose.ratio**2), 0
    return Table(
        purpose, objective, weights, samples, sorted(collection.material), sorted(collection.degradations)
    )


def _parse_classes(text: str, valid: range) -> list[int]:
    chosen: set[int] = set()
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", item)
        if not match or not valid.start <= int(match[1]) <= int(match[2] or match[1]) < valid.stop:
            raise InputError(
                f"--classes {text}: give numbers from {valid.start} to {valid.stop - 1}, as in 3,10-19."
            )
        chosen.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return sorted(chosen)


def solve_dictionaries(
    collection: Collection,
    out: Path,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> None:
    patches, purpose = collection.data, collection.purpose
    assert isinstance(patches, Patches)
    if len(patches.keys) < MIN_PATCHES:
        raise InputError(
            f"The material has {len(patches.keys)} patches with detail, and a dictionary needs "
            f"{MIN_PATCHES}. Add more or sharper pictures."
        )
    with writing(out):
        if out.exists():
            read_dictionaries(out)  # a file that is not a dictionary is never overwritten
        with spread_map(jobs, scheduler) as spread:
            learnt = learn(patches, purpose.ratio, spread, lambda done: on_progress(done, ROUNDS))
        write_dictionaries(out, purpose, learnt, sorted(collection.material), sorted(collection.degradations))
