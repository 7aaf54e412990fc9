"""The view of each task."""

from analysis.report.pairs.view import PairsView
from analysis.report.view import View
from analysis.results import Results

_VIEWS = {"pairs": PairsView}


def view_of(results: Results) -> View:
    return _VIEWS[results._workings.request.task](results)
