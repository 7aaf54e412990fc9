"""What the report says of the distances from the reference, in just-noticeable differences (JND)."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from analysis.ladders.savings import BEST
from analysis.report.close_comparison import boosts
from analysis.report.view import View
from analysis.votes.cells import as_text, records
from analysis.words import decimal, listed, span

_MOST_CODECS = 4  # in one sentence


def boosting(view: View) -> list[str]:
    """Name what made differences easier to see. AIC-3's files mark boosted triplets as the method BTC."""
    votes = view.workings.selection.kept
    is_marked = "method" in votes and (as_text(votes["method"]).str.upper() == "BTC").any()
    return boosts(view.workings.info) or ["the boosted triplets of AIC-3"] * bool(is_marked)


def _unit(view: View) -> str:
    return "JND" + " (boosted)" * bool(boosting(view))


def main_distances(view: View) -> pd.DataFrame:
    """Return the rows of the scales that the answer speaks of, from the closest to the reference on."""
    table = view.results.jnd
    assert table is not None
    rows = table[table["content"].isin([scale.name for scale in view.workings.kept.main])]
    return rows.sort_values(["content", "jnd"])


def closest(view: View) -> str:
    """Say how far the closest condition of the first scale is from the reference."""
    if view.results.jnd is None or (rows := main_distances(view).dropna()).empty:
        return ""
    row = next(records(rows.sort_values("jnd", key=abs)))
    return (
        f"The closest to the reference is {view.quoted([row.condition])}, at {decimal(row.jnd)} "
        f"{_unit(view)} "
        f"(95% CI {span(row.ci_low, row.ci_high)}), where 1 JND is a difference that 75% of votes detect."
    )


def _need(view: View, row: Any, *, is_first: bool) -> str:
    """Say what one codec needs. Only the first clause of a sentence has the verb and the units."""
    assert view.workings.ladders is not None
    unit, codec = view.workings.ladders.rungs.unit, view.quoted([row.codec]) if row.codec else "the coding"
    subject = f"{codec} needs" if is_first else codec
    if not row.contents:
        sides = {"below": "less than the lowest tested rate", "above": "more than the highest tested rate"}
        return f"{subject} {sides.get(row.outside, 'a rate outside those tested')}"
    per, unit = (
        (1e6, "Mbit/s") if unit == "bit/s" else (1, "bits per pixel" if unit.casefold() == "bpp" else unit)
    )
    value, low, high = (
        decimal(each / per, 0 if row.bitrate / per >= 100 else 2 if row.bitrate / per >= 0.1 else 4)
        for each in (row.bitrate, row.ci_low, row.ci_high)
    )
    ends = f"{low} to {high}" if low and high else f"{low} or more" if low else f"up to {high}"
    notes = ["95% CI " * is_first + ends if low or high else "no confidence interval"]
    if row.contents < (pooled := len(view.workings.ladders.pools.get(row.content, ()))):
        notes.append(f"{row.contents:,} of {pooled:,} contents")
    return f"{subject} {value}{f' {unit}' * is_first} ({'; '.join(notes)})"


def headline(view: View) -> list[str]:
    """Say what bitrate each codec needs to be one JND from the reference, from the least on."""
    if (table := view.results.jnd_bitrates) is None:
        return []
    content = table["content"].iloc[0]
    rows = table[table["content"] == content].sort_values("bitrate")
    rows = rows[rows["variant"] == BEST] if (rows["variant"] == BEST).any() else rows
    place = content.strip("()")
    where = "" if table["content"].nunique() == 1 or place == "all" else f" in {view.name(place)}"
    needs = listed((_need(view, row, is_first=not at) for at, row in enumerate(records(rows))), _MOST_CODECS)
    return [f"To come within 1 {_unit(view)} of the reference{where}, {needs}."]


def cautions(view: View) -> Iterator[str]:
    if used := boosting(view):
        yield f"The scores were boosted by {listed(used)}, so differences are larger than in plain viewing."


def methods(view: View) -> Iterator[str]:
    if view.results.jnd is not None:
        yield (
            "Distances from the reference are in JND units of Thurstone's case V, where 1 JND is a "
            "75% preference."
        )
    if view.results.jnd_bitrates is not None:
        yield (
            "The bitrate at 1 JND was interpolated linearly over the logarithm of the bitrate after isotonic "
            "regression, and its confidence interval is from resampling the observers."
        )
