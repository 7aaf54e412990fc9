"""Reading the vote files that people have into pairlab's columns."""

from analysis.reading.files import read_votes

__all__ = ["read_votes"]
