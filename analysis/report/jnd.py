"""What the report says of the distances from the reference, in just-noticeable differences (JND)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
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


def _bitrate(view: View, row: Any) -> str:
    assert view.workings.ladders is not None
    unit, codec = view.workings.ladders.rungs.unit, f" for {view.quoted([row.codec])}" * bool(row.codec)
    if not row.contents:
        side = {"below": "below the lowest", "above": "above the highest"}.get(row.outside, "outside the")
        return f"{side} tested rate{codec}"
    per, unit = (
        (1e6, "Mbit/s") if unit == "bit/s" else (1, "bits per pixel" if unit.casefold() == "bpp" else unit)
    )
    value, low, high = (
        np.format_float_positional(each / per, 3, fractional=False, trim="-")
        for each in (row.bitrate, row.ci_low, row.ci_high)
    )
    notes = {
        (True, True): [f"95% CI {low} to {high}"],
        (True, False): [f"95% CI {low} or more"],
        (False, True): [f"95% CI up to {high}"],
        (False, False): ["no confidence interval"],
    }[row.ci_low > 0, row.ci_high > 0]
    if row.contents < (pooled := len(view.workings.ladders.pools.get(row.content, ()))):
        notes.append(f"{row.contents:,} of {pooled:,} contents")
    return f"at {value} {unit}{codec} ({'; '.join(notes)})"


def headline(view: View) -> list[str]:
    """Say at which bitrate each codec is one JND from the reference."""
    if (table := view.results.jnd_bitrates) is None:
        return []
    rows = table[table["content"] == table["content"].iloc[0]]
    rows = rows[rows["variant"] == BEST] if (rows["variant"] == BEST).any() else rows
    is_all = table["content"].nunique() == 1 or rows["content"].iloc[0].strip("()") == "all"
    where = "" if is_all else f" in {view.name(rows['content'].iloc[0].strip('()'))}"
    bitrates = listed((_bitrate(view, row) for row in records(rows)), _MOST_CODECS)
    return [f"The distance from the reference falls to 1 {_unit(view)}{where} {bitrates}."]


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
