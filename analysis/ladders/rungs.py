"""Which stimuli make which curve, by their factors."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.factors.levels import stimulus_factors
from analysis.inference.scale import Scale
from analysis.reading.cells import key
from analysis.votes.cells import as_text

_MEASURED = {"realbitrate": "bit/s", "realbpp": "bpp"}  # with their units
_BITRATES = (*_MEASURED, "bitrate", "bitratekbps", "bitratembps", "kbps", "mbps", "rate", "bpp")  # by rank
_CODECS = ("codec", "encoder")
_KNOBS = (*_BITRATES, "targetbitrate", "qp", "crf", "cq", "q", "quality", "level")  # they move along a curve
_BITRATE = re.compile(r"(?i)(\d+\.?\d*(?:e\+?\d+)?) ?([kmg]?)(?:bps|b/s|bit/s)?")
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


@dataclass(frozen=True, eq=False)
class Rungs:
    table: pd.DataFrame  # content, condition, codec, variant, bitrate, score, ci_low and ci_high
    unit: str  # of the bitrate: "bit/s", or else its column's name
    variant: str  # the factors, such as the size, by which a codec has several curves


def _stimuli(
    scales: Sequence[Scale], sources: Mapping[str, str], tables: Sequence[pd.DataFrame]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each stimulus's score, and its factors as text. A later table outranks an earlier one."""
    rows = [
        (scale.name, sources.get(scale.group.contents[0], scale.group.contents[0]), *row)
        for scale in scales
        for row in zip(scale.conditions, scale.scores, scale.low, scale.high, strict=True)
    ]
    scores = pd.DataFrame(rows, columns=["scale", "content", "condition", "score", "ci_low", "ci_high"])
    factors = stimulus_factors(scores, [table for table in tables if "condition" in table])
    return scores.assign(content=scores["scale"]).drop(columns="scale"), factors


def _named(factors: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    return [
        name for each in keys for name in factors.columns if key(name) == each and (factors[name] != "").any()
    ]


def parse_bitrates(texts: pd.Series) -> tuple[pd.Series, bool]:
    """NaN where there is none, as for a source; and whether prefixes such as 2M give them in bit/s."""
    found = [_BITRATE.fullmatch(text) for text in texts]
    values = [float(match[1]) * _PREFIXES[match[2].lower()] if match else np.nan for match in found]
    return pd.Series(values, texts.index), any(match and match[2] for match in found)


def _splits(table: pd.DataFrame, values: pd.Series) -> bool:
    """Whether this factor gives a codec several curves over the same bitrates.

    A size that rises with the bitrate does not: it is one ladder.
    """
    curves = table.groupby(["content", "codec", "variant", values.rename("value")])["bitrate"]
    ranges = curves.agg(["min", "max"]).sort_values("min")
    reached = ranges.groupby(level=[0, 1, 2])["max"].shift()
    return bool((ranges["min"] < reached).any() and (ranges["max"] > ranges["min"]).mean() > 0.5)


def find_rungs(
    scales: Sequence[Scale], sources: Mapping[str, str], tables: Sequence[pd.DataFrame]
) -> Rungs | None:
    """None unless the factors give these contents bitrates, and say which of them belong together."""
    table, factors = _stimuli(scales, sources, tables)
    if not (columns := _named(factors, _BITRATES)):
        return None
    bitrates, has_prefixes = parse_bitrates(factors[columns[0]])
    is_measured = key(columns[0]) in _MEASURED
    codecs = _named(factors, _CODECS)[:1]
    stated = codecs or [name for name in factors.columns if not (is_measured and name == columns[0])]
    table = table.assign(codec=factors[codecs[0]] if codecs else "", variant="", bitrate=bitrates)
    table = table[(bitrates > 0) & np.isfinite(bitrates) & (factors[stated] != "").any(axis=1)]
    if table.empty:
        return None

    variants = []
    for name in (name for name in factors.columns if key(name) not in _KNOBS and name not in codecs):
        if _splits(table, values := factors[name][table.index]):
            # Beside one codec or none, the first such factor is what is being compared.
            role = "variant" if table["codec"].nunique() > 1 else "codec"
            table[role] = (table[role] + " " + values).str.strip()
            variants += [name] * (role == "variant")
    if not (table.groupby(["content", "codec", "variant"])["bitrate"].nunique() > 1).any():
        return None
    # The codecs keep the order in which the factors list them, and the first is the anchor.
    listed = {
        name: at
        for each in tables
        if "condition" in each
        for at, name in enumerate(as_text(each["condition"]))
    }
    table = table.iloc[np.argsort(table["condition"].map(listed), kind="stable")]
    order = ["content", "condition", "codec", "variant", "bitrate", "score", "ci_low", "ci_high"]
    unit = _MEASURED.get(key(columns[0]), "bit/s" if has_prefixes else columns[0])
    return Rungs(table[order].reset_index(drop=True), unit, " and ".join(variants))
