"""A sheet with a row for each vote, or for each count of equal votes."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.reading import choices, grades
from analysis.reading.body import Body
from analysis.reading.cells import code, is_gap, key
from analysis.reading.columns import Columns
from analysis.reading.counts import find_count, read_counts, split_tallies
from analysis.reading.entries import Cells, Entries, mapped
from analysis.reading.records import DIRECTION, Doubt, Fault, LayoutError, Reading, ReadingOptions, Suggestion
from analysis.reading.sheets import Sheet
from analysis.votes.schema import OWN_PREFIX, RATING_COLUMNS, TASK_COLUMNS, TASK_NAMES, TIE, TaskName
from analysis.words import counted, listed, quoted

_TRUE = ("1", "true", "yes", "t", "y", TIE, "draw")


def _weigh(body: Body, entries: Entries, answers: Cells, options: ReadingOptions) -> list[Doubt]:
    """Let each row count as often as its column of counts says, and warn of columns that only might."""
    doubtful: list[str] = []
    if "count" not in body.columns.roles and options.count is None:
        found, doubtful = find_count(entries, answers)
        if found is not None:
            body.columns.roles["count"] = [body.columns.header.index(entries.further.pop(found)[0])]
    if "count" in body.columns.roles:
        [cells], header = body.joined("count"), body.columns.name("count")
        lacking = Fault(f"'{header}' has no count", "Write 0 where there were no votes.")
        absent = mapped(is_gap, cells, bool)
        entries.refuse(lambda is_absent: lacking if is_absent else None, absent)
        entries.times *= np.where(absent, 1, read_counts(entries, cells))
    return [
        Doubt(
            None,
            f'{body.sheet.path.name}: each row was read as one vote, which --count "" confirms.',
            [Suggestion(f"'{header}' counts the votes of its row", {"count": (header,)})],
        )
        for header in doubtful
    ]


def _finished(body: Body, entries: Entries, task: TaskName, how: str, doubts: list[Doubt]) -> Reading:
    votes, bad = entries.finished(task)
    columns = body.columns
    roles = {role: columns.names(role) for role in columns.roles}
    reading = Reading(votes, task, [], bad, doubts, header=columns.header, roles=roles)
    reading.notes, reading.is_counted = body.notes(reading, how), bool((entries.times > 1).any())
    # Rows of counts keep the order only if they count each order apart.
    if "a" in votes and (body.columns.form == "tallies" or "count" in body.columns.roles):
        pairs = set(zip(entries.columns["a"], entries.columns["b"], strict=True))
        reading.unordered = not any((b, a) in pairs for a, b in pairs if a != b)
    return reading


def _choices(body: Body, options: ReadingOptions) -> Reading:
    columns, [cells] = body.columns, body.joined("choice")
    entries = body.entries()
    doubts = _weigh(body, entries, cells, options)
    if choices.are_grades(options, set(cells)):
        return graded_reading(body, entries, cells, options, "pairs", doubts)
    answers = list(zip(entries.columns["a"], entries.columns["b"], cells, strict=True))
    distinct = Counter(answers)
    rule = choices.find_rule(str(body.sheet), columns, distinct, options)
    entries.refuse(choices.answer_faults(rule, columns, distinct, options).get, answers)
    entries.columns["winner"] = mapped(
        lambda answer: {"a": answer[0], "b": answer[1]}.get(rule.side(*answer) or "", TIE), answers
    )
    name, column = body.sheet.path.name, columns.name("choice")
    reading = _finished(body, entries, "pairs", f"'{column}' was read as {rule.describe(columns)}.", doubts)
    if rule.guessed:
        text = (
            f"{name}: '{column}' was read as {rule.describe(columns)}, but files with this header are "
            f"written both ways. {rule.as_flag()} confirms this reading, and {rule.as_flag(reverse=True)} "
            "gives the other."
        )
        doubts.append(Doubt(DIRECTION, text, confirmation=""))
    elif re.search("wors[et]|loser", key(column)) and not (options.codes or options.reverse):
        doubts.append(names_worse(f"{name}: '{column}' was read as the better side."))
    return reading


def names_worse(text: str) -> Doubt:
    return Doubt(DIRECTION, text, [Suggestion("it names the worse side", {"reverse": True})])


def _winners(body: Body, options: ReadingOptions) -> Reading:
    entries, [tied] = body.entries(), body.joined("ties")
    won, lost = entries.columns["a"], entries.columns["b"]
    doubts = _weigh(body, entries, tied, options)
    marks = {*_TRUE, *map(code, options.tie)} - {""}
    entries.columns["winner"] = np.where(mapped(lambda cell: code(cell) in marks, tied, bool), TIE, won)
    # By name, or the first side would seem to win every time.
    entries.columns["a"], entries.columns["b"] = np.minimum(won, lost), np.maximum(won, lost)
    how = f"'{body.columns.name('won')}' was read as preferred to '{body.columns.name('lost')}'"
    if "ties" in body.columns.roles:
        how += f", unless '{body.columns.name('ties')}' marks a tie"
    reading = _finished(body, entries, "pairs", f"{how}.", doubts)
    reading.unordered = True
    return reading


def _tallies(body: Body, options: ReadingOptions) -> Reading:
    checked = body.entries()
    wins_a, wins_b = (read_counts(checked, body.joined(role)[0], 0.5) for role in ("wins_a", "wins_b"))
    ties = read_counts(checked, body.joined("ties")[0])
    odd = Fault("the counts do not add up to whole votes")
    checked.refuse(lambda half: odd if half else None, (wins_a + wins_b) % 1)
    entries = body.entries(np.repeat(np.arange(len(ties)), 3))
    entries.columns["winner"], entries.times = split_tallies(
        checked.columns["a"], checked.columns["b"], wins_a, wins_b, ties
    )
    entries.faults = {}
    for row, fault in checked.faults.items():  # once for the row, not for each of its three entries
        entries.faults[3 * row] = fault
        entries.times[3 * row : 3 * row + 3] = wins_a[row] + wins_b[row] + ties[row] > 0, 0, 0
    counts = [body.columns.name(role) for role in ("wins_a", "wins_b", "ties") if role in body.columns.roles]
    meanings = ["the wins of a", "those of b", "the ties"][: len(counts)]
    how = f"{quoted(counts)} were read as {listed(meanings)}."
    return _finished(body, entries, "pairs", how, [])


def graded_reading(
    body: Body, entries: Entries, cells: Cells, options: ReadingOptions, task: TaskName, doubts: list[Doubt]
) -> Reading:
    """Comparisons answered on a scale. As pairs, only each answer's side is kept."""
    columns, name = body.columns, body.sheet.path.name
    headers = [key(columns.name(role)) for role in ("a", "b", "rating") if role in columns.roles]
    # pairlab's own header says which way it runs, and so do the standard's labels and its name.
    is_stated = (
        headers == ["a", "b", "rating"]
        or (options.task == "ccr" and headers[:2] in (["a", "b"], ["first", "second"]))
        or (headers[:2] == ["first", "second"] and any(key(cell) in grades.LABELS for cell in set(cells)))
    )
    raw, gaps = grades.read_grades(entries, cells, options, signed=True)
    ratings, side = grades.centred(str(body.sheet), raw, options, is_stated)
    a, b = entries.columns["a"], entries.columns["b"]
    entries.columns |= {"rating": ratings, "winner": np.where(ratings < 0, a, np.where(ratings > 0, b, TIE))}
    meaning = f"{side} = {columns.name('b')} better"
    kept = (
        "reduced to their side" if task == "pairs" else "kept as CCR ratings (--task pairs keeps their side)"
    )
    how = f"The grades were read as {meaning}, and {kept}.{_gap_note(gaps)}"
    reading = _finished(body, entries, task, how, doubts)
    if not (options.codes or is_stated):
        top = np.abs(ratings).max(initial=1)
        text = (
            f"{name}: the grades were read as {meaning}, but such scales run both ways. "
            f"--codes=-{top:g},{top:g} confirms this reading, and --codes={top:g},-{top:g} gives the other."
        )
        doubts.append(Doubt(DIRECTION, text, confirmation=""))
    return reading


def _gap_note(gaps: int) -> str:
    return f" Passed over: {counted(gaps, 'gap')}." if gaps else ""


def _stated(entries: Entries, column: str) -> set[str]:
    found = {key(header): cells for header, cells in entries.further}
    return set(found.get(key(OWN_PREFIX + column), found.get(key(column), ())))


def _stated_scale(entries: Entries) -> tuple[float, float] | None:
    """The ends of the scale, if the file states them as pairlab's own export does."""
    lows, highs = (choices.numbers_among(_stated(entries, end)) for end in ("scale_low", "scale_high"))
    return (lows[0], highs[0]) if len(lows) == len(highs) == 1 and lows[0] < highs[0] else None


def rated_reading(body: Body, entries: Entries, cells: Cells, options: ReadingOptions, how: str) -> Reading:
    """Ratings of one stimulus at a time."""
    options = replace(options, scale=options.scale or _stated_scale(entries))
    ratings, gaps = grades.read_grades(entries, cells, options, signed=False)
    if not options.task and np.isin(ratings[~np.isnan(ratings)], (0, 1)).all() and len(ratings) > gaps:
        raise LayoutError(
            f"{body.sheet}: the answers could be choices or ratings. Name the columns of choices with "
            "--a COLUMN --b COLUMN --choice COLUMN.",
            Suggestion("they are ratings", {"task": "acr"}),
        )
    entries.columns["rating"] = ratings
    stated = _stated(entries, "task")
    known = [task for task in TASK_NAMES if TASK_COLUMNS[task] == RATING_COLUMNS and stated == {task}]
    task = options.task or (known[0] if known else grades.labelled_task(cells))
    return replace(_finished(body, entries, task, how + _gap_note(gaps), []), scale=options.scale)


def _graded(body: Body, options: ReadingOptions) -> Reading:
    entries, [cells] = body.entries(), body.joined("rating")
    doubts = _weigh(body, entries, cells, options)
    return graded_reading(body, entries, cells, options, options.task or "ccr", doubts)


def _ratings(body: Body, options: ReadingOptions) -> Reading:
    entries, [cells] = body.entries(), body.joined("rating")
    doubts = _weigh(body, entries, cells, options)
    reading = rated_reading(
        body, entries, cells, options, f"'{body.columns.name('rating')}' holds the ratings."
    )
    reading.doubts += doubts
    return reading


_READERS: dict[str, Callable[[Body, ReadingOptions], Reading]] = {
    "choices": _choices,
    "tallies": _tallies,
    "winners": _winners,
    "graded": _graded,
    "ratings": _ratings,
}


def read_rows(sheet: Sheet, columns: Columns, options: ReadingOptions) -> Reading:
    return _READERS[columns.form](Body(sheet, columns, options.where), options)
