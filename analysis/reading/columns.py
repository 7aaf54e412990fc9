"""Which row is the header of a list of votes, which columns play which role, and so which form it has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis.errors import VotesError
from analysis.reading.cells import key, positions
from analysis.reading.headers import possible_headers
from analysis.reading.records import ROLES, LayoutError, ReadingError, ReadingOptions, Suggestion
from analysis.reading.sheets import Sheet
from analysis.words import hint, quoted

Flags = Mapping[str, Sequence[str]]  # role -> the columns that the user named for it
Candidates = dict[str, list[list[int]]]  # role -> the sets of columns that could fill it

# The roles that make each form, in the order in which the forms are tried.
FORMS = {
    "choices": ("a", "b", "choice"),
    "tallies": ("a", "b", "wins_a", "wins_b"),
    "winners": ("won", "lost"),
    "graded": ("a", "b", "rating"),
    "ratings": ("condition", "rating"),
}
_OPTIONAL = {"tallies": ["ties"], "winners": ["ties"]}

# Headers are compared by key(). Those before a bar outrank those after it.
_HEADERS = {
    "observer": "observer | observerid subject subjectid participant participantid worker workerid user "
    "userid rater judge annotator performer answerer",
    "content": "content | contentid contentname scene source src sequence testcase",
    "choice": "winner | isaselected isbselected selecteda selection selected answer choice chosen preferred "
    "preference response result label vote",
    "won": "winner better preferred chosen",
    "lost": "loser worse rejected",
    "ties": "ties tie draws draw",
    "rating": "rating | score opinionscore os grade acr dcr ccr",
    "condition": "condition | conditionid hrc hrcid hrcnum | stimulus stimulusid stimulusname pvs pvsid "
    "video videoid videoname clip image file filename item method system algorithm",
}
# Not for pairs, as a column that took on a role would change the results of files that are read without it.
_RATING_HEADERS = {
    "observer": "viewer viewerid tester testerid raterid subjectnum listener assessor",
    "content": "srcid srcnum srcname sourceid sceneid",
}
NAMES = {role: headers.replace("|", " ").split() for role, headers in _HEADERS.items()}

_SIDES = [("a", "b"), ("left", "right"), ("1", "2"), ("first", "second")]


def _paired(stems: str) -> list[tuple[str, str]]:
    after = [(stem + a, stem + b) for stem in stems.split() for a, b in _SIDES]
    return after + [(f"left{stem}", f"right{stem}") for stem in stems.split()]


_PAIRS = [  # by rank
    [("a", "b")],
    [
        *(sides for sides in _SIDES if sides != ("1", "2")),
        *_paired("condition method stimulus video image item model hrc option"),
        ("lefturl", "righturl"),
    ],
    [*_paired("img clip file stim system player team"), ("hometeam", "awayteam")],
]
_TALLIES = [*_paired("win wins votes count n"), ("awins", "bwins"), ("homewins", "awaywins")]
_WHAT = {"a": "first condition", "b": "second condition", "won": "winner", "lost": "loser"}
_FLAG = dict.fromkeys(["wins_a", "wins_b", "ties"], "count") | {"won": "a", "lost": "b"}


@dataclass(frozen=True)
class Columns:
    row: int  # the header's index among the sheet's rows
    header: list[str]
    form: str
    roles: dict[str, list[int]]  # a role's cells are joined where it has several columns

    def names(self, role: str) -> list[str]:
        return [self.header[index] for index in self.roles[role]]

    def name(self, role: str) -> str:
        return "+".join(self.names(role))


def candidates(header: list[str], flags: Flags, rated: bool = False) -> Candidates:
    keys = [key(name) for name in header]
    found: Candidates = {}
    for role, names in flags.items():
        hits = [positions(header, name) for name in names]
        found[role] = [[each[0] for each in hits]] if all(hits) else []
        if all(hits) and any(len(each) > 1 for each in hits):
            found[role].append([each[-1] for each in hits])
    taken = {at for sets in found.values() for each in sets for at in each}
    free = ["" if at in taken else each for at, each in enumerate(keys)]

    def columns(names: Sequence[str]) -> list[list[int]]:
        return [[at] for at, each in enumerate(free) if each in names]

    for role, headers in _HEADERS.items():
        ranks = [*headers.split("|"), _RATING_HEADERS.get(role, "") if rated else ""]
        found.setdefault(role, next(filter(None, (columns(rank.split()) for rank in ranks)), []))
    present = set(keys)
    pairs = next(filter(None, ([pair for pair in rank if set(pair) <= present] for rank in _PAIRS)), [])
    tallies = [pair for pair in _TALLIES if set(pair) <= present]
    factors = [name[:-2] for name in header if name.casefold().endswith("_a")]
    factors = [name for name in map(key, factors) if {name + "a", name + "b"} <= present]
    for side, role in enumerate("ab"):
        if "isaselected" in keys and factors and "condition" not in factors:
            # ASAP writes a pair of columns for each factor of a condition.
            found.setdefault(role, [[keys.index(name + role) for name in factors]])
        found.setdefault(role, columns([pair[side] for pair in pairs]))
        found.setdefault(f"wins_{role}", columns([pair[side] for pair in tallies]))
    return found


def flags_of(options: ReadingOptions) -> Flags:
    flags = dict(options.columns)
    if options.count and len(options.count) > 1 and not options.rates_singly:
        if len(options.count) > 3:
            raise VotesError("--count names the wins of a, of b and the ties. For ratings, add --task acr.")
        flags |= {role: [name] for role, name in zip(_FLAG, options.count, strict=False)}
    elif options.count:
        flags["count"] = options.count
    return flags


def _forms(options: ReadingOptions, flags: Flags) -> list[str]:
    """The forms of file that fit the task and the columns that the user named."""
    if options.rates_singly:
        return ["ratings"]
    if options.task == "ccr":
        return ["graded"]
    forms = [form for form in FORMS if form != "ratings" or not options.task]
    named = set(flags) - {"observer", "content", "count", "ties"}
    return [form for form in forms if named <= set(FORMS[form])] or forms


def _fitted(header: list[str], flags: Flags, form: str, task: str | None) -> Candidates:
    found = candidates(header, flags, rated="rating" in FORMS[form])
    if (task and task != "pairs") and (not found["rating"] or "choice" in flags):
        found["rating"] = found["choice"]
    roles = ["observer", "content", *FORMS[form], *_OPTIONAL.get(form, []), "count"]
    return {role: found.get(role, []) for role in roles}


def find_columns(sheet: Sheet, options: ReadingOptions) -> Columns:
    flags = flags_of(options)
    tried = []
    for form in _forms(options, flags):
        for row in possible_headers(sheet):
            header = sheet.rows[row][1]
            found = _fitted(header, flags, form, options.task)
            absent = [role for role in FORMS[form] if not found[role]]
            if not absent:
                return _settled(sheet, row, form, found, flags)
            if form in ("choices", "ratings") or options.task == "ccr":
                merit = sum(map(bool, found.values())), sum(map(bool, header))
                tried.append((merit, row, absent))
    _, row, absent = max(tried, key=lambda each: each[0], default=(0, 0, ["a", "b"]))
    check_flags(sheet, row, flags)
    line, header = sheet.rows[row]
    raise LayoutError(
        f"{sheet.at(line)}: found no column for the "
        f"{' or the '.join(_WHAT.get(role, role) for role in absent)} among "
        f"{quoted(filter(None, header), 20)}. Name {'them' if len(absent) > 1 else 'it'} with "
        f"{' '.join(f'--{r} COLUMN' for r in absent)}, or the header's line with --header-row N."
        + (" For counts of each side's wins, use --count COLUMN,COLUMN." if absent == ["choice"] else ""),
        *[Suggestion("the file holds ratings", {"task": "acr"})] * (not options.task),
    )


def check_flags(sheet: Sheet, row: int, flags: Flags) -> None:
    line, header = sheet.rows[row]
    for role, names in flags.items():
        for name in (name for name in names if not positions(header, name)):
            raise LayoutError(
                f"{sheet.at(line)}: --{_FLAG.get(role, role)}: no column '{name}'. "
                f"{hint(name, filter(None, header))}"
            )


def only_candidates(sheet: Sheet, row: int, found: Candidates) -> dict[str, list[int]]:
    """The columns of each role. If several candidates compete, the user must choose."""
    line, header = sheet.rows[row]
    for role, sets in found.items():
        if len(sets) > 1:
            rivals = ["+".join(header[at] for at in each) for each in sets]
            what = _WHAT.get(role, role)
            remedy = f"Choose with --{_FLAG.get(role, role)} COLUMN"
            raise (ReadingError if "choice" in found else LayoutError)(
                f"{sheet.at(line)}: the {what} could be in {quoted(rivals, last='or')}. "
                f"{remedy if len(set(rivals)) > 1 else 'Rename one of them'}.",
                *(
                    Suggestion(f"the {what} is in '{name}'", {role: tuple(header[at] for at in each)})
                    for name, each in zip(rivals, sets, strict=True)
                    if role in ROLES
                ),
            )
    return {role: sets[0] for role, sets in found.items() if sets}


def _settled(sheet: Sheet, row: int, form: str, found: Candidates, flags: Flags) -> Columns:
    check_flags(sheet, row, flags)
    roles = only_candidates(sheet, row, found)
    for side, other in ("ab", "ba") if form == "choices" else ():
        if roles["choice"] == roles[side]:  # --a winner --b loser --choice winner
            roles["won"], roles["lost"], form = roles.pop(side), roles.pop(other), "winners"
            del roles["choice"]
            break
    return Columns(row, sheet.rows[row][1], form, roles)
