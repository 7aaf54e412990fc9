"""The answer as the command prints it."""

from collections.abc import Iterator

from analysis.report import factors, ladders, planned
from analysis.report.answer import findings
from analysis.report.cautions import cautions, comparisons
from analysis.report.view import View


def answer_lines(view: View) -> Iterator[str]:
    for text in planned.primary(view):
        yield f"Primary comparison: {text}"
    for title, texts in factors.answer(view):
        yield f"{title}, by factor:"
        yield from (f"  {text}" for text in texts)
    for finding in findings(view):
        yield f"{finding.scale.title}: {finding.headline}"
        if finding.here:
            yield f"  {finding.here}"
        if finding.in_general:
            yield f"  On contents like these: {finding.in_general}"
    yield from comparisons(view)
    if found := view.workings.ladders:
        yield from ladders.sentences(found)
    yield from cautions(view)
