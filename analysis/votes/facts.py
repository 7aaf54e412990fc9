"""What a table of votes says about itself: its task, its rating scale, and what had to be guessed.

These facts are ordinary columns, so that they survive `merge`, `concat` and a CSV file. `read_votes` also
puts them in `DataFrame.attrs`, which counts where a column was dropped. No other module reads either.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.votes.cells import as_numbers, as_text, marked
from analysis.votes.scales import Ends, are_far_apart, spanning, usual_scale
from analysis.votes.schema import (
    DOUBTS,
    OWN_PREFIX,
    REFERENCE,
    SCALE_GUESSED,
    TASK_COLUMNS,
    TASK_NAMES,
    UNCONFIRMED,
    UNORDERED,
    TaskName,
)
from analysis.words import counted, listed, quoted


@dataclass(frozen=True, kw_only=True)
class VoteFacts:
    """The facts of a table of votes, and the remarks that were made when it was read."""

    task: TaskName
    scale: Ends | None = None  # the lowest and the highest possible rating
    reference: str | None = None
    unordered: bool = False  # a and b do not say where or when each condition was shown
    unconfirmed: Sequence[str] = ()  # why the reading of a file is in doubt; empty if it is not
    notes: Sequence[str] = ()  # how each file was read
    skipped: Sequence[str] = ()  # the bad rows that were skipped
    warnings: Sequence[str] = ()


def facts_of(
    votes: pd.DataFrame,
    *,
    task: TaskName | None = None,
    scale: Ends | None = None,
    reference: str | None = None,
) -> VoteFacts:
    """Return the facts of a table of votes. An argument takes the place of what the table says.

    Raises `VotesError` if the rows disagree, as they do when ratings on two scales were concatenated.
    """
    attrs = votes.attrs
    votes = votes.reset_index(drop=True)
    votes.attrs = {}  # pandas would copy them at every step
    task = task or stated_task(votes) or attrs.get("task") or _common_task(_implied_tasks(votes))
    return VoteFacts(
        task=task,
        scale=scale or stated_scale(votes, task) or attrs.get("scale"),
        reference=reference or stated_reference(votes) or attrs.get("reference"),
        unordered=bool(marked(votes, UNORDERED).any() if UNORDERED in votes else attrs.get("unordered")),
        unconfirmed=_doubts(votes, attrs.get("unconfirmed", ())),
        notes=attrs.get("notes", ()),
        skipped=attrs.get("skipped", ()),
        warnings=attrs.get("warnings", ()),
    )


def guessed_rows(votes: pd.DataFrame) -> pd.Series | None:
    """Mark the votes whose direction is a guess. None means that some are, and it is not known which."""
    if UNCONFIRMED in votes or DOUBTS in votes:
        return marked(votes, UNCONFIRMED)
    return None if "reversible" in votes.attrs else pd.Series(True, votes.index)


def record(votes: pd.DataFrame, facts: VoteFacts, *, scale_guessed: bool) -> None:
    """Write the facts into a newly read table, whose unconfirmed and unordered rows are already marked.

    A column is added only for a fact that the table would not otherwise give.
    """
    if set(_row_tasks(votes)) - {facts.task}:
        _write(votes, "task", facts.task)
    if facts.scale:
        is_default = scale_guessed and facts.scale in ((1, 5), (-3, 3))
        is_stated = (_cells(votes, "scale_low") != "").any()
        if is_stated or not is_default:
            for name, end in zip(("scale_low", "scale_high"), facts.scale, strict=True):
                _write(votes, name, repr(float(end)).removesuffix(".0"))
            if scale_guessed or SCALE_GUESSED in votes:
                votes[SCALE_GUESSED] = "1" if scale_guessed else ""
    if facts.reference:
        votes[REFERENCE] = facts.reference
    guessed = marked(votes, UNCONFIRMED)
    votes.attrs = {
        "task": facts.task,
        "scale": facts.scale,
        "reference": facts.reference,
        "unordered": facts.unordered,
        "unconfirmed": list(_doubts(votes, facts.unconfirmed)),
        "notes": list(facts.notes),
        "skipped": list(facts.skipped),
        "warnings": list(facts.warnings),
    }
    if guessed.any() and not guessed.all():
        edges = np.flatnonzero(np.diff(guessed.to_numpy(), prepend=False, append=False))
        votes.attrs["reversible"] = [range(*run) for run in edges.reshape(-1, 2).tolist()]


def _write(votes: pd.DataFrame, name: str, value: str) -> None:
    """Fill a column with one value. A user's column of that name that says something else is kept."""
    if not (_cells(votes, name) == value).all():
        votes[OWN_PREFIX + name if name in votes or OWN_PREFIX + name in votes else name] = value


def _text(votes: pd.DataFrame, name: str) -> pd.Series:
    return as_text(votes[name]) if name in votes else pd.Series("", votes.index)


def _cells(votes: pd.DataFrame, name: str) -> pd.Series:
    """Return a fact's column as text. The column with pairlab's prefix outranks the one without."""
    own = _text(votes, OWN_PREFIX + name)
    return own.where(own != "", _text(votes, name))


def _implied_tasks(votes: pd.DataFrame) -> pd.Series:
    """Return each row's task as far as its filled columns tell it."""
    if "rating" not in votes:
        return pd.Series("pairs", votes.index)
    is_single = (_text(votes, "condition") != "") | ("a" not in votes)
    is_pair = (_text(votes, "winner") != "") | (votes["rating"].isna() & ("winner" in votes))
    return pd.Series(np.select([is_pair, is_single], ["pairs", "acr"], "ccr"), votes.index)


def _names_task(votes: pd.DataFrame) -> pd.Series:
    """Mark the rows that name a possible task, as a user's column `task` may hold anything."""
    possible = [name for name, columns in TASK_COLUMNS.items() if set(columns[2:]) <= set(votes.columns)]
    return _cells(votes, "task").isin(possible)


def _row_tasks(votes: pd.DataFrame) -> list[str]:
    return _cells(votes, "task").where(_names_task(votes), _implied_tasks(votes)).unique().tolist()


def _common_task(found: Sequence[str] | pd.Series) -> TaskName:
    present = set(pd.Series(found).unique())
    tasks = [name for name in TASK_NAMES if name in present] or [TASK_NAMES[0]]
    if len(tasks) > 1 and tasks != ["acr", "acr-hr"]:
        raise VotesError(
            f"These votes are of different tasks ({listed(tasks)}), which share no scale. Analyse them "
            "apart, or give --task if they are all of one task."
        )
    return tasks[-1]


def stated_task(votes: pd.DataFrame) -> TaskName | None:
    """Return the task of the votes if a column names one."""
    return _common_task(_row_tasks(votes)) if _names_task(votes).any() else None


def stated_scale(votes: pd.DataFrame, task: TaskName) -> Ends | None:
    """Return the ends of the rating scale if the columns give them."""
    if task == "pairs" or "rating" not in votes:
        return None
    low, high = (as_numbers(_cells(votes, name)) for name in ("scale_low", "scale_high"))
    if not (known := low < high).any():
        return None
    rows = pd.DataFrame({"low": low, "high": high, "guessed": marked(votes, SCALE_GUESSED)})
    found = rows[known].drop_duplicates().to_numpy(float).tolist()
    scales = {(lowest, highest) for lowest, highest, _ in found}
    if len(others := as_numbers(votes["rating"][~known]).dropna()):
        scales.add(usual_scale(others.to_numpy(), task))
    # Guesses from different observers' ratings may differ a little although the scale was the same.
    if sum(not guessed for _, _, guessed in found) > 1 or are_far_apart(scales):
        names = listed(f"{lowest:g} to {highest:g}" for lowest, highest in sorted(scales))
        raise VotesError(
            f"These ratings are on different scales ({names}). Analyse them apart, or read them with "
            "--scale LOW,HIGH if they are all on one scale."
        )
    return spanning(scales)


def stated_reference(votes: pd.DataFrame) -> str | None:
    """Return the reference condition if a column names one."""
    names = sorted(set(_text(votes, REFERENCE).unique()) - {""})
    if len(names) > 1:
        raise VotesError(
            f"The column '{REFERENCE}' names different references ({quoted(names)}). Analyse these votes "
            "apart, or give the reference one name."
        )
    return names[0] if names else None


def doubt_names(votes: pd.DataFrame) -> list[str]:
    """Return the checks that the reading of some of these votes has failed, other than that of direction."""
    return sorted({name for cell in _text(votes, DOUBTS).unique() for name in cell.split()})


def _doubts(votes: pd.DataFrame, reasons: Sequence[str]) -> Sequence[str]:
    if UNCONFIRMED not in votes and DOUBTS not in votes:
        return reasons
    marks = []
    if count := int(marked(votes, UNCONFIRMED).sum()):
        marks.append(
            f"The column '{UNCONFIRMED}' marks {counted(count, 'vote')} from a file that could be read "
            "either way. Read that file again with --codes or --reverse. If the answers are right, give "
            "--confirm direction or set the column to 0."
        )
    if names := doubt_names(votes):
        marks.append(
            f"The column '{DOUBTS}' marks votes from a file whose reading was in doubt. pairlab inspect "
            f"says why. If the reading is right, give --confirm {','.join(names)} or drop the column."
        )
    return (reasons or marks) if marks else ()
