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
    is_ranking = len(found) == 1 and sentences == found[0].summary
    if notes := [*(found[0].details if is_ranking else ()), *comparisons(view), *cautions(view)]:
        yield ""
        yield from (f"- {note}" for note in notes)
