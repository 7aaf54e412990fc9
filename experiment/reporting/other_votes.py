"""A study's facts for votes that come from a file or a simulation."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from analysis.context import StudyInfo
from analysis.votes.cells import as_text, marked
from analysis.votes.schema import condition_columns
from analysis.words import quoted
from experiment.reporting.booths import stated_facts
from experiment.reporting.facts import described, planned_info
from experiment.reporting.record import VoteRecord, read_record
from experiment.study import Study
from experiment.votes.export import with_field_columns
from processing.errors import InputError


def with_study_facts(
    study: Study, votes: pd.DataFrame, *, preview: bool, on_progress: Callable[[float, float], None]
) -> tuple[pd.DataFrame, StudyInfo]:
    """Votes that were exported from this study get the facts of their own sessions, and others its plan."""
    votes, fields = with_field_columns(votes, study.file.observers.fields)
    try:
        record, warnings = _own_record(study, votes, preview), []
    except InputError as error:  # An export may be all that is left of the votes.
        record, warnings = None, [f"The report lacks the facts of the sessions. {error}"]
    if record:
        return votes, described(study, record, on_progress=on_progress)[1]
    warnings += _unknown_names(study, votes)
    info = planned_info(study, votes, on_progress=on_progress)
    lab = {} if marked(votes, "simulated").all() else stated_facts(study.file.lab)
    return votes, replace(info, observer_fields=fields, lab=lab, warnings=[*info.warnings, *warnings])


def _own_record(study: Study, votes: pd.DataFrame, preview: bool) -> VoteRecord | None:
    """The study's record of these very votes, which are known by their observers and times."""
    if not {"observer", "voted_at"} <= set(votes):
        return None

    def keys(table: pd.DataFrame) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([as_text(table["observer"]), as_text(table["voted_at"])])

    left_out = marked(votes, "withdrawn", *["preview"] * (not preview))
    tests = votes[~left_out & (votes["phase"] != "training" if "phase" in votes else True)]
    record = read_record(study, preview=preview)
    if tests.empty or not keys(tests).isin(keys(record.votes)).all():
        return None
    own = record.votes[keys(record.votes).isin(keys(tests))]
    names = set(own["observer"])
    return replace(record, votes=own, sessions=[each for each in record.sessions if each.observer in names])


def _unknown_names(study: Study, votes: pd.DataFrame) -> list[str]:
    """Warn of names that the study lacks, and refuse votes that have nothing to do with it."""
    warnings = []
    for kind, columns, known in (
        ("conditions", condition_columns(votes.columns), study.file.conditions),
        ("contents", ["content"], study.contents),
    ):
        names = {name for column in columns if column in votes for name in as_text(votes[column]).unique()}
        if unknown := sorted(names - {"", *known}):
            if kind == "conditions" and len(unknown) == len(names):
                raise InputError(
                    f"{study.folder}: the votes are on {quoted(unknown, 3)}, and none of those is a "
                    "condition of this study. Analyse them without the study."
                )
            warnings.append(
                f"The votes have {kind} that are not in the study file, so the report does not describe "
                f"them: {quoted(unknown, 5)}."
            )
    return warnings
