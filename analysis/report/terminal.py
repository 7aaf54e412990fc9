"""The answer as the command prints it."""

from collections.abc import Iterator

from analysis.report.answer import findings
from analysis.report.cautions import cautions, comparisons
from analysis.report.headline import headline
from analysis.report.view import View


def answer_lines(view: View) -> Iterator[str]:
    """Yield the sentences of the report's first screen, and then what else a reader should know."""
    sentences, found = headline(view).sentences, findings(view)
    yield from sentences
    details = []
    if len(found) == 1 and view.workings.alpha and sentences[0] == found[0].summary[0]:
        details = [text for text in (*found[0].summary, *found[0].details) if text not in sentences]
    if notes := [*details, *comparisons(view), *cautions(view)]:
        yield ""
        yield from (f"- {note}" for note in notes)
