"""Leaving whole contents out of an analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from analysis.context import StudyInfo
from analysis.errors import VotesError
from analysis.words import hint, quoted

T = TypeVar("T")


def without_votes_on(table: pd.DataFrame, contents: Sequence[str]) -> pd.DataFrame:
    """Drop the votes on these contents. Attention trials stay, because they are about the observer."""
    if not contents:
        return table
    known = sorted(table["content"].unique())
    for name in contents:
        if name not in known:
            raise VotesError(f"--exclude-content: no content '{name}' has votes. {hint(name, known)}")
    if set(known) <= set(contents):
        raise VotesError("--exclude-content leaves no votes to analyse.")
    is_attention = table["phase"] == "attention" if "phase" in table else False
    return table[~table["content"].isin(contents) | is_attention]


def without_contents(info: StudyInfo, contents: Sequence[str]) -> StudyInfo:
    """Drop what a study says of these contents, and state in the report that they are left out."""
    if not contents:
        return info

    def kept(by_content: Mapping[str, T]) -> dict[str, T]:
        return {name: value for name, value in by_content.items() if name not in contents}

    sentence = f"The votes on {quoted(contents, len(contents))} were left out of the analysis."
    conditions = {name for names in kept(info.conditions).values() for name in names}
    return replace(
        info,
        durations=kept(info.durations),
        conditions=kept(info.conditions),
        complexity=kept(info.complexity),
        pictures=kept(info.pictures),
        steps={name: steps for name, steps in info.steps.items() if name in conditions or not conditions},
        notes=[*info.notes, sentence],
        methods=[*info.methods, sentence],
    )
