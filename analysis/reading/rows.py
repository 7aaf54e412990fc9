"""A sheet with one vote to a row."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from analysis.errors import VotesError
from analysis.reading.choices import Answer, Rule, infer_rule, stated_rule
from analysis.reading.columns import Columns, key
from analysis.reading.sheets import Row, Sheet, number
from analysis.schema import COUNT_COLUMNS, SESSION_COLUMNS, TIE, VOTE_COLUMNS
from analysis.words import counted, listed, quoted

_SESSION_KEYS = {key(name): name for name in SESSION_COLUMNS}
_WEIGHTS = ("count", "counts", "n", "votes", "weight", "frequency", "freq")
_FLAG_WORDS = {"": "", "na": "", "true": "1", "false": "0"}


@dataclass
class Reading:
    """What one sheet or dataset gave."""

    votes: pd.DataFrame
    notes: list[str]  # how it was read
    bad_rows: list[str] = field(default_factory=list)  # each with its place; they are not among the votes


def _joined(sheet: Sheet, rows: list[Row], columns: Columns, roles: Sequence[str]) -> list[list[str]]:
    """Each role's names, with the parts that several columns hold joined by underscores."""
    if all(len(columns.roles[role]) == 1 for role in roles):
        return [[cells[columns.roles[role][0]] for _, cells in rows] for role in roles]
    origins: dict[str, list[str]] = {}
    names: list[list[str]] = [[] for _ in roles]
    for line, cells in rows:
        for role, joined in zip(roles, names, strict=True):
            parts = [cells[at] for at in columns.roles[role] if cells[at]]
            joined.append("_".join(parts))
            if origins.setdefault(joined[-1], parts) != parts:
                raise VotesError(
                    f"{sheet.at(line)}: {quoted(parts)} join to '{joined[-1]}', and so do "
                    f"{quoted(origins[joined[-1]])}. Rename one of them."
                )
    return names


def _further_columns(columns: Columns, rows: list[Row]) -> dict[str, list[str]]:
    used = {at for each in columns.roles.values() for at in each}
    further: dict[str, list[str]] = {}
    for at, header in enumerate(columns.header):
        if header and at not in used:
            name = _SESSION_KEYS.get(key(header), header)
            while name in further or name in VOTE_COLUMNS:
                name += "_"
            further[name] = [cells[at] for _, cells in rows]
    return further


def _as_count(cell: str) -> str | None:
    if cell.casefold() in _FLAG_WORDS:
        return _FLAG_WORDS[cell.casefold()]
    value = number(cell)
    return str(int(value)) if value is not None and value >= 0 and value.is_integer() else None


def _fault(answer: Answer, rule: Rule, columns: Columns) -> str | None:
    a, b, cell = answer
    if not (a and b and cell):
        role = "a" if not a else "b" if not b else "choice"
        return f"'{columns.names(role)[0]}' is empty"
    if a == b:
        return f"'{a}' is compared with itself"
    if TIE in (a, b):
        return f"a condition cannot be called '{TIE}', which marks a vote without preference"
    if rule.side(a, b, cell) is None:
        allowed = list(rule.sides) or [a, b, TIE]
        return f"'{columns.names('choice')[0]}' is '{cell}', not {quoted(allowed, last='or')}"
    return None


def read_rows(sheet: Sheet, columns: Columns, codes: Sequence[str] | None) -> Reading:
    width = max(at for at, name in enumerate(columns.header) if name) + 1
    body = [(line, cells + [""] * (width - len(cells))) for line, cells in sheet.rows[columns.row + 1 :]]
    rows = [(line, cells) for line, cells in body if cells[:width] != columns.header[:width]]
    faults = {
        line: "the row has more cells than the header; a name that holds the separator needs quotation marks"
        for line, cells in rows
        if any(cells[len(columns.header) :])
    }

    table: dict[str, list[str]] = {}
    for role in ("observer", "content"):
        table[role] = _joined(sheet, rows, columns, [role])[0] if role in columns.roles else [""] * len(rows)
    table["a"], table["b"] = _joined(sheet, rows, columns, "ab")
    answers = list(zip(table["a"], table["b"], *_joined(sheet, rows, columns, ["choice"]), strict=True))
    distinct = Counter(answers)
    rule = stated_rule(codes) if codes else infer_rule(str(sheet), columns, distinct)
    problem = {answer: _fault(answer, rule, columns) for answer in distinct}
    winner = {(a, b, cell): {"a": a, "b": b}.get(rule.side(a, b, cell) or "", TIE) for a, b, cell in distinct}
    table["winner"] = [winner[answer] for answer in answers]
    table |= _further_columns(columns, rows)

    lines = [line for line, _ in rows]
    for line, answer in zip(lines, answers, strict=True):
        if fault := problem[answer]:
            faults.setdefault(line, fault)
    for role in ("observer", "content"):
        if any(table[role]):
            for line in (line for line, name in zip(lines, table[role], strict=True) if not name):
                faults.setdefault(line, f"the {role} is missing, though other rows have one")
    for name in (name for name in COUNT_COLUMNS if name in table):
        counts = {cell: _as_count(cell) for cell in set(table[name])}
        for line, cell in zip(lines, table[name], strict=True):
            if counts[cell] is None:
                faults.setdefault(line, f"'{name}' is '{cell}', not a whole number")
        table[name] = [counts[cell] or "" for cell in table[name]]

    votes = pd.DataFrame(table, dtype=str)
    votes = votes.loc[[line not in faults for line in lines]] if faults else votes
    notes = _describe(sheet, columns, rule, len(votes), repeats=len(body) - len(rows))
    return Reading(votes, notes, [f"{sheet.at(line)}: {faults[line]}." for line in sorted(faults)])


def _describe(sheet: Sheet, columns: Columns, rule: Rule, votes: int, repeats: int) -> list[str]:
    name = sheet.path.name
    sources = [
        f"{role} from '{'+'.join(columns.names(role))}'" if role in columns.roles else f"no {role} column"
        for role in ("observer", "content", "a", "b")
        if role not in columns.roles or columns.names(role) != [role]
    ]
    notes = [
        f"{name}: {counted(votes, 'vote')}{'; ' if sources else ''}{listed(sources)}. "
        f"'{columns.names('choice')[0]}' was read as {rule.describe(columns)}. {rule.doubt}".strip()
    ]
    if columns.row:
        above = listed(line for line, _ in sheet.rows[: columns.row])
        notes.append(f"{name}: what stands above the header (line {above}) was taken as a title.")
    if repeats:
        notes.append(f"{name}: the header stands again {counted(repeats, 'time')} among the votes.")
    if weights := [header for header in columns.header if key(header) in _WEIGHTS]:
        notes.append(
            f"{name}: each row is one vote, and {quoted(weights)} was not used. Give totals as "
            "a count matrix."
        )
    return notes
