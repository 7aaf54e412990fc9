"""What `pairlab inspect` says about a reading."""

from collections.abc import Iterator

import pandas as pd

from analysis.votes.cells import as_text
from analysis.votes.facts import facts_of
from analysis.votes.schema import TASK_COLUMNS, condition_columns
from analysis.words import collapsed, counted, listed, quoted

_ROWS_SHOWN, _FILES_SHOWN = 5, 3
_ROLES = {
    "a": "the first condition",
    "b": "the second condition",
    "won": "the preferred condition",
    "lost": "the other condition",
    "wins_a": "the votes for the first",
    "wins_b": "the votes for the second",
    "count": "the number of votes",
    "": "not used for the scores",
}


def _counts(votes: pd.DataFrame) -> str:
    names = {
        "observer": set(votes["observer"].unique()),
        "content": set(votes["content"].unique()),
        "condition": {name for column in condition_columns(votes) for name in votes[column].unique()},
    }
    named = [counted(len(each), kind) for kind, each in names.items() if each != {""}]
    return listed([counted(len(votes), "vote"), *named])


def description(votes: pd.DataFrame) -> Iterator[str | list[list[str]]]:
    """Describe a table from `read_votes`, as lines of text and as tables whose first row is the header."""
    facts = facts_of(votes)
    yield from collapsed(facts.notes, 5)
    for name, roles in list(votes.attrs["columns"].items())[:_FILES_SHOWN]:
        by_role = {role: [each for each in roles if roles[each] == role] for role in roles.values()}
        rows = [[quoted(headers, 6), _ROLES.get(role, f"the {role}")] for role, headers in by_role.items()]
        yield [[f"column of {name}", "role"], *rows]
    first = votes[TASK_COLUMNS[facts.task]].head(_ROWS_SHOWN).apply(as_text)
    yield "The first votes, as pairlab has them:"
    yield [list(first.columns), *first.to_numpy().tolist()]
    scale = f", on a scale from {facts.scale[0]:g} to {facts.scale[1]:g}" if facts.scale else ""
    yield f"There are {_counts(votes)}. The task is {facts.task}{scale}."
    yield from collapsed(f"Skipped: {row}" for row in facts.skipped)
    yield from (f"Warning: {text}" for text in collapsed(facts.warnings))
    yield from (f"Not confirmed: {text}" for text in collapsed(facts.unconfirmed))
    if not facts.unconfirmed:
        yield "The reading passed every check."
