"""The votes as a table."""

import json
from typing import Any

import pandas as pd

from experiment.study import Study
from experiment.tasks import KINDS
from experiment.votes.columns import OCCASIONAL_COLUMNS, SESSION_COLUMNS, task_columns
from experiment.votes.database import transaction
from experiment.votes.protocol import protocol_with
from experiment.votes.queries import vote_rows


def votes_table(
    study: Study, *, training: bool = False, preview: bool = False, withdrawn: bool = False
) -> pd.DataFrame:
    """With the columns of the task that the votes were given in, and then the observer fields."""
    with transaction(study.folder) as db:
        found = vote_rows(db, training=training, preview=preview, withdrawn=withdrawn)
        protocols = sorted({row["protocol"] for row in found})
        designs = {number: protocol_with(db, number)["design"] for number in protocols}
    stated = {
        number: task_columns(design["task"], KINDS[design["task"]].scales.get(design["scale"]))
        for number, design in designs.items()
    }
    rows: list[dict[str, Any]] = [dict(row) | stated[row["protocol"]] for row in found]
    tasks = [design["task"] for design in designs.values()] or [study.file.task]
    own = [
        "observer",
        "content",
        *dict.fromkeys(column for task in tasks for column in KINDS[task].columns),
        *SESSION_COLUMNS,
        *["withdrawn"] * withdrawn,
        *(name for name, usual in OCCASIONAL_COLUMNS.items() if any(row[name] != usual for row in rows)),
    ]
    votes = pd.DataFrame([[row[column] for column in own] for row in rows], columns=own)
    if "passed" in votes:
        votes["passed"] = votes["passed"].astype("Int64")
    given = {text: json.loads(text) for text in dict.fromkeys(row["fields"] for row in rows)}
    fields = dict.fromkeys([*study.file.observers.fields, *(key for each in given.values() for key in each)])
    for field in fields:
        column = f"observer_{field}" if field.casefold() in own else field
        votes[column] = [given[row["fields"]].get(field) for row in rows]
    votes.attrs["fields"] = list(votes.columns[len(own) :])
    return votes
