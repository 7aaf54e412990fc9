"""The votes as a table."""

import json
import sqlite3
from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from experiment.study import Study
from experiment.tasks import KINDS
from experiment.votes.columns import OCCASIONAL_COLUMNS, OWN_COLUMNS, SESSION_COLUMNS, task_columns
from experiment.votes.database import require_intact, transaction
from experiment.votes.protocol import protocol_with, rating_scale
from experiment.votes.queries import vote_rows


def votes_table(
    study: Study, *, training: bool = False, preview: bool = False, withdrawn: bool = False
) -> pd.DataFrame:
    """With the columns of the task that the votes were given in, and then the observer fields."""
    require_intact(study.folder)
    with transaction(study.folder) as db:
        found = vote_rows(db, training=training, preview=preview, withdrawn=withdrawn)
        protocols = sorted({row["protocol"] for row in found})
        designs = {number: protocol_with(db, number)["design"] for number in protocols}
        amendments = _amendment_numbers(db, found)
    stated = {
        number: task_columns(design["task"], rating_scale(design)) for number, design in designs.items()
    }
    rows: list[dict[str, Any]] = [
        dict(row) | stated[row["protocol"]] | {"amendment": amendments.get(row["first_protocol"], 0)}
        for row in found
    ]
    tasks = [design["task"] for design in designs.values()] or [study.file.task]
    own = [
        "observer",
        "content",
        *dict.fromkeys(column for task in tasks for column in KINDS[task].columns),
        *SESSION_COLUMNS,
        *["withdrawn"] * withdrawn,
        *(name for name, usual in OCCASIONAL_COLUMNS.items() if any(row[name] != usual for row in rows)),
        *["booth"] * (len({row["booth"] for row in rows} - {None}) > 1),
    ]
    votes = pd.DataFrame([[row[column] for column in own] for row in rows], columns=own)
    if "passed" in votes:
        votes["passed"] = votes["passed"].astype("Int64")
    given = {text: json.loads(text) for text in dict.fromkeys(row["fields"] for row in rows)}
    fields = dict.fromkeys(
        [*study.file.observers.fields, *(name for each in given.values() for name in each)]
    )
    for field in fields:
        column = _free_name(field, [*own, *fields]) if field.casefold() in own else field
        votes[column] = [given[row["fields"]].get(field) for row in rows]
    return votes


def _amendment_numbers(db: sqlite3.Connection, rows: Sequence[sqlite3.Row]) -> dict[int, int]:
    """Number the sets of stimuli that playlists were made from, from 0. The keys are those of `protocols`."""
    sets: dict[frozenset[tuple[str, str]], int] = {}
    numbers = {}
    for key in dict.fromkeys(
        row["first_protocol"] for row in rows if not (row["preview"] or row["withdrawn"])
    ):
        contents = protocol_with(db, key)["design"]["conditions"]
        stimuli = frozenset((content, name) for content, names in contents.items() for name in names)
        numbers[key] = sets.setdefault(stimuli, len(sets))
    return numbers


def with_field_columns(votes: pd.DataFrame, fields: Collection[str]) -> tuple[pd.DataFrame, list[str]]:
    """Return the votes with a column for each observer field that the analysis cannot take for its own.

    An export names a field such as `passed` as it is, unless pairlab's column of that name is there too.
    Here it always gets the column `observer_passed`. The second value lists the columns of all fields.
    """
    columns = {
        field: _free_name(field, [*OWN_COLUMNS, *fields]) if field.casefold() in OWN_COLUMNS else field
        for field in fields
    }
    copies = {new: votes[field] for field, new in columns.items() if field in votes and new not in votes}
    votes = votes.assign(**copies)
    return votes, [column for column in columns.values() if column in votes]


def field_column(votes: pd.DataFrame, field: str, fields: Collection[str]) -> str:
    """Return the name of the column that holds an observer field in a table of `votes_table`."""
    renamed = _free_name(field, [*OWN_COLUMNS, *fields])
    return renamed if field.casefold() in OWN_COLUMNS and renamed in votes else field


def _free_name(field: str, taken: Collection[str]) -> str:
    while field.casefold() in map(str.casefold, taken):
        field = f"observer_{field}"
    return field
