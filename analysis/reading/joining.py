"""The readings of all files as one table, with what must be said about the whole."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.limits import check_votes
from analysis.reading.records import DIRECTION, Doubt, Reading, ReadingOptions, Suggestion
from analysis.votes.cells import marked
from analysis.votes.facts import stated_reference, stated_scale
from analysis.votes.scales import Ends, are_far_apart, spanning, usual_scale
from analysis.votes.schema import (
    RATING_COLUMNS,
    SCALE_GUESSED,
    TASK_COLUMNS,
    TIE,
    UNCONFIRMED,
    UNORDERED,
    TaskName,
)
from analysis.words import counted, listed

Part = tuple[Path, str | None, Reading]  # with its name, in a file of several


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


def matrices_hint(parts: Sequence[Part]) -> list[Doubt]:
    """Matrices of the same conditions, with hardly more than a vote on each pair, are single observers'."""
    tables = [reading.votes for _, _, reading in parts if reading.is_matrix and len(reading.votes)]
    if len(tables) < 2 or any(votes.groupby(["a", "b"]).size().max() > 2 for votes in tables):
        return []
    suggestion = Suggestion("each is one observer's", {"one_per": "observer"})
    return [Doubt(None, f"The {len(tables):,} matrices were read as so many contents.", [suggestion])]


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


def _common_scale(readings: Sequence[Reading], whole: Reading, options: ReadingOptions) -> Ends:
    """Return the scale of all the ratings. If the files or the options state it, so does `whole`."""
    task, votes = whole.task, whole.votes
    if options.scale and TASK_COLUMNS[task] == RATING_COLUMNS:
        whole.scale = options.scale
        return options.scale
    filled = [each for each in readings if len(each.votes)]
    own = [each.scale or usual_scale(each.votes["rating"].to_numpy(), task) for each in filled]
    stated = {each.scale for each in filled if each.scale}
    scale = spanning(own) if stated else usual_scale(votes["rating"].to_numpy(), task)
    if task == "ccr":
        stated = set(filter(None, [stated_scale(votes, task)]))
        scale = spanning({scale, *stated})
    if stated and not marked(votes, SCALE_GUESSED).all():
        whole.scale = scale
    if len(stated) > 1 or are_far_apart(own):
        text = "The files' ratings seem to be on different scales, and were joined as they are."
        whole.doubts.append(Doubt("scale", text, confirmation="--scale LOW,HIGH"))
    return scale


def joined(parts: Sequence[Part], options: ReadingOptions, notes: list[str]) -> tuple[Reading, Ends | None]:
    """Return the readings as one, and the scale of its ratings, whether that is stated or guessed."""
    readings = [reading for _, _, reading in parts]
    task = _common_task(parts, options.task)
    check_votes("The files together", sum(len(reading.votes) for reading in readings))
    observers = pd.concat([reading.votes["observer"].drop_duplicates() for reading in readings])
    if shared := observers[observers.duplicated() & (observers != "")].nunique():
        notes.append(f"{counted(shared, 'observer name')} in more than one file: each counts as one person.")
    votes = pd.concat([reading.votes for reading in readings], ignore_index=True).fillna("")
    for column, marks in (
        (UNCONFIRMED, [any(doubt.name == DIRECTION for doubt in each.doubts) for each in readings]),
        (UNORDERED, [reading.unordered for reading in readings]),
    ):
        if any(marks):
            rows = marked(votes, column) | np.repeat(marks, [len(reading.votes) for reading in readings])
            votes[column] = rows.astype(int).astype(str)
    whole = Reading(
        votes,
        task,
        notes,
        doubts=[doubt for reading in readings for doubt in reading.doubts],
        source=listed(dict.fromkeys(path for path, _, _ in parts), 3),
        roles=readings[0].roles,
        guessed_role=readings[0].guessed_role,
        guessed={name for reading in readings for name in reading.guessed},
        unordered=bool(marked(votes, UNORDERED).any()),
        is_counted=any(reading.is_counted for reading in readings),
        reference=next(filter(None, (each.reference for each in readings)), None) or stated_reference(votes),
    )
    unordered = dict.fromkeys(path.name for path, _, reading in parts if reading.unordered)
    if unordered and not all(reading.unordered for reading in readings):
        text = (
            f"The order of showing is not recorded in {listed(unordered, 3)}, so no effect of side or order "
            "is allowed for, in the other files either."
        )
        whole.doubts.append(Doubt(None, text))
    return whole, _common_scale(readings, whole, options) if task != "pairs" and len(votes) else None
