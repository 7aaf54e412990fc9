"""The checks that every reading must pass, however its layout was found and whatever options were given.

A check raises `ReadingError` if the reading is impossible, and yields a `Doubt` if it may be wrong.
"""

from dataclasses import replace

from analysis.reading.checks import columns, ratings, rows
from analysis.reading.records import Doubt, Reading, ReadingOptions

_OF_ROWS = [rows.practice, rows.duplicates, rows.repeats]
_OF_RATINGS = [
    ratings.one_scale,
    ratings.zeros,
    ratings.direction,
    ratings.same_range,
    ratings.agreement,
    ratings.flat_counts,
    columns.unread,
    columns.own_mos,
]
_EXPORTED = {"trial", "phase", "sitting", "voted_at"}  # the columns by which a study's export is known


def doubts_about(reading: Reading, options: ReadingOptions) -> list[Doubt]:
    """Check the votes of all files together."""
    votes = reading.votes
    if set(votes.columns) >= _EXPORTED:
        return []
    if "phase" in votes:
        reading = replace(
            reading, votes=votes[~votes["phase"].str.casefold().isin(["training", "attention"])]
        )
    if reading.votes.empty:
        return []
    checks = _OF_ROWS if reading.task == "pairs" else _OF_ROWS + _OF_RATINGS
    return [doubt for check in checks for doubt in check(reading, options)]
