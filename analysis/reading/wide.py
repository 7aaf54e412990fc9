"""A table of ratings with a row for each stimulus and a column for each observer, or the other way round."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.limits import check_votes
from analysis.reading.body import Body
from analysis.reading.cells import key, number, positions, trimmed
from analysis.reading.columns import Columns, candidates, check_flags, only_candidates
from analysis.reading.counts import counts_of_shares, read_counts
from analysis.reading.entries import Cells, mapped
from analysis.reading.grades import LABELS, grade_of, is_unrated
from analysis.reading.headers import holds_numbers, section_starts, shared_heading, with_header
from analysis.reading.records import LayoutError, Reading, ReadingOptions, Suggestion
from analysis.reading.rows import graded_reading, rated_reading
from analysis.reading.sheets import HEADER_WITHIN, Sheet
from analysis.words import counted, quoted

AS_RATINGS = Suggestion("they are ratings, with a row for each stimulus", {"task": "acr"})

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
_MOST_HEADER_ROWS = 4


def is_observer_like(header: str) -> bool:
    """Whether a header looks like the name of an observer, such as s01, 'User 3' or a bare number."""
    return _OBSERVER.fullmatch(key(header)) is not None


def is_no_observer(header: str) -> bool:
    """Tell whether a header names a summary of ratings or a fact about the stimulus."""
    return bool(_SUMMARY.fullmatch(key(header)) or _FACT.fullmatch(key(header)))


def _is_header(cells: list[str], options: ReadingOptions) -> bool:
    if any(grade_of(cell) is None and not is_unrated(cell) for cell in cells[1:]):
        return True
    if any(candidates(cells, options.columns, rated=True).values()):
        return True
    numbers = [number(cell) or 0 for cell in cells[1:]]
    rising = all(cell.isdigit() for cell in cells[1:]) and all(a < b for a, b in pairwise(numbers))
    return rising and (len(numbers) > 5 or not cells[0])


def first_full_row(sheet: Sheet) -> int:
    """Find the header, or else the first row that is about as long as the table."""
    if sheet.header_at is not None:
        return sheet.header_at
    widths = [len(trimmed(cells)) for _, cells in sheet.rows[:HEADER_WITHIN]]
    return next(at for at, width in enumerate(widths) if width >= min(max(widths), max(max(widths) - 1, 2)))


def _header_rows(sheet: Sheet, row: int) -> list[int]:
    """Find the last of several header rows: it names the stimuli's columns, or has text over the ratings."""
    below = range(row + 1, min(row + _MOST_HEADER_ROWS, len(sheet.rows) - 1))
    for last in reversed(below if sheet.header_at is None else ()):
        cells = sheet.rows[last][1]
        over = [cell for at, cell in enumerate(cells) if holds_numbers(sheet, last, at)]
        is_text = len(over) > 1 and not any(grade_of(cell) is not None or is_unrated(cell) for cell in over)
        if is_text or (not sheet.rows[row][1][0] and any(candidates(cells, {}, rated=True).values())):
            return list(range(row, last + 1))
    return [row]


def _with_header(sheet: Sheet, options: ReadingOptions) -> tuple[Sheet, int, bool]:
    """Return the sheet with a header over each column, that header's row, and whether the file had one."""
    row = first_full_row(sheet)
    if len(rows_of_header := _header_rows(sheet, row)) > 1:
        sheet = with_header(sheet, rows_of_header)
    line, cells = sheet.rows[row]
    if sheet.header_at is not None or _is_header(trimmed(cells), options):
        header = [(line, sheet.table(row)[0])]
        return replace(sheet, rows=[*sheet.rows[:row], *header, *sheet.rows[row + 1 :]]), row, True
    # Without a header, a first row that ends in gaps is no title.
    row = next(at for at, (_, cells) in enumerate(sheet.rows) if at == row or _are_grades(cells))
    rows = sheet.rows[row:]
    if all(_are_grades(cells[:1]) or not cells[0] or is_unrated(cells[0]) for _, cells in rows):
        digits = len(str(len(rows)))
        rows = [(line, [f"{at:0{digits}}", *cells]) for at, (line, cells) in enumerate(rows, 1)]
    made = ["condition", *observer_names(max(len(cells) for _, cells in rows) - 1)]
    return replace(sheet, rows=[*sheet.rows[:row], (line, made), *rows]), row, False


def observer_names(count: int) -> list[str]:
    """Make up names for observers who are known only by their position."""
    return [f"o{at:0{max(2, len(str(count)))}}" for at in range(1, count + 1)]


def _are_grades(cells: list[str] | Cells) -> bool:
    """Whether most of the filled cells are grades. A typing error then does not hide a column."""
    known = [grade_of(cell) is not None for cell in set(cells) if not is_unrated(cell)]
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


def _is_person(body: Body, column: int, others: list[int]) -> bool:
    """Tell whether a column called Min or Max is a person's. A summary would bound the others in each row."""
    sign = {"min": -1, "max": 1}.get(key(body.columns.header[column]))
    if sign is None:
        return False
    cells = body.cells[:, [column, *others]]
    values = sign * mapped(grade_of, cells.ravel()).astype(float).reshape(cells.shape)
    return bool((values[:, 1:] > values[:, :1]).any())


def _rating_columns(body: Body, options: ReadingOptions) -> tuple[list[int], list[int]]:
    """The columns of ratings, and those of other numbers that could be taken for ratings."""
    header = body.columns.header
    if named := options.columns.get("rating") or options.count:
        return [at for name in named for at in positions(header, name)], []
    used = {at for each in body.columns.roles.values() for at in each}
    numeric = [
        at for at, name in enumerate(header) if name and at not in used and _are_grades(body.cells[:, at])
    ]
    plain = [at for at in numeric if not is_no_observer(header[at])]
    numeric = [at for at in numeric if at in plain or _is_person(body, at, plain)]
    if (shared := shared_heading(header)) and set(shared) <= set(numeric):
        return shared, [at for at in numeric if at not in shared]
    numbered = [at for at in numeric if is_observer_like(header[at])]
    if len(numbered) > 2 and "observer" not in body.columns.roles:
        return numbered, [at for at in numeric if at not in numbered]
    sizes = {at: np.abs([grade_of(cell) or 0 for cell in set(body.cells[:, at])]) for at in numeric}
    top = np.median([each.max() for each in sizes.values()]) if sizes else 0
    large = [at for at in numeric if np.median(sizes[at]) > 2 * top]
    return [at for at in numeric if at not in large], large


def _could_count_grades(headers: list[str], cells: Cells) -> bool:
    """Whether the columns could be the grades of a scale, each with how many chose it."""
    if len(headers) > _MOST_GRADES or not all(number(cell or "0") is not None for cell in set(cells.flat)):
        return False
    grades = np.array([_header_grade(header) for header in headers], float)
    if not (np.abs(np.diff(grades)) == 1).all() or np.abs(grades).max() > _MOST_GRADES:
        return False
    if all(is_observer_like(header) and not header.isdigit() for header in headers):
        counts = mapped(lambda cell: number(cell) or 0, cells.ravel(), float).reshape(cells.shape)
        return bool((counts == 0).any()) and len(set(counts.sum(axis=1))) == 1
    return True


def _header_grade(header: str) -> float | None:
    ending = re.search(r"-?\d{1,3}$", header)
    grade = grade_of(header)
    return float(ending[0].lstrip("-")) if grade is None and ending else grade


def _check_plain(body: Body, rated: list[int], others: list[int]) -> None:
    """Without --task, only a table that can be nothing but ratings is read."""
    columns = body.columns
    headers = [columns.header[at] for at in rated]
    grades = _could_count_grades(headers, body.cells[:, rated])
    if "condition" in columns.roles and not grades:
        [names] = body.joined("condition")
        stimuli = set(zip(*body.joined("content"), names, strict=True))
        numbered = all(map(is_observer_like, headers)) and (len(rated) > 2 or not others)
        own = key(columns.name("condition")) == "condition" and len(rated) > 2 and len(stimuli) == len(names)
        is_plain = numbered or (own and not others) or rated == shared_heading(columns.header)
        if is_plain and (not set(headers) & set(names) or len(names) != len(rated)):
            return
    across = "a stimulus" if "observer" in columns.roles else "an observer"
    as_counts = Suggestion("they say how many chose each grade", {"task": "acr", "count": tuple(headers)})
    raise LayoutError(
        f"{body.sheet}: the numbers under {quoted(headers, 5)} could be counts or ratings. For a list of "
        "pairs, name its columns with --a COLUMN --b COLUMN --choice COLUMN.",
        Suggestion(f"they are ratings, and each column is {across}", {"task": "acr"}),
        *[as_counts] * grades,
    )


def _summary_rows(body: Body) -> Cells:
    """Mark the rows at the foot that are labelled 'Mean' or the like, or stand apart without a label."""
    labels = body.cells[:, [at for each in body.columns.roles.values() for at in each]]
    apart = section_starts([(line, []) for line in body.lines])[-1] if labels.size else 0
    foot = np.zeros(len(labels), bool)
    for at in reversed(range(1, len(labels))):
        label = key("".join(labels[at]))
        if not (_SUMMARY.fullmatch(label) or (not label and at >= apart > 0)):
            break
        foot[at] = True
    return foot


def read_wide(sheet: Sheet, options: ReadingOptions) -> Reading | None:
    """Read a sheet as a wide table of ratings. Return None if it does not look like one."""
    sheet, row, had_header = _with_header(sheet, options)
    if not (had_header or options.task):
        return None
    body = Body(sheet, Columns(row, sheet.rows[row][1], "wide", {}), options.where)
    header, roles = body.columns.header, body.columns.roles
    roles |= _roles(body, options)
    rated, others = _rating_columns(body, options)
    if len(rated) < 2 or (options.task == "ccr" and not {"a", "b"} <= set(roles)):
        return None
    check_flags(sheet, row, {**options.columns, "count": options.count or []})
    if not (options.task or "rating" in options.columns):
        _check_plain(body, rated, others)
    if {"observer", "condition"} <= set(roles) and "rating" not in options.columns:
        return None  # a list, whose column of ratings was not recognised
    foot = _summary_rows(body)
    filled = (body.cells[:, rated] != "") & ~foot[:, None]
    check_votes(sheet, int(np.sum(~mapped(is_unrated, body.cells[:, rated][filled], bool))))
    further = {name: body.cells[~foot, at] for at, name in enumerate(header) if at not in rated}
    is_counted = bool(options.count) or all(key(header[at]) in LABELS for at in rated)
    if is_counted and (counts := counts_of_shares(body.cells[~foot][:, rated], further)) is not None:
        body.cells[np.ix_(~foot, np.array(rated))] = counts
    names = observer_names(len(rated)) if rated == shared_heading(header) else [header[at] for at in rated]
    rows, across = np.nonzero(filled)
    entries = body.entries(rows, unused=rated)
    cells, headers = body.cells[:, rated][rows, across], np.array(names, object)[across]
    place = entries.place
    entries.place = lambda at: f"{place(at)}, column '{headers[at]}'"

    role = "observer"
    if is_counted:
        entries.times = read_counts(entries, cells)
        cells = mapped(lambda name: name if (grade := _header_grade(name)) is None else f"{grade:g}", headers)
        how = "Each column counts the votes for one grade."
    elif "observer" in roles and "a" not in roles and "condition" not in roles:
        entries.columns[role := "condition"] = headers
        how = f"Each of {counted(len(rated), 'column')} is a stimulus."
    else:
        if "observer" not in roles:
            entries.columns["observer"] = headers
        how = f"Each of {counted(len(rated), 'column')} holds one observer's ratings."
    if "a" not in roles:
        entries.columns.setdefault("condition", mapped(lambda at: str(at + 1), rows))
    if options.task == "ccr":
        reading = graded_reading(body, entries, cells, options, "ccr", [])
    else:
        reading = rated_reading(body, entries, cells, options, how)
    reading.roles = {**reading.roles, "count" if is_counted else "rating": [header[at] for at in rated]}
    if not (is_counted or len(options.rating) > 1):
        is_named = had_header and not _could_count_grades(names, body.cells[:, rated])
        reading.guessed = {name for name in names if not (is_named and is_observer_like(name))}
    reading.guessed_role, name = role, sheet.path.name
    if unread := [each for each, _ in entries.further]:
        reading.notes.append(f"{name}: {quoted(unread)} did not count as ratings.")
    if foot.any():
        reading.notes.append(f"{name}: the summary at its foot ({counted(foot.sum(), 'row')}) was not read.")
    return reading
