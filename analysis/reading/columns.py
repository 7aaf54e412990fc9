"""Which row is the header, and which columns hold the observer, content, conditions and choice."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis.errors import VotesError
from analysis.reading.sheets import HEADER_WITHIN, Sheet
from analysis.words import hint, quoted

Flags = Mapping[str, Sequence[str]]  # role -> the columns that the user named for it

# Headers are compared by key(). In each list the first name is pairlab's own and outranks the others.
_HEADERS = {
    "observer": "observer observerid subject subjectid participant participantid worker workerid user userid "
    "rater judge annotator performer answerer",
    "content": "content contentid contentname scene source src sequence testcase",
    "choice": "winner isaselected isbselected selecteda selection selected answer choice chosen preferred "
    "preference response result label vote",
}
NAMES = {role: headers.split() for role, headers in _HEADERS.items()}
_STEMS = ["", "condition", "method", "stimulus", "video", "image", "item", "model", "hrc", "option"]
_SIDES = [("a", "b"), ("left", "right"), ("1", "2"), ("first", "second")]
_PAIRS = [
    *((stem + a, stem + b) for stem in _STEMS for a, b in _SIDES if stem or a != "1"),
    *((f"left{stem}", f"right{stem}") for stem in [*_STEMS[1:], "url"]),
]
_PLATFORM_PREFIX = re.compile(r"(input|output|answer|assignment)[.:](?=.)")
_WHAT = {"a": "first condition", "b": "second condition"}


def key(header: str) -> str:
    """A header without case, spaces, punctuation or a crowd platform's prefix."""
    return re.sub(r"[\W_]", "", _PLATFORM_PREFIX.sub("", header.casefold(), count=1))


@dataclass(frozen=True)
class Columns:
    row: int  # the header's index among the sheet's rows
    header: list[str]
    roles: dict[str, list[int]]  # a role's cells are joined where it has several columns

    def names(self, role: str) -> list[str]:
        return [self.header[index] for index in self.roles[role]]


class NoHeaderError(VotesError):
    """The sheet does not look like a list of votes."""


def _candidates(header: list[str], flags: Flags) -> dict[str, list[list[int]]]:
    """For each role, the sets of columns that could fill it."""
    keys = [key(name) for name in header]
    found: dict[str, list[list[int]]] = {}
    for role, names in flags.items():
        # The exact spelling first, for headers that differ only in punctuation.
        hits = [
            [at for at, each in enumerate(header) if each == name]
            or [at for at, each in enumerate(keys) if each and each == key(name)]
            for name in names
        ]
        found[role] = [[each[0] for each in hits]] if all(hits) else []
        if all(hits) and any(len(each) > 1 for each in hits):
            found[role].append([each[-1] for each in hits])
    taken = {at for sets in found.values() for each in sets for at in each}
    free = ["" if at in taken else each for at, each in enumerate(keys)]

    def columns(names: Sequence[str]) -> list[list[int]]:
        return [[at] for at, each in enumerate(free) if each in names]

    for role, names in NAMES.items():
        found.setdefault(role, columns(names[:1]) or columns(names))
    pairs = [pair for pair in _PAIRS if set(pair) <= set(keys)]
    if ("a", "b") in pairs:
        pairs = [("a", "b")]
    factors = [name[:-2] for name in header if name.casefold().endswith("_a")]
    factors = [key(name) for name in factors if key(name) + "b" in keys]
    for side, role in enumerate("ab"):
        if "isaselected" in keys and factors and "condition" not in factors:
            # ASAP writes a pair of columns for each factor of a condition.
            found.setdefault(role, [[keys.index(name + role) for name in factors]])
        found.setdefault(role, columns([pair[side] for pair in pairs]))
    return found


def find_columns(sheet: Sheet, flags: Flags) -> Columns:
    if not sheet.rows:
        raise NoHeaderError(f"{sheet}: the file is empty.")
    options = [_candidates(cells, flags) for _, cells in sheet.rows[:HEADER_WITHIN]]

    def merit(row: int) -> tuple[bool, int, int]:
        found = options[row]
        width = sum(map(bool, sheet.rows[row][1]))
        return all(found[role] for role in ("a", "b", "choice")), sum(map(bool, found.values())), width

    complete = [row for row in range(len(options)) if merit(row)[0]]
    row = complete[0] if complete else max(range(len(options)), key=merit)
    (line, header), found = sheet.rows[row], options[row]
    named = [name for name in header if name]
    for role, names in flags.items():
        if not found[role]:
            absent = next(name for name in names if not _candidates(header, {role: [name]})[role])
            raise NoHeaderError(f"{sheet.at(line)}: --{role}: no column '{absent}'. {hint(absent, named)}")
    if missing := [role for role in ("a", "b", "choice") if not found[role]]:
        raise NoHeaderError(
            f"{sheet.at(line)}: found no column for the "
            f"{' or the '.join(_WHAT.get(role, role) for role in missing)} among {quoted(named, 20)}. "
            f"Name {'them' if len(missing) > 1 else 'it'} with {' '.join(f'--{r} COLUMN' for r in missing)}, "
            "or use the header observer,content,a,b,winner."
        )
    for role, sets in found.items():
        if len(sets) > 1:
            rivals = ["+".join(header[at] for at in each) for each in sets]
            remedy = f"Choose with --{role} COLUMN" if len(set(rivals)) > 1 else "Rename one of them"
            raise VotesError(
                f"{sheet.at(line)}: the {_WHAT.get(role, role)} could be in "
                f"{quoted(rivals, last='or')}. {remedy}."
            )
    return Columns(row, header, {role: sets[0] for role, sets in found.items() if sets})
