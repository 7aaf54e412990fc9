"""The readings of all files as one table, with what must be said about the whole."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.limits import check_votes
from analysis.reading.columns import key
from analysis.reading.records import BadRow, Reading, ReadingOptions
from analysis.votes.cells import marked
from analysis.votes.facts import VoteFacts, stated_reference, stated_scale
from analysis.votes.scales import are_far_apart, spanning, usual_scale
from analysis.votes.schema import (
    RATING_COLUMNS,
    SCALE_GUESSED,
    SESSION_COLUMNS,
    TASK_COLUMNS,
    TIE,
    UNCONFIRMED,
    UNORDERED,
    TaskName,
)
from analysis.words import collapsed, counted, listed, quoted

Part = tuple[Path, str | None, Reading]  # with its name, in a file of several

_ADVICE_SHOWN = 6
_OCCASIONS = ("rep", "repeat", "repetition", "session", "block", "run", "round", "day", "order", "time")


def _advice(bad: Sequence[BadRow], least: int) -> list[str]:
    """The most common first. Lines that several pieces of advice share stand once, at the end."""
    uses = Counter(row.advice for row in bad if row.advice)
    common = [(text.split("\n"), rows) for text, rows in uses.most_common(_ADVICE_SHOWN) if rows >= least]
    heads = [f"{counted(rows, 'row')}: {lines[0]}" for lines, rows in common]
    return [*heads, *dict.fromkeys(line for lines, _ in common for line in lines[1:])]


def refuse_rows(bad: Sequence[BadRow]) -> None:
    these = "this row" if len(bad) == 1 else f"these {len(bad):,} rows"
    advice = _advice(bad, 2)
    last = f"{'Otherwise mend' if advice else 'Mend'} {these}, or use --skip-bad-rows."
    raise VotesError("\n".join([*collapsed(row.text for row in bad)[:20], *advice, last]))


def skipping_warnings(bad: Sequence[BadRow]) -> list[str]:
    advice = _advice(bad, max(3, len(bad) // 20))
    return [" ".join(["Skipping rows that are alike can bias the scores.", *advice])] if advice else []


def name_parts(parts: Sequence[Part], one_per: str | None, notes: list[str]) -> None:
    """Name the observer or the content after the file or its part, where the votes do not."""
    stems = Counter(path.stem for path in {path for path, _, _ in parts})
    for path, part, reading in parts:
        votes = reading.votes
        if one_per and (votes[one_per] == "").all():
            in_folder = one_per == "observer" and stems[path.stem] > 1
            votes[one_per] = part or (f"{path.resolve().parent.name}/{path.stem}" if in_folder else path.stem)
        if reading.is_matrix and (votes["content"] == "").all() and (part or one_per != "observer"):
            votes["content"] = path.stem
    unnamed = [part for part in parts if len(part[2].votes) and (part[2].votes["content"] == "").all()]
    if 0 < len(unnamed) < sum(len(reading.votes) > 0 for _, _, reading in parts):
        for path, _, reading in unnamed:
            reading.votes["content"] = path.stem
        notes.append(f"The content is named after the file for {listed(part[0].name for part in unnamed)}.")
    elif len(unnamed) > 1:
        notes.append("The files name no content, so all their votes share one scale.")


def matrices_hint(parts: Sequence[Part]) -> list[str]:
    """Matrices of the same conditions, with hardly more than a vote on each pair, are single observers'."""
    tables = [reading.votes for _, _, reading in parts if reading.is_matrix and len(reading.votes)]
    if len(tables) < 2 or any(votes.groupby(["a", "b"]).size().max() > 2 for votes in tables):
        return []
    return [
        f"The {len(tables):,} matrices were read as so many contents. If each is one observer's, give "
        "--one-per observer."
    ]


def repeats_hint(votes: pd.DataFrame) -> list[str]:
    """Ratings that look like repeats may be of stimuli that another column tells apart."""
    stimulus = ["observer", "content", "condition"]
    further = [n for n in votes.columns[4:] if n not in SESSION_COLUMNS and key(n) not in _OCCASIONS]
    if not further or (votes["observer"] == "").all():
        return []
    sample = votes[votes["observer"].isin(votes["observer"].unique()[:5])]
    repeats = sample.duplicated(stimulus).sum()
    telling = [
        name
        for name in further
        if sample.duplicated([*stimulus, name]).sum() < repeats and 2 * sample[name].nunique() <= len(sample)
    ]
    if 3 * repeats < len(sample) or not telling:
        return []
    return [
        f"Ratings that differ in {quoted(telling, last='or')} were read as repeats of one stimulus. If they "
        "are not, name all the columns that make a stimulus with --content and --condition COLUMN,COLUMN."
    ]


def _common_task(parts: Sequence[Part], stated: TaskName | None) -> TaskName:
    tasks = {reading.task: path for path, _, reading in parts}
    if stated:
        for task, path in tasks.items():
            if TASK_COLUMNS[task] != TASK_COLUMNS[stated]:
                raise VotesError(f"{path}: this file holds votes of the task {task}, not --task {stated}.")
    elif len(tasks) > 1 and set(tasks) != {"acr", "acr-hr"}:
        kinds = listed(f"{path.name} holds {task}" for task, path in tasks.items())
        raise VotesError(
            f"Votes of different tasks share no scale: {kinds}. Analyse them apart, or give --task."
        )
    return stated or max(tasks)


def reversed_answers(votes: pd.DataFrame, column: str, scale: tuple[float, float]) -> pd.Series:
    """The column of winners or of ratings, with each answer turned into its opposite."""
    if column == "rating":
        return sum(scale) - votes["rating"]
    loser = votes["a"].where(votes["winner"] != votes["a"], votes["b"])
    return loser.where(votes["winner"] != TIE, TIE)


def joined(
    parts: Sequence[Part], options: ReadingOptions, notes: list[str], warnings: list[str]
) -> tuple[pd.DataFrame, VoteFacts, bool]:
    """Return the readings as one table, its facts, and whether the rating scale is only a guess."""
    readings = [reading for _, _, reading in parts]
    task = _common_task(parts, options.task)
    check_votes("The files together", sum(len(reading.votes) for reading in readings))
    observers = pd.concat([reading.votes["observer"].drop_duplicates() for reading in readings])
    if shared := observers[observers.duplicated() & (observers != "")].nunique():
        notes.append(f"{counted(shared, 'observer name')} in more than one file: each counts as one person.")
    votes = pd.concat([reading.votes for reading in readings], ignore_index=True).fillna("")

    scale, is_guessed = None, False
    if task != "pairs" and len(votes):
        given = options.scale if TASK_COLUMNS[task] == RATING_COLUMNS else None
        filled = [each for each in readings if len(each.votes)]
        own = [each.scale or usual_scale(each.votes["rating"].to_numpy(), task) for each in filled]
        stated = {each.scale for each in filled if each.scale}
        scale = given or usual_scale(votes["rating"].to_numpy(), task)
        if stated and not given:
            scale = spanning(own)
        elif task == "ccr":
            stated = set(filter(None, [stated_scale(votes, task)]))
            scale = spanning({scale, *stated})
        is_guessed = not given and (not stated or bool(marked(votes, SCALE_GUESSED).all()))
        if not given and (len(stated) > 1 or are_far_apart(own)):
            warnings.append("The files' ratings seem to be on different scales, and were joined as they are.")
    if options.reverse and len(votes):
        column = TASK_COLUMNS[task][-1]
        votes[column] = reversed_answers(votes, column, scale or (0, 0))
        notes.append("--reverse then turned every answer into its opposite.")

    unordered = dict.fromkeys(path.name for path, _, reading in parts if reading.unordered)
    if unordered and not all(reading.unordered for reading in readings):
        warnings.append(
            f"The order of showing is not recorded in {listed(unordered, 3)}, so no effect of side or order "
            "is allowed for, in the other files either."
        )

    for column, marks in (
        (UNCONFIRMED, [bool(reading.unconfirmed) for reading in readings]),
        (UNORDERED, [reading.unordered for reading in readings]),
    ):
        if any(marks):
            rows = marked(votes, column) | np.repeat(marks, [len(reading.votes) for reading in readings])
            votes[column] = rows.astype(int).astype(str)
    facts = VoteFacts(
        task=task,
        scale=scale,
        reference=next(filter(None, (each.reference for each in readings)), None) or stated_reference(votes),
        unordered=bool(marked(votes, UNORDERED).any()),
        unconfirmed=[reading.unconfirmed for reading in readings if reading.unconfirmed],
    )
    return votes, facts, is_guessed
