"""The second stage of training: from files of collections to a table or a dictionary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from processing.errors import InputError
from stimuli.training.archive import Purpose
from stimuli.training.collection import read_merged
from stimuli.training.solving import SolvedClasses, solve_dictionaries, solve_table


@dataclass(frozen=True)
class Solved:
    """A table or a dictionary that was trained."""

    purpose: Purpose
    table: SolvedClasses | None  # None for a dictionary


def solve_collections(
    collections: Sequence[Path],
    out: Path,
    *,
    objective: Literal["mse", "ssim"] = "mse",
    classes: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Solved:
    """Merge the collections, and make the table or the dictionary for which they were collected."""
    collection = read_merged(collections)
    if collection.purpose.method != "scsr":
        outcome = solve_table(
            collection, out, objective, classes, jobs=jobs, scheduler=scheduler, on_progress=on_progress
        )
        return Solved(collection.purpose, outcome)
    if classes is not None or objective != "mse":
        raise InputError("--classes and --objective are for tables. Leave them out for a dictionary.")
    solve_dictionaries(collection, out, jobs=jobs, scheduler=scheduler, on_progress=on_progress)
    return Solved(collection.purpose, None)
