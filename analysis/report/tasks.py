"""The view of each task."""

from collections.abc import Callable

from analysis.report.pairs.view import PairsView
from analysis.report.ratings.view import DegradationView, GradesView, SinglyView
from analysis.report.view import View
from analysis.results import Results

_VIEWS: dict[str, Callable[[Results], View]] = {
    "pairs": PairsView,
    "acr": SinglyView,
    "acr-hr": SinglyView,
    "dcr": DegradationView,
    "ccr": GradesView,
}


def view_of(results: Results) -> View:
    return _VIEWS[results._workings.request.task](results)
