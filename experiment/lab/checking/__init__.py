"""Checks that this display, disk and set of stimuli can run the study."""

from experiment.lab.checking.readiness import check_study

__all__ = ["check_study"]
