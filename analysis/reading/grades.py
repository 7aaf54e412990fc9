"""What the cells of ratings mean: numbers, labels, gaps, and the direction of a comparison's grade."""

import math
import re
from collections import Counter

import numpy as np

from analysis.errors import VotesError
from analysis.reading.cells import THOUSANDS_REMEDY, code, is_gap, key, number, with_thousands
from analysis.reading.choices import GRADES_REMEDY, graded_suggestions, numbers_among
from analysis.reading.entries import Cells, Entries, mapped
from analysis.reading.records import Fault, LayoutError, ReadingOptions
from analysis.votes.schema import TaskName

_LABELS = {
    "acr": "bad, poor, fair, good, excellent",
    "dcr": "very annoying, annoying, slightly annoying, perceptible but not annoying, imperceptible",
    "ccr": "much worse, worse, slightly worse, about the same, slightly better, better, much better",
}
LABELS = {
    key(label): (task, grade)
    for task, labels in _LABELS.items()
    for grade, label in enumerate(labels.split(","), -3 if task == "ccr" else 1)
}
_NUMBERED_LABEL = re.compile(r"([+-]?\d{1,3})\s*[-–:=( ]\s*[^\W\d]\D*|\D+\(([+-]?\d{1,3})\)")
_LARGEST = 1e9


def is_unrated(cell: str) -> bool:
    """Tell whether a cell of ratings is a gap. Among factors, these words could name a level."""
    return is_gap(cell) or cell.casefold() in ("none", "null", ".")


def grade_of(cell: str) -> float | None:
    """The grade in a cell: a number, a standard label, or any label with its number, as in '4 - Gut'."""
    if (value := number(cell)) is not None:
        return value if abs(value) < _LARGEST else None
    if numbered := _NUMBERED_LABEL.fullmatch(cell):
        return float(numbered[1] or numbered[2])
    return LABELS[key(cell)][1] if key(cell) in LABELS else None


def _strays(uses: Counter[float], signed: bool) -> set[float]:
    """Values far from the scale of the rest: typing errors, or codes for no rating such as -1 and 99."""
    codes = {value for value in uses if re.fullmatch(r"-1|-?9+", f"{value:g}")}
    strays: set[float] = set()
    for top in (100, 11, 5):
        beyond = {value for value in uses if abs(value) > top}
        rare = 10 * sum(uses[value] for value in beyond) <= uses.total()
        far = all(abs(value) >= 1.8 * top for value in beyond)
        if far and len(beyond) < min(len(uses), 4) and (rare or beyond <= codes - {9}):
            strays = beyond
    negative = {value for value in uses if value < 0}
    if not signed and negative <= codes and max(uses, default=0) > 1:
        strays |= negative
    return strays


def read_grades(entries: Entries, cells: Cells, options: ReadingOptions, signed: bool) -> tuple[Cells, int]:
    """Return the ratings, and how many are missing.

    A missing rating's entry counts 0 times, and any other NaN is a fault.
    """
    missing = set(map(code, options.missing))
    ties = set(map(code, options.tie)) if signed else set()
    texts = Counter(cells)
    gaps = {cell for cell in texts if (is_unrated(cell) or code(cell) in missing) and code(cell) not in ties}
    grades = {cell: grade_of(cell) for cell in texts if cell not in gaps and code(cell) not in ties}
    if max(numbers_among(grades), default=0) > 5:  # the labels have other numbers on a longer scale
        grades |= {cell: None for cell in grades if key(cell) in LABELS}
    uses = Counter[float]()
    for cell, grade in grades.items():
        if grade is not None:
            uses[grade] += texts[cell]
    if options.scale:
        strays = {value for value in uses if not options.scale[0] <= value <= options.scale[1]}
    else:
        strays = _strays(uses, signed)

    grouped = with_thousands(grades)

    def judge(cell: str) -> Fault | None:
        if cell in grouped:
            return Fault(f"'{cell}' may have a thousands separator", THOUSANDS_REMEDY)
        if cell not in grades or (grades[cell] is not None and grades[cell] not in strays):
            return None
        if grades[cell] is None:
            flags = ("missing", "tie") if signed else ("missing",)
            return Fault(f"'{cell}' is not a rating", "Write each rating as a number.", cell, flags)
        return Fault(
            f"the rating {cell} lies off the scale{'' if options.scale else ' of the others (see --scale)'}",
            "If these are ratings, give the ends of the scale with --scale LOW,HIGH.",
            cell,
            ("missing",),
        )

    entries.refuse(judge, cells)
    absent = mapped(gaps.__contains__, cells, bool)
    entries.times[absent] = 0
    valid = {cell: grade for cell, grade in grades.items() if not judge(cell)}
    return mapped(lambda cell: valid.get(cell, math.nan), cells, float), int(absent.sum())


def labelled_task(cells: Cells) -> TaskName:
    """The task that the labels of single-stimulus ratings belong to."""
    return "dcr" if any(LABELS.get(key(cell), ("",))[0] == "dcr" for cell in set(cells)) else "acr"


def centred(source: str, ratings: Cells, options: ReadingOptions, own: bool) -> tuple[Cells, str]:
    """Grades of comparisons with 0 for no difference and b better above it, and that reading in words."""
    known = ratings[~np.isnan(ratings)]
    if options.codes:
        ends = numbers_among(options.codes[:2])
        if len(ends) < 2:
            raise VotesError(f"{source}: the answers are grades, so --codes takes the ends of their scale.")
        middle = [*numbers_among(options.codes[2:]), sum(ends) / 2][0]
        rising = ends[1] > ends[0]
    elif len(known) and known.min() >= 0 and (known.max() > 3 or not own):
        raise LayoutError(
            f"{source}: the answers run from {known.min():g} to {known.max():g}, so it is not clear which "
            f"one means no difference. {GRADES_REMEDY} If each rates one of the two clips, give "
            "--task dcr and name that one with --condition COLUMN.",
            *graded_suggestions(known),
        )
    else:
        middle, rising = 0, True
    grades = np.nan_to_num((ratings - middle) * (1 if rising else -1)) + 0.0  # a --tie is the NaN that counts
    return grades, f"{'above' if rising else 'below'} {middle:g}"
