"""A table of ratings with a row for each stimulus and a column for each observer, or the other way round."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.limits import check_votes
from analysis.reading.body import Body
from analysis.reading.columns import Columns, candidates, check_flags, key, only_candidates, positions
from analysis.reading.counts import read_counts
from analysis.reading.entries import Cells, mapped
from analysis.reading.grades import LABELS, grade_of, is_gap
from analysis.reading.records import LayoutError, Reading, ReadingOptions
from analysis.reading.rows import graded_reading, rated_reading
from analysis.reading.sheets import HEADER_WITHIN, Sheet, number, trimmed
from analysis.words import counted, quoted

_OBSERVER = re.compile(
    r"(|o|obs|observer|s|sub|subj|subject|p|participant|u|user|v|vp|viewer|r|rater|w|worker|tester)\d+"
)
_SUMMARY = re.compile(
    r"(d?mos|mean|average|avg|std|stdev|stddev|sd|se|ci|var|variance|total|sum)(\d*|ci|std)"
)
_FACT = re.compile(
    r"n|count|median|min|max|id|index|no|age|trial|order|session|rep|repeat|repetition|experiment|lab|width|"
    r"height|fps|framerate|duration|qp|crf|level|(bit)?rate.*|(psnr|ssim|msssim|vmaf).*|wins|losses|ties"
)
_MOST_GRADES = 11


def is_observer_like(header: str) -> bool:
    """Such as s01, 'User 3' or a bare number."""
    return _OBSERVER.fullmatch(key(header)) is not None


def _is_header(cells: list[str], options: ReadingOptions) -> bool:
    if any(grade_of(cell) is None and not is_gap(cell) for cell in cells[1:]):
        return True
    if any(candidates(cells, options.columns, rated=True).values()):
        return True
    numbers = [number(cell) or 0 for cell in cells[1:]]
    rising = all(cell.isdigit() for cell in cells[1:]) and all(a < b for a, b in pairwise(numbers))
    return rising and (len(numbers) > 5 or not cells[0])


def _with_header(sheet: Sheet, options: ReadingOptions) -> tuple[Sheet, int, bool]:
    """The sheet with a header over each column, that header's row, and whether the file had one."""
    widths = [len(trimmed(cells)) for _, cells in sheet.rows[:HEADER_WITHIN]]
    row = next(at for at, width in enumerate(widths) if width >= min(max(widths), max(max(widths) - 1, 2)))
    line, cells = sheet.rows[row]
    if _is_header(trimmed(cells), options):
        header = [(line, sheet.table(row)[0])]
        return replace(sheet, rows=[*sheet.rows[:row], *header, *sheet.rows[row + 1 :]]), row, True
    # Without a header, a first row that ends in gaps is no title.
    row = next(at for at, (_, cells) in enumerate(sheet.rows) if at == row or _are_grades(cells))
    rows = sheet.rows[row:]
    if all(_are_grades(cells[:1]) or not cells[0] or is_gap(cells[0]) for _, cells in rows):
        digits = len(str(len(rows)))
        rows = [(line, [f"{at:0{digits}}", *cells]) for at, (line, cells) in enumerate(rows, 1)]
    made = ["condition", *observer_names(max(len(cells) for _, cells in rows) - 1)]
    return replace(sheet, rows=[*sheet.rows[:row], (line, made), *rows]), row, False


def observer_names(count: int) -> list[str]:
    """For observers who are known only by their place."""
    return [f"o{at:0{max(2, len(str(count)))}}" for at in range(1, count + 1)]


def _are_grades(cells: list[str] | Cells) -> bool:
    """Whether most of those that are filled are, so that a slip does not hide a column."""
    known = [grade_of(cell) is not None for cell in set(cells) if not is_gap(cell)]
    return 2 * sum(known) >= len(known) > 0


def _roles(body: Body, options: ReadingOptions) -> dict[str, list[int]]:
    """The columns that name each row."""
    header, flags = body.columns.header, options.columns
    found = candidates(header, flags, rated=True)
    wanted = ["observer", "content", *(["a", "b"] if options.task == "ccr" else ["condition"])]
    if len(found["condition"]) > 1 and found["condition"][0] == [0] and not found["content"]:
        found["condition"] = [[0]] if len(set(body.cells[:, 0])) == len(body.cells) else found["condition"]
    roles = only_candidates(body.sheet, body.columns.row, {role: found[role] for role in wanted})
    if {"condition", "observer"} & set(roles) or options.task == "ccr":
        return roles
    free = [at for at in range(len(header)) if at not in roles.get("content", [])]
    texts = [at for at in free if body.cells[:, at].any() and not _are_grades(body.cells[:, at])]
    if texts:
        return roles | {"condition": texts}
    if "content" in roles:
        return {"condition": roles["content"]}
    unlike = not is_observer_like(header[0]) and all(map(is_observer_like, header[1:3]))
    return {"condition": [0]} if unlike or not header[0] else {}


def _rating_columns(body: Body, options: ReadingOptions) -> tuple[list[int], list[int]]:
    """The columns of ratings, and those of other numbers that could be taken for ratings."""
    header = body.columns.header
    if named := options.columns.get("rating") or options.counts:
        return [at for name in named for at in positions(header, name)], []
    used = {at for each in body.columns.roles.values() for at in each}
    numeric = [
        at for at, name in enumerate(header) if name and at not in used and _are_grades(body.cells[:, at])
    ]
    numeric = [
        at for at in numeric if not (_SUMMARY.fullmatch(key(header[at])) or _FACT.fullmatch(key(header[at])))
    ]
    numbered = [at for at in numeric if is_observer_like(header[at])]
    if len(numbered) > 2 and "observer" not in body.columns.roles:
        return numbered, [at for at in numeric if at not in numbered]
    sizes = {at: np.abs([grade_of(cell) or 0 for cell in set(body.cells[:, at])]) for at in numeric}
    top = np.median([each.max() for each in sizes.values()]) if sizes else 0
    large = [at for at in numeric if np.median(sizes[at]) > 2 * top]
    return [at for at in numeric if at not in large], large


def _could_count_grades(headers: list[str], cells: Cells) -> bool:
    """Whether the columns could be the grades of a scale, each with how many chose it."""
    if len(headers) > _MOST_GRADES or not all(cell.isdecimal() or not cell for cell in set(cells.flat)):
        return False
    grades = np.array([_header_grade(header) for header in headers], float)
    if not (np.abs(np.diff(grades)) == 1).all():
        return False
    if all(is_observer_like(header) and not header.isdigit() for header in headers):
        counts = mapped(lambda cell: float(cell or 0), cells.ravel(), float).reshape(cells.shape)
        return (counts == 0).any() and len(set(counts.sum(axis=1))) == 1
    return True


def _header_grade(header: str) -> float | None:
    ending = re.search(r"-?\d{1,3}$", header)
    grade = grade_of(header)
    return float(ending[0].lstrip("-")) if grade is None and ending else grade


def _check_plain(body: Body, rated: list[int], others: list[int]) -> None:
    """Without --task, only a table that can be nothing but ratings is read."""
    columns = body.columns
    headers = [columns.header[at] for at in rated]
    if "condition" in columns.roles and not _could_count_grades(headers, body.cells[:, rated]):
        [names] = body.joined("condition")
        stimuli = set(zip(*body.joined("content"), names, strict=True))
        numbered = all(map(is_observer_like, headers)) and (len(rated) > 2 or not others)
        own = columns.names("condition") == ["condition"] and len(rated) > 2 and len(stimuli) == len(names)
        if (numbered or (own and not others)) and (not set(headers) & set(names) or len(names) != len(rated)):
            return
    across = "a stimulus" if "observer" in columns.roles else "an observer"
    grades = _could_count_grades(headers, body.cells[:, rated])
    raise LayoutError(
        f"{body.sheet}: the numbers under {quoted(headers, 5)} could be counts or ratings.\n"
        f"  Ratings, each column being {across}: give --task acr (or acr-hr, dcr, ccr).\n"
        + (f'  How many chose each grade: give --task acr --count "{",".join(headers)}".\n' if grades else "")
        + "  Counts of wins: a matrix needs the same names on its rows and columns; a list needs --a COLUMN "
        "--b COLUMN --count COLUMN,COLUMN.\n"
        "  A choice in each row: give --a COLUMN --b COLUMN --choice COLUMN."
    )


def _summary_rows(body: Body) -> Cells:
    """Rows at the foot such as 'Mean', which a spreadsheet's user has added."""
    labels = body.cells[:, [at for each in body.columns.roles.values() for at in each]]
    foot = np.zeros(len(labels), bool)
    for at in reversed(range(1, len(labels))):
        if not _SUMMARY.fullmatch(key("".join(labels[at]))):
            break
        foot[at] = True
    return foot


def read_wide(sheet: Sheet, options: ReadingOptions) -> Reading | None:
    """None if the sheet does not look like such a table."""
    sheet, row, had_header = _with_header(sheet, options)
    if not (had_header or options.task):
        return None
    body = Body(sheet, Columns(row, sheet.rows[row][1], "wide", {}))
    header, roles = body.columns.header, body.columns.roles
    roles |= _roles(body, options)
    rated, others = _rating_columns(body, options)
    if len(rated) < 2 or (options.task == "ccr" and not {"a", "b"} <= set(roles)):
        return None
    check_flags(sheet, row, {**options.columns, "count": options.counts or []})
    if not (options.task or "rating" in options.columns):
        _check_plain(body, rated, others)
    if {"observer", "condition"} <= set(roles) and "rating" not in options.columns:
        return None  # a list, whose column of ratings was not recognised
    foot = _summary_rows(body)
    filled = (body.cells[:, rated] != "") & ~foot[:, None]
    check_votes(sheet, int(np.sum(~mapped(is_gap, body.cells[:, rated][filled], bool))))
    rows, across = np.nonzero(filled)
    entries = body.entries(rows, unused=rated)
    cells, headers = body.cells[:, rated][rows, across], np.array(header, object)[rated][across]
    place = entries.place
    entries.place = lambda at: f"{place(at)}, column '{headers[at]}'"

    if options.counts or all(key(header[at]) in LABELS for at in rated):
        entries.times = read_counts(entries, cells)
        cells = mapped(lambda name: name if (grade := _header_grade(name)) is None else f"{grade:g}", headers)
        how = "Each column counts the votes for one grade."
    elif "observer" in roles and "a" not in roles and "condition" not in roles:
        entries.columns["condition"] = headers
        how = f"Each of {counted(len(rated), 'column')} is a stimulus."
    else:
        if "observer" not in roles:
            entries.columns["observer"] = headers
        if "a" not in roles:
            entries.columns.setdefault("condition", mapped(lambda at: str(at + 1), rows))
        how = f"Each of {counted(len(rated), 'column')} holds one observer's ratings."
    if options.task == "ccr":
        reading = graded_reading(body, entries, cells, options, "ccr", [])
    else:
        reading = rated_reading(body, entries, cells, options, how)
    name = sheet.path.name
    if unread := [each for each, _ in entries.further]:
        reading.notes.append(f"{name}: {quoted(unread)} did not count as ratings.")
    if foot.any():
        reading.notes.append(f"{name}: the summary at its foot ({counted(foot.sum(), 'row')}) was not read.")
    if others:
        reading.warnings.append(
            f"{name}: the numbers under {quoted(header[at] for at in others)} were not taken for ratings. If "
            "they are, name all the columns of ratings with --rating COLUMN,COLUMN,..."
        )
    return reading
