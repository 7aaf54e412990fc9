"""The true scores of a simulation."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from analysis.reading.metrics import read_metrics
from experiment.design import Plan
from experiment.design.pairs import Contents, random_stream
from processing.errors import InputError

Truth = Mapping[str, Mapping[str, float]]
"""The true score of each content's conditions, on the natural-log scale or that of the ratings."""

GivenTruth = Path | pd.DataFrame
"""A table of content, condition and score, or the file that holds it."""

DRAWN_SPAN = 3.0
MAX_SCORE = 50


def draw_truth(plan: Plan) -> dict[str, dict[str, float]]:
    """Random scores, with the reference or else the first name at the top.

    That is 0 where the task compares, as in scores.csv. Ratings keep off the ends of their scale.
    """
    top, span = 0.0, DRAWN_SPAN
    if (scale := plan.task.scale) and not plan.task.kind.compares:
        top, span = scale.high - (scale.high - scale.low) / 8, 0.75 * (scale.high - scale.low)
    truth = {}
    for content, conditions in plan.contents.items():
        drawn = top + random_stream(plan.seed, "truth", content).uniform(-span, 0, len(conditions))
        truth[content] = dict(zip(conditions, drawn.round(2).tolist(), strict=True))
        truth[content][plan.reference if plan.reference in conditions else min(conditions)] = top
    return truth


def read_truth(given: GivenTruth, contents: Contents) -> dict[str, dict[str, float]]:
    """The scores of these contents' conditions, from a table of content, condition and score.

    Other rows and columns are passed over. Without a content column, all contents have the same scores.
    """
    path, table = (given, read_metrics(given)) if isinstance(given, Path) else ("truth", given)
    table = table.rename(columns=lambda name: str(name).casefold())
    if "condition" not in table:
        raise InputError(f"{path}: it has no column called condition. Give it content,condition,score.")
    if "score" not in table or not pd.api.types.is_numeric_dtype(table["score"]):
        raise InputError(
            f"{path}: it has no column of numbers called score. Give it content,condition,score."
        )
    truth: dict[str, dict[str, float]] = {}
    for content, conditions in contents.items():
        rows = table[table["content"] == content] if "content" in table else table
        scores = dict(zip(rows["condition"], rows["score"].tolist(), strict=True))
        for condition in conditions:
            if condition not in scores:
                raise InputError(
                    f"{path}: it has no row for '{condition}' of '{content}'. "
                    "Give a row of content,condition,score for each stimulus, named exactly as in study.toml."
                )
            if not abs(scores[condition]) <= MAX_SCORE:
                raise InputError(
                    f"{path}: '{condition}' of '{content}' needs a score from -{MAX_SCORE} to {MAX_SCORE}."
                )
        truth[content] = {condition: scores[condition] for condition in conditions}
    return truth
