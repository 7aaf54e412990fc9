"""Checking a table of votes, and leaving out the rows that are not to count."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.limits import MOST_CONTENTS, check_votes
from analysis.votes.cells import as_numbers, as_text, marked
from analysis.votes.lookalikes import lookalike_warnings
from analysis.votes.schema import COUNT_COLUMNS, EVERYDAY_NAMES, MEASURED_COLUMNS, TASK_COLUMNS, TIE, TaskName
from analysis.words import counted, hint, quoted

QUICK_SECONDS = 0.1  # nobody reacts sooner; a key that is held down repeats within this


@dataclass(frozen=True, eq=False)
class Selection:
    shown: pd.DataFrame  # the test trials, before any were left out for their timing or their observer
    everyone: pd.DataFrame  # those without the trials left out for their timing
    kept: pd.DataFrame  # those without the excluded observers
    attention: pd.DataFrame  # the trials with a known answer, which never count
    notes: list[str]
    warnings: list[str]


def _faults(votes: pd.DataFrame, columns: Sequence[str]) -> dict[str, pd.Series]:
    faults = {
        "names no content, though others do": (votes["content"] == "") & bool((votes["content"] != "").any())
    }
    if "condition" in columns:
        faults["names no condition"] = votes["condition"] == ""
    else:
        faults["names no condition on one side"] = (votes["a"] == "") | (votes["b"] == "")
        faults["compares a condition with itself"] = votes["a"] == votes["b"]
    if "rating" in columns:
        faults["has a rating that is no number"] = ~np.isfinite(votes["rating"])
    else:
        a, b, winner = votes["a"], votes["b"], votes["winner"]
        called_tie = (a == TIE) | (b == TIE)
        faults[f"has a condition called '{TIE}', which marks a vote without preference"] = called_tie
        faults[f"has a winner that is not a, b or '{TIE}'"] = (winner != a) & (winner != b) & (winner != TIE)
    return faults


def checked(table: pd.DataFrame, task: TaskName) -> pd.DataFrame:
    """A copy with the task's columns, as text or as numbers."""
    columns = TASK_COLUMNS[task]
    if missing := [name for name in columns if name not in ("observer", "content", *table)]:
        raise VotesError(f"The votes have no column {quoted(missing, last='or')}. Read them with read_votes.")
    check_votes("The table", len(table))
    votes = table.reset_index(drop=True)
    votes.attrs = {}  # pandas would copy them at every step
    for name in (name for name in columns if name != "rating"):
        votes[name] = as_text(votes[name]) if name in votes else ""
    numbers = [*COUNT_COLUMNS, *MEASURED_COLUMNS, *(name for name in columns if name == "rating")]
    for name in (name for name in numbers if name in votes):
        values = as_numbers(votes[name])
        if name not in EVERYDAY_NAMES or (as_text(votes[name][values.isna()]) == "").all():
            votes[name] = values
    for fault, rows in _faults(votes, columns).items():
        if rows.any():
            raise VotesError(f"The vote at index {table.index[int(rows.argmax())]} {fault}.")
    if (contents := votes["content"].nunique()) > MOST_CONTENTS:
        raise VotesError(f"{contents:,} contents are over the limit of {MOST_CONTENTS:,}. Check --content.")
    return votes


def badly_timed(votes: pd.DataFrame) -> pd.Series:
    return marked(votes, "late_frames", "dropped_frames")


def too_quick(votes: pd.DataFrame) -> pd.Series:
    """A script may answer at once, and so simulated votes never are."""
    return (votes.reindex(columns=["response_s"])["response_s"] < QUICK_SECONDS) & ~marked(votes, "simulated")


def _doubts(votes: pd.DataFrame, task: TaskName) -> list[str]:
    doubts = lookalike_warnings(votes)
    if "voted_at" in votes:
        dated = votes.loc[as_text(votes["voted_at"]) != ""]
        if twice := int(dated.filter([*TASK_COLUMNS[task], "trial", "voted_at"]).duplicated().sum()):
            doubts.append(
                f"{counted(twice, 'vote')} with the observer, trial and time of another: counted twice."
            )
    return doubts


def select(
    shown: pd.DataFrame,
    task: TaskName,
    *,
    include_preview: bool,
    drop_late: bool,
    drop_quick: bool,
    exclude: Sequence[str],
) -> Selection:
    """From votes as `checked` gives them."""
    notes, warnings, attention = [], [], shown[:0]
    if "phase" in shown:
        phase = as_text(shown["phase"]).str.casefold()
        shown, attention = shown[~phase.isin(["training", "attention"])], shown[phase == "attention"]
        left_out = {"training vote": (phase == "training").sum(), "attention trial": len(attention)}
        notes += [f"Left out: {counted(count, what)}." for what, count in left_out.items() if count]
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
    if drop_quick:
        if "response_s" not in shown:
            raise VotesError("--drop-quick: these votes have no response_s column.")
        if (quick := too_quick(everyone)).all():
            raise VotesError(
                f"--drop-quick: every vote came within {QUICK_SECONDS} s, so none would be left."
            )
        everyone = everyone[~quick]
        notes.append(f"Left out: {counted(quick.sum(), 'vote')} that came within {QUICK_SECONDS} s.")
    observers = sorted(set(shown["observer"].unique()) - {""})
    for name in exclude:
        if name not in observers:
            raise VotesError(f"--exclude: no observer '{name}' has votes. {hint(name, observers)}")
    kept = everyone[~everyone["observer"].isin(exclude)]
    if kept.empty:
        raise VotesError("--exclude leaves no votes to analyse.")
    return Selection(shown, everyone, kept, attention, notes, warnings + _doubts(kept, task))
