"""Measuring clips on disk, and finding what makes one no fair copy of another."""

from stimuli.measuring.sharing import MeasureTask, measure, measure_all

__all__ = ["MeasureTask", "measure", "measure_all"]
