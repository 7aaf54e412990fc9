"""Warnings about a reading that is not confirmed, with who would come first and last either way."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from analysis.inference.scale import Scale, main_scales
from analysis.inference.task_model import no_progress
from analysis.pipeline.outcome import SCORERS
from analysis.reading.joining import reversed_answers
from analysis.votes.schema import TASK_COLUMNS
from analysis.words import first_few
from analysis.workings import Workings


def _ends(scales: Sequence[Scale]) -> str:
    each = [
        f"'{scale.leader}' would come first and '{scale.conditions[scale.ranking[-1]]}' last"
        + (f" in {scale.name}" if len(scales) > 1 else "")
        for scale in scales
    ]
    return "; ".join(each[:3]) + (f"; and so on for {len(each) - 3:,} more" if len(each) > 3 else "")


def both_readings(workings: Workings, guessed: pd.Series | None) -> list[str]:
    """Warn of the doubts. `guessed` marks the rows of the given table whose direction is a guess."""
    if not workings.unconfirmed:
        return []
    doubts = first_few(list(workings.facts.unconfirmed))
    warnings = [
        " ".join(["The reading of the votes is not confirmed, so no result is stated.", *doubts]),
        f"As read, which is how the tables and figures have it, {_ends(workings.kept.main)}.",
    ]
    if guessed is not None and not guessed.any():
        return warnings[:1]
    if guessed is None:
        return warnings
    votes, options = workings.selection.kept, replace(workings.options, resamples=0, intervals="wald")
    column, rows = TASK_COLUMNS[options.task][-1], guessed.to_numpy()[votes.index]
    other = votes.assign(**{column: votes[column].mask(rows, reversed_answers(votes, column, (0, 0)))})
    scored = SCORERS[options.task](other, options, workings.design, no_progress)
    return [*warnings, f"Read the other way, {_ends(main_scales(scored.scales))}."]
