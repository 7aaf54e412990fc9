"""Is this display, disk and set of stimuli fit to run?"""

from experiment.lab.checking.readiness import check_study

__all__ = ["check_study"]
