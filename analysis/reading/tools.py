"""The exports of other test software, recognised by their headers."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.reading.cells import key, number, positions
from analysis.reading.headers import possible_headers
from analysis.reading.records import ReadingError, ReadingOptions
from analysis.reading.sheets import Sheet

REFERENCE = "reference"


@dataclass(frozen=True)
class Tool:
    name: str
    signature: str  # the headers that its export always has, as `key` writes them
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> its possible headers, the best first
    options: Mapping[str, Any] = field(default_factory=dict)
    rewrite: Callable[[Sheet, int, ReadingOptions], Sheet] | None = None  # into a row for each vote
    remark: str = ""
    names_worse: bool = False  # its observers are usually asked for the worse side


def _control_clips(header: list[str]) -> list[tuple[int, int, int]]:
    """Find the columns of each trapping or gold clip and of its right answer, and the error allowed."""
    found = []
    for at, name in enumerate(header):
        if re.match(r"(?i)input\.(tp|gold)", name) and (answer := positions(header, f"{name}_ans")):
            found.append((at, answer[0], int("gold" in name.casefold())))
    return found


def _batch_as_rows(sheet: Sheet, row: int, options: ReadingOptions) -> Sheet:
    """Give each answer of a batch its own row. Answer.qN rates the clip in Answer.qN_url."""
    header, rows = sheet.table(row)
    at = {name.casefold(): place for place, name in enumerate(header)}
    questions = [name for name in at if re.fullmatch(r"answer\.q\d+", name) and f"{name}_url" in at]
    if not questions or any(f"{name}_order" in at for name in questions):
        raise ReadingError(
            f"{sheet}: a crowd's batch is read only if it is of ACR or DCR, with the columns Answer.qN and "
            "Answer.qN_url."
        )
    kept = [at[name] for name in ("workerid", "assignmentid", "assignmentstatus") if name in at]
    controls = _control_clips(header)
    answers = [(line, cells, cells[at[f"{q}_url"]], cells[at[q]]) for line, cells in rows for q in questions]
    names = {url: url.partition("?")[0].rpartition("/")[2] for _, _, url, _ in answers}
    if len(set(names.values())) < len(names):  # the folders tell the clips apart
        names = {url: url for url in names}
    table = [(sheet.rows[row][0], [*(header[each] for each in kept), "clip", "rating", "phase", "passed"])]
    for line, cells, url, answer in answers:
        phase, passed = "test", ""
        for clip, right, allowed in controls:
            if cells[clip] and cells[clip] in url:
                given, expected = number(answer), number(cells[right])
                is_right = given is not None and expected is not None and abs(given - expected) <= allowed
                phase, passed = "attention", str(int(is_right))
        table.append((line, [*(cells[each] for each in kept), names[url], answer, phase, passed]))
    return replace(sheet, rows=table, header_at=0)


def _triplets_as_pairs(sheet: Sheet, row: int, options: ReadingOptions) -> Sheet:
    """Name each side by its codec and level, or as the reference. Equal sides only test for position bias."""
    header, rows = sheet.table(row)
    at = {key(name): place for place, name in enumerate(header)}

    def condition(cells: list[str], side: str) -> str:
        if options.keep_names:
            return cells[at[f"img{side}"]]
        if cells[at[f"img{side}"]] == cells[at["imgpivot"]]:
            return REFERENCE
        if f"codec{side}" in at and f"dlevel{side}" in at:
            return f"{cells[at[f'codec{side}']]}_{cells[at[f'dlevel{side}']]}"
        return cells[at[f"img{side}"]]

    table = [(line, [condition(cells, "left"), condition(cells, "right"), *cells]) for line, cells in rows]
    table = [(line, cells) for line, cells in table if cells[0] != cells[1]]
    return replace(sheet, rows=[(sheet.rows[row][0], ["a", "b", *header]), *table], header_at=0)


_WEBMUSHRA = {"observer": "sessionuuid email name", "content": "trialid"}
_QUICKEVAL = {"observer": "sessionid session"}
TOOLS = [
    Tool(
        "webMUSHRA",
        "sessiontestid trialid ratingstimulus ratingscore",
        _WEBMUSHRA | {"condition": "ratingstimulus", "rating": "ratingscore"},
        {"scale": (0, 100)},
    ),
    Tool(
        "webMUSHRA",
        "sessiontestid trialid stimuli stimulirating",
        _WEBMUSHRA | {"condition": "stimuli", "rating": "stimulirating"},
    ),
    Tool(
        "AVRate Voyager",
        "userid stimulifile ratingtype rating",
        {"observer": "userid", "condition": "stimulifile", "rating": "rating"},
        {"where": tuple(f"rating_type!={name}" for name in ("user_registered", "ww", "wh", "wz"))},
    ),
    Tool(
        "QuickEval",
        "leftimage rightimage selectedimage",
        _QUICKEVAL | {"a": "leftimage", "b": "rightimage", "choice": "selectedimage"},
    ),
    Tool(
        "QuickEval",
        "image category timespentinseconds",
        _QUICKEVAL | {"condition": "image", "rating": "category"},
    ),
    Tool(
        "the P.910 or P.808 toolkit",
        "workerid q1 q1url",
        {"observer": "workerid"},
        {"where": ("AssignmentStatus!=Rejected",)},
        _batch_as_rows,
        "Trapping and gold clips are attention trials. The toolkit's other screening was not applied.",
    ),
    Tool(
        "JPEG AIC-3",
        "imgleft imgright imgpivot response",
        {"observer": "worker", "content": "imgnum imgpivot", "choice": "response"},
        {"tie": ("not sure", "notsure")},
        _triplets_as_pairs,
        "Triplets whose two sides are the same were left out.",
        names_worse=True,
    ),
]


def recognised(sheet: Sheet) -> tuple[Tool, int] | None:
    """Find the tool that wrote this sheet, and the row of its header."""
    for row in possible_headers(sheet):
        keys = set(map(key, sheet.rows[row][1]))
        if tool := next((tool for tool in TOOLS if keys.issuperset(tool.signature.split())), None):
            return tool, row
    return None


def prepared(tool: Tool, sheet: Sheet, row: int, options: ReadingOptions) -> tuple[Sheet, ReadingOptions]:
    """Return the export as a list of votes, and the options that read it. The user's own options win."""
    if tool.rewrite:
        sheet, row = tool.rewrite(sheet, row, options), 0
    header = sheet.rows[row][1]
    found: dict[str, Any] = {}
    for role, keys in tool.columns.items():
        names = [name for each in keys.split() for name in header if key(name) == each]
        found[role] = options.columns.get(role) or tuple(names[:1])
    if "scale" in tool.options:
        found["scale"] = options.scale or tool.options["scale"]
    found["tie"] = (*options.tie, *tool.options.get("tie", ()))
    filters = [each for each in tool.options.get("where", ()) if positions(header, each.partition("!=")[0])]
    return replace(sheet, header_at=row), replace(options, **found, where=(*options.where, *filters))
