"""Votes in, numbers out.

    votes = read_votes("votes.csv")
    results = analyze(votes, reference="original")
    write_report(results, "report")

These names are the public interface. They load on first use, as the command line imports this package
even for --help.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from analysis.errors import VotesError

if TYPE_CHECKING:
    from analysis.context import StudyInfo
    from analysis.pipeline.analysing import analyze
    from analysis.reading import read_votes
    from analysis.results import Results, write_report

__all__ = ["Results", "StudyInfo", "VotesError", "analyze", "read_votes", "write_report"]

_HOMES = {
    "Results": "results",
    "StudyInfo": "context",
    "analyze": "pipeline.analysing",
    "read_votes": "reading",
    "write_report": "results",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'analysis' has no attribute '{name}'")
    return getattr(import_module(f"analysis.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
