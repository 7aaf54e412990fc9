"""Checking a table of votes, and leaving out the rows that are not to count."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.limits import MOST_CONTENTS, MOST_VOTES
from analysis.words import counted, hint, quoted

TIE = "tie"
VOTE_COLUMNS = ["observer", "content", "a", "b", "winner"]
COUNT_COLUMNS = ["replays", "late_frames", "dropped_frames", "preview", "simulated", "withdrawn"]
_MEASURED_COLUMNS = ["response_s", "worst_interval_ms"]
SESSION_COLUMNS = ["trial", "phase", *COUNT_COLUMNS, *_MEASURED_COLUMNS, "voted_at"]


@dataclass(frozen=True, eq=False)
class Selection:
    shown: pd.DataFrame  # the test trials, before any were left out for their timing or their observer
    everyone: pd.DataFrame  # those without the trials left out for their timing
    kept: pd.DataFrame  # those without the excluded observers
    notes: list[str]
    warnings: list[str]


def as_text(column: pd.Series) -> pd.Series:
    if pd.api.types.is_float_dtype(column):  # whole numbers that missing values have turned into floats
        column = column.map(lambda value: f"{value:.15g}", na_action="ignore")
    return column.astype(object).where(column.notna(), "").astype(str)


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    if missing := [name for name in ("a", "b", "winner") if name not in table]:
        raise VotesError(f"The votes have no column {quoted(missing, last='or')}. Read them with read_votes.")
    if len(table) > MOST_VOTES:
        raise VotesError(f"{len(table):,} votes are over the limit of {MOST_VOTES:,}. Analyse them in parts.")
    votes = table.reset_index(drop=True)
    votes.attrs = {}  # pandas would copy them at every step
    for name in VOTE_COLUMNS:
        votes[name] = as_text(votes[name]) if name in votes else ""
    for name in (name for name in COUNT_COLUMNS + _MEASURED_COLUMNS if name in votes):
        if not pd.api.types.is_numeric_dtype(votes[name]):
            votes[name] = pd.to_numeric(as_text(votes[name]).str.replace(",", "."), errors="coerce")
        votes[name] = votes[name].astype(float)
    a, b, winner = votes["a"], votes["b"], votes["winner"]
    faults = {
        "names no condition on one side": (a == "") | (b == ""),
        "compares a condition with itself": a == b,
        f"has a condition called '{TIE}', which marks a vote without preference": (a == TIE) | (b == TIE),
        f"has a winner that is not a, b or '{TIE}'": (winner != a) & (winner != b) & (winner != TIE),
        "names no content, though others do": (votes["content"] == "") & (votes["content"] != "").any(),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise VotesError(f"The vote at index {table.index[rows.argmax()]} {fault}.")
    if (contents := votes["content"].nunique()) > MOST_CONTENTS:
        raise VotesError(f"{contents:,} contents are over the limit of {MOST_CONTENTS:,}. Check --content.")
    return votes


def marked(votes: pd.DataFrame, *columns: str) -> pd.Series:
    """The rows in which any of these columns, where the table has them, is above 0."""
    return (votes.reindex(columns=list(columns)) > 0).any(axis=1)


def badly_timed(votes: pd.DataFrame) -> pd.Series:
    return marked(votes, "late_frames", "dropped_frames")


def _doubts(votes: pd.DataFrame) -> list[str]:
    doubts = []
    for what, columns in (("conditions", ["a", "b"]), ("contents", ["content"]), ("observers", ["observer"])):
        names = pd.Series(np.unique(np.concatenate([votes[name].unique().tolist() for name in columns])))
        if len(alike := names[names.str.normalize("NFC").str.casefold().duplicated(keep=False)]):
            doubts.append(
                f"The {what} {quoted(alike)} differ only in case or accent coding, and were kept apart."
            )
    if "voted_at" in votes:
        dated = votes.loc[as_text(votes["voted_at"]) != ""]
        if twice := int(
            dated.duplicated([c for c in [*VOTE_COLUMNS, "trial", "voted_at"] if c in dated]).sum()
        ):
            doubts.append(
                f"{counted(twice, 'vote')} with the observer, trial and time of another: counted twice."
            )
    return doubts


def select(
    table: pd.DataFrame, *, include_preview: bool, drop_late: bool, exclude: Sequence[str]
) -> Selection:
    shown = _checked(table)
    notes, warnings = [], []
    if "phase" in shown and (training := as_text(shown["phase"]).str.casefold() == "training").any():
        shown = shown[~training]
        notes.append(f"Left out: {counted(training.sum(), 'training vote')}.")
    if (withdrawn := marked(shown, "withdrawn")).any():
        notes.append(f"Left out: {counted(shown['observer'][withdrawn].nunique(), 'withdrawn observer')}.")
        shown = shown[~withdrawn]
    if shown.empty:
        raise VotesError(" ".join(["There are no test votes to analyse.", *notes]))
    if (preview := marked(shown, "preview")).any():
        scaled = f"{counted(preview.sum(), 'vote')} on scaled preview pictures"
        if include_preview:
            warnings.append(f"Included: {scaled}, which do not show the stimuli pixel for pixel.")
        elif preview.all():
            raise VotesError(
                "Every vote was cast on scaled preview pictures. --include-preview analyses them."
            )
        else:
            shown = shown[~preview]
            notes.append(f"Left out: {scaled}.")

    everyone = shown
    if drop_late:
        if not {"late_frames", "dropped_frames"} & set(shown):
            raise VotesError("--drop-late: these votes have no late_frames or dropped_frames column.")
        everyone = shown[~badly_timed(shown)]
        if everyone.empty:
            raise VotesError("--drop-late: every trial had late or dropped frames, so none would be left.")
        notes.append(f"Left out: {counted(len(shown) - len(everyone), 'trial')} with late or dropped frames.")
    observers = sorted(set(shown["observer"].unique()) - {""})
    for name in exclude:
        if name not in observers:
            raise VotesError(f"--exclude: no observer '{name}' has votes. {hint(name, observers)}")
    kept = everyone[~everyone["observer"].isin(exclude)]
    if kept.empty:
        raise VotesError("--exclude leaves no votes to analyse.")
    return Selection(shown, everyone, kept, notes, warnings + _doubts(kept))
