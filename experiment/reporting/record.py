"""All that a study's report takes from its file of votes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from experiment.study import Study
from experiment.study.lab import Lab
from experiment.votes.amendments import Amendment, amendments_of
from experiment.votes.booths import merged_labs
from experiment.votes.database import snapshot
from experiment.votes.export import votes_table
from experiment.votes.queries import Standing, standings
from experiment.votes.sessions import StoredSession, counted_sessions


@dataclass(frozen=True, eq=False)
class VoteRecord:
    """The votes that count, and the circumstances in which they were given."""

    votes: pd.DataFrame
    fields: Sequence[str]  # the names of the observer fields
    people: Sequence[Standing]  # including those who do not count
    sessions: Sequence[StoredSession]
    amendments: Sequence[Amendment]
    labs: Mapping[str, Lab]  # of the booths that were merged


def read_record(study: Study, *, preview: bool = False) -> VoteRecord:
    folder = study.folder
    votes = votes_table(study, preview=preview)  # This is outside the snapshot, which keeps voters waiting.
    with snapshot(folder):
        people, sessions = standings(folder), counted_sessions(folder, preview=preview)
        amendments, labs = amendments_of(folder), merged_labs(folder)
    names = set(votes["observer"])
    given = (field for each in people if each.name in names for field in each.fields)
    fields = list(dict.fromkeys([*study.file.observers.fields, *given]))
    return VoteRecord(votes, fields, people, sessions, amendments, labs)
