"""Measuring clips on disk, and finding what makes one no fair copy of another."""

from stimuli.measuring.sharing import Task, measure, measure_all

__all__ = ["Task", "measure", "measure_all"]
