"""Giving observers and booths new names, and leaving out what could tell who an observer is."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import pandas as pd

from experiment.reporting.record import VoteRecord
from experiment.study import Study
from experiment.votes.export import field_column
from processing.errors import InputError, choices


def numbered(kind: str, names: Iterable[str]) -> dict[str, str]:
    """The new names sort as the old ones did, so a bootstrap draws the same observers."""
    ordered = sorted(set(names))
    return {name: f"{kind}-{number:0{len(str(len(ordered)))}}" for number, name in enumerate(ordered, 1)}


def pseudonymised(record: VoteRecord, observers: Mapping[str, str], fields: Collection[str]) -> VoteRecord:
    """Return the record with new names, and with only these observer fields."""
    booths = numbered("booth", filter(None, (each.booth for each in record.sessions)))
    columns = {field: field_column(record.votes, field, record.fields) for field in record.fields}
    votes = record.votes.drop(columns=[columns[field] for field in record.fields if field not in fields])
    votes["observer"] = votes["observer"].map(observers)
    if "booth" in votes and "booth" not in columns.values():
        votes["booth"] = votes["booth"].map(booths)
    return replace(
        record,
        votes=votes,
        fields=[field for field in record.fields if field in fields],
        people=[replace(each, name=observers.get(each.name, ""), fields={}) for each in record.people],
        sessions=[
            replace(each, observer=observers[each.observer], booth=booths.get(each.booth or ""))
            for each in record.sessions
            if each.observer in observers
        ],
        labs={booths[name]: lab for name, lab in record.labs.items() if name in booths},
    )


def public_fields(study: Study, record: VoteRecord, wanted: Collection[str]) -> list[str]:
    """Choose the observer fields to publish.

    Those are the answers to questions with choices, the lab's fields that hold only small numbers, such as an
    age, and the `wanted` ones.
    """
    for name in wanted:
        if name not in record.fields:
            raise InputError(f"--field: there is no observer field '{name}'. {choices(name, record.fields)}")

    def is_public(field: str) -> bool:
        values = record.votes[field_column(record.votes, field, record.fields)].dropna().astype(str)
        if question := study.file.web.questions.get(field):
            return bool(question.choices) and bool(values.isin(["", *question.choices]).all())
        return bool(values.str.fullmatch(r"(-?\d{1,3}([.,]\d{1,3})?)?").all())

    return [field for field in record.fields if field in wanted or is_public(field)]


def without_times(votes: pd.DataFrame) -> pd.DataFrame:
    """Keep only the day of each vote. A booking list or Prolific could match its time to a person."""
    return votes.assign(voted_at=votes["voted_at"].str[:10])
