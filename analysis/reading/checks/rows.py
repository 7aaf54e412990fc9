"""Checks that each row is one vote of the test, and that repeats are really of the same stimulus."""

import re
from collections.abc import Iterator

import pandas as pd

from analysis.reading.cells import code, key
from analysis.reading.records import Doubt, Reading, ReadingOptions, Suggestion
from analysis.votes.schema import SESSION_COLUMNS, TASK_COLUMNS
from analysis.words import counted, quoted

_PRACTICE = re.compile(r"training|practi[cs]e|warmup|dummy")
_TRUTHS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}
_MOMENT = re.compile(r"time|date|stamp|votedat|trial|order")
_OCCASION = re.compile(
    r"rep(eat|etition|lica|$)|session|block|run|round|day|order|time|date|trial|index|pass|attempt|position|"
    r"assignment|hit|mos$|mean|std|^ci"
)
_MOST_VALUES = 4  # of a column, that are each tried with --where
_SAMPLE = 20_000  # votes of the first observers are enough to see how repeats differ


def _stimulus(reading: Reading) -> list[str]:
    return TASK_COLUMNS[reading.task][1:-1]


def practice(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Find rows that a flag or a value marks as practice."""
    votes = reading.votes
    for name in [*reading.further, "content"]:
        values = votes[name].unique()
        if _PRACTICE.search(key(name)) and all(code(value) in _TRUTHS for value in values):
            marks = [value for value in values if _TRUTHS[code(value)]]
            if votes.groupby("observer")[name].nunique().max() == 1 < votes["observer"].nunique():
                continue  # it describes the observers
        else:
            marks = [value for value in values[:100] if _PRACTICE.fullmatch(key(value).rstrip("0123456789"))]
        if 0 < len(marks) < len(values):
            where = (*options.where, *(f"{name}!={mark}" for mark in marks))
            yield Doubt(
                "practice",
                f"'{name}' marks {counted(votes[name].isin(marks).sum(), 'vote')} as practice, and they were "
                "counted with the others.",
                [Suggestion("they are not part of the test", {"where": where})],
            )
            return


def _have_one_moment(reading: Reading, distinct: pd.DataFrame) -> bool:
    """Tell whether a column such as a time stamp gives each of an observer's votes its own value."""
    return any(
        distinct.duplicated(["observer", name]).mean() < 0.1 and (distinct[name] != "").all()
        for name in reading.further
        if _MOMENT.search(key(name))
    )


def duplicates(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Find votes that were stored twice. An observer may of course give the same answer again."""
    votes, stimulus = reading.votes, _stimulus(reading)
    if reading.is_counted or (copies := votes.duplicated()).mean() < 0.01:
        return
    repeats, distinct = votes.duplicated(["observer", *stimulus]).sum(), votes[~copies]
    if _have_one_moment(reading, distinct):
        is_doubtful = 10 * copies.sum() > repeats
    else:
        # People who differ from each other do not repeat their own answers without fail.
        differ = distinct.groupby(stimulus)[TASK_COLUMNS[reading.task][-1]].nunique().gt(1).mean() > 0.5
        is_doubtful = differ and copies.sum() == repeats and votes[copies].drop_duplicates().shape[0] >= 30
    if is_doubtful:
        yield Doubt(
            "duplicates",
            f"{counted(copies.sum(), 'row')} of {len(votes):,} are exact copies of other rows.",
            [Suggestion("votes were stored more than once", {"drop_duplicates": True})],
        )


def _telling_columns(reading: Reading) -> list[str]:
    """Find the columns that tell an observer's repeats apart, by the same values for every observer."""
    votes, stimulus = reading.votes, _stimulus(reading)
    names = [n for n in reading.further if n not in SESSION_COLUMNS and not _OCCASION.search(key(n))]
    if not names or (votes["observer"] == "").all():
        return []
    votes = votes[votes["observer"].isin(votes["observer"][:_SAMPLE].unique())]
    own = ["observer", *stimulus]
    repeated = votes[votes.duplicated(own, keep=False)]
    most = repeated.groupby(own).size().groupby(stimulus).max()
    repeats = repeated.duplicated(own).sum()
    return [
        name
        for name in names
        if repeated.duplicated([*own, name]).sum() < 0.6 * repeats
        and 2 * repeated[name].nunique() <= len(repeated)
        and (repeated.groupby(stimulus)[name].nunique() <= most).mean() > 0.9
    ]


def separations(reading: Reading, options: ReadingOptions) -> tuple[list[str], list[Suggestion]]:
    """Return the columns that tell repeats apart, and the options that would keep those votes apart."""
    names, suggestions = _telling_columns(reading), []
    for name in names[:2]:
        values = reading.votes[name].unique()
        is_crossed = len(values) < reading.votes.drop_duplicates([*_stimulus(reading), name]).shape[0]
        if is_crossed and len(values) <= 2 * _MOST_VALUES:
            suggestions += [
                Suggestion(
                    f"only '{value}' is to be analysed", {"where": (*options.where, f"{name}={value}")}
                )
                for value in values[:_MOST_VALUES]
            ]
        for role in ("condition", "content") if "condition" in reading.roles else ("content",):
            joined = (*reading.roles.get(role, ()), name)
            suggestions.append(Suggestion(f"'{name}' is part of the {role}", {role: joined}))
    return names, suggestions


def repeats(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Find votes that look like repeats but differ in a column such as a file name."""
    names, suggestions = separations(reading, options)
    if names:
        text = f"Votes that differ in {quoted(names, last='or')} were read as repeats of one stimulus."
        yield Doubt("repeats", text, suggestions)
