"""Which columns of the factor tables are factors of a scale, and each condition's or content's level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.errors import VotesError
from analysis.inference.scale import Scale
from analysis.votes.cells import as_text
from analysis.words import quoted

MOST_LEVELS = 30
_MOST_FACTORS = 6
MEASURED = ["real_bitrate", "real_bpp"]  # a result of the processing, and no factor of the design


@dataclass(frozen=True, eq=False)
class Levels:
    """The factors of one scale, as text. An empty level means that the factor does not apply."""

    of_conditions: pd.DataFrame  # a row for each of the scale's conditions
    of_contents: pd.DataFrame  # a row for each content of its mean
    left_out: list[str]  # a sentence on each column that cannot be tested


def stimulus_factors(stimuli: pd.DataFrame, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Return the factors of these contents and conditions as text. A later table outranks an earlier one."""
    factors: dict[str, pd.Series] = {}
    for table in tables:
        has_content = "content" in table and (stimuli["content"] != "").any()
        if not (keys := ["content"] * bool(has_content) + ["condition"] * ("condition" in table)):
            continue
        text = pd.DataFrame({str(name): as_text(table[name]) for name in table})
        if "condition" not in keys:
            text = text.drop_duplicates()
        if text.duplicated(keys).any():
            raise VotesError("The factors have several rows for one of these votes' stimuli. Keep one.")
        joined = stimuli[keys].merge(text, "left", keys).fillna("").set_index(stimuli.index)
        factors |= {name: joined[name] for name in text.columns if name not in ("content", "condition")}
    return pd.DataFrame(factors, stimuli.index)


def in_order(levels: pd.Series) -> list[str]:
    """Return the distinct levels, sorted as numbers if they all are numbers."""
    names = sorted(set(levels) - {""})
    return (
        sorted(names, key=float) if pd.to_numeric(pd.Series(names), errors="coerce").notna().all() else names
    )


def _fixes(table: pd.DataFrame, known: list[str], name: str) -> bool:
    """Tell whether the level of this factor follows from the levels of the known ones."""
    return bool(known) and len(table[[*known, name]].drop_duplicates()) == len(table[known].drop_duplicates())


def _testable(table: pd.DataFrame, unit: str, left_out: list[str]) -> pd.DataFrame:
    """Leave out the factors whose effect could not be told from that of the others."""
    table = table[[name for name in table.columns if len(in_order(table[name])) > 1]]
    used, kept = table[(table != "").any(axis=1)], list(table.columns)
    for name in sorted(kept, key=lambda each: used[each].nunique())[::-1]:
        others = [each for each in kept if each != name]
        if _fixes(used, others, name):
            needed = others
            for other in others:
                fewer = [each for each in needed if each != other]
                needed = fewer if _fixes(used, fewer, name) else needed
            reason = f"its level follows from {quoted(needed)}, so the effects cannot be told apart"
        elif used[name].is_unique and (others or unit == "content"):
            reason = f"each {unit} has a level of its own" + ". Its effect is part of the others" * bool(
                others
            )
        elif used[name].nunique() > MOST_LEVELS:
            reason = f"it has more than {MOST_LEVELS} levels"
        else:
            continue
        kept.remove(name)
        left_out.append(f"The factor '{name}' was not tested: {reason}.")
    if extra := kept[_MOST_FACTORS:]:
        left_out.append(f"Only the first {_MOST_FACTORS} factors were tested, and not {quoted(extra)}.")
    return table[kept[:_MOST_FACTORS]]


def levels_of(scale: Scale, tables: Sequence[pd.DataFrame], sources: Mapping[str, str]) -> Levels:
    """Sort the tables' columns into factors of conditions, factors of contents, and neither."""
    contents = scale.contents or scale.group.contents
    pairs = [
        (at, sources.get(name, name), each) for at, name in enumerate(contents) for each in scale.conditions
    ]
    stimuli = pd.DataFrame(pairs, columns=["place", "content", "condition"])
    factors = stimulus_factors(stimuli, tables).drop(columns=MEASURED, errors="ignore")
    of_conditions, of_contents, left_out = {}, {}, []
    for name in factors.columns:
        given = factors[name][factors[name] != ""]
        by_condition, by_content = (given.groupby(stimuli[key]) for key in ("condition", "place"))
        if given.nunique() < 2:
            continue
        if by_condition.nunique().max() == 1:
            of_conditions[name] = by_condition.first().reindex(scale.conditions, fill_value="").tolist()
        elif by_content.nunique().max() == 1:
            of_contents[name] = by_content.first().reindex(range(len(contents)), fill_value="").tolist()
        else:
            left_out.append(f"The column '{name}' was not tested: it varies with both content and condition.")
    return Levels(
        _testable(pd.DataFrame(of_conditions, range(len(scale.conditions))), "condition", left_out),
        _testable(pd.DataFrame(of_contents, range(len(contents))), "content", left_out),
        left_out,
    )
