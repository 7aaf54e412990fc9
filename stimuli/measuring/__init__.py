"""Measure clips on disk, and find mismatches that would make a comparison with the reference unfair."""

from stimuli.measuring.sharing import MeasureTask, measure, measure_all

__all__ = ["MeasureTask", "measure", "measure_all"]
