"""Where the direction of the answers is a guess: who would come first and last under each reading."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.inference.scale import Scale, main_scales
from analysis.inference.task_model import Request
from analysis.pipeline.outcome import SCORERS
from analysis.reading.joining import reversed_answers
from analysis.votes.schema import TASK_COLUMNS
from analysis.words import first_few


def _ends(scales: Sequence[Scale]) -> str:
    each = [
        f"'{scale.leader}' would come first and '{scale.conditions[scale.ranking[-1]]}' last"
        + (f" in {scale.name}" if len(scales) > 1 else "")
        for scale in scales
    ]
    return "; ".join(each[:3]) + (f"; and so on for {len(each) - 3:,} more" if len(each) > 3 else "")


def both_readings(
    votes: pd.DataFrame, taken: Sequence[Scale], request: Request, read: Mapping[str, Any]
) -> list[str]:
    """`read` is what `read_votes` said of the votes, and `taken` the answer's scales as it read them."""
    if not read.get("unconfirmed"):
        return []
    guessed = np.full(len(votes), "reversible" not in read)
    for rows in read.get("reversible", ()):
        guessed |= (votes.index >= rows.start) & (votes.index < rows.stop)
    column = TASK_COLUMNS[request.task][-1]
    other = votes.assign(**{column: votes[column].mask(guessed, reversed_answers(votes, column, (0, 0)))})
    scored = SCORERS[request.task](other, replace(request, resamples=0, intervals="wald"))
    doubts = first_few(list(read["unconfirmed"]))
    return [
        " ".join(["The direction of the answers is a guess, so no winner is named.", *doubts]),
        f"As read, which is how the tables and figures have it, {_ends(taken)}.",
        f"Read the other way, {_ends(main_scales(scored.scales))}.",
    ]
