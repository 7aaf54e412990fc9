"""The true scores of a simulation."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.ladders.rungs import parse_bitrates
from analysis.reading.metrics import read_metrics
from analysis.votes.cells import as_text
from experiment.design import Plan
from experiment.design.pairs import Contents, random_stream
from processing.errors import InputError

Truth = Mapping[str, Mapping[str, float]]
"""The true score of each content's conditions, on the natural-log scale or that of the ratings."""

GivenTruth = Path | pd.DataFrame
"""A table of content, condition and score, or the file that holds it."""

DRAWN_SPAN = 3.0
MAX_SCORE = 50
_RATES = "real_bitrate", "real_bpp", "bitrate", "rate", "kbps", "mbps", "bpp"
# The factors that move a stimulus along a ladder, the most reliable first, and which way they move it.
_KNOBS = dict.fromkeys([*_RATES, "quality"], 1) | dict.fromkeys(["qp", "crf", "cq", "q"], -1)


def _range(plan: Plan) -> tuple[float, float]:
    """Return the highest true score, and how far below it the others may lie."""
    if (scale := plan.task.scale) and not plan.task.kind.compares:
        return scale.high - (scale.high - scale.low) / 8, 0.75 * (scale.high - scale.low)
    return 0.0, DRAWN_SPAN


def draw_truth(plan: Plan) -> dict[str, dict[str, float]]:
    """Random scores, with the reference or else the first name at the top.

    That is 0 where the task compares, as in scores.csv. Ratings keep off the ends of their scale.
    """
    (top, span), truth = _range(plan), {}
    for content, conditions in plan.contents.items():
        drawn = top + random_stream(plan.seed, "truth", content).uniform(-span, 0, len(conditions))
        truth[content] = dict(zip(conditions, drawn.round(2).tolist(), strict=True))
        truth[content][plan.reference if plan.reference in conditions else min(conditions)] = top
    return truth


def _bits(factors: pd.DataFrame) -> pd.Series:
    """Return a number for each stimulus that rises with its bitrate, or NaN if it is on no ladder."""
    for name, direction in _KNOBS.items():
        if name not in factors:
            continue
        values = parse_bitrates(as_text(factors[name]))[0]
        if values.nunique() > 1:
            return direction * (np.log(values.where(values > 0)) if name in _RATES else values)
    return pd.Series(np.nan, factors.index)


def with_ladders(truth: Truth, plan: Plan, factors: pd.DataFrame | None) -> Truth:
    """Replace the random scores of coded stimuli by curves that rise with the bitrate and then flatten.

    Each codec and size has a curve of its own, which is the same for all contents.
    """
    if factors is None:
        return truth
    (top, span), changed = _range(plan), {content: dict(own) for content, own in truth.items()}
    for content, rows in factors.groupby("content"):
        if (bits := _bits(rows).dropna()).empty:
            continue
        others = rows.drop(columns=["content", "condition", *_KNOBS], errors="ignore")
        for at, position in ((bits - bits.min()) / np.ptp(bits)).items():
            steps = [
                random_stream(plan.seed, "ladder", f"{key}={each}").random()
                for key, each in others.loc[at].items()
            ]
            loss = (0.08 + 0.92 * (1 - position) ** 1.5) * (1 - 0.4 * np.mean(steps or [0]))
            if (condition := rows["condition"][at]) != plan.reference:
                changed[str(content)][condition] = round(float(top - span * loss), 3)
    return changed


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
