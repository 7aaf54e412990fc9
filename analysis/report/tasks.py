"""The view of each task."""

from collections.abc import Callable

from analysis.report.pairs.view import PairsView
from analysis.report.ratings.view import DegradationView, GradesView, SinglyView
from analysis.report.style import Style
from analysis.report.view import View
from analysis.votes.schema import TaskName
from analysis.workings import ResultTables, Workings

_VIEWS: dict[TaskName, Callable[[ResultTables, Workings, Style], View]] = {
    "pairs": PairsView,
    "acr": SinglyView,
    "acr-hr": SinglyView,
    "dcr": DegradationView,
    "ccr": GradesView,
}


def for_task(results: ResultTables, workings: Workings, style: Style) -> View:
    return _VIEWS[workings.options.task](results, workings, style)
