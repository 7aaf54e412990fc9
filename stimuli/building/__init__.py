"""Bringing a study's stimuli up to date."""

from stimuli.building.likeness import alike_conditions, identical_conditions
from stimuli.building.updating import Outcome, build_stimuli

__all__ = ["Outcome", "alike_conditions", "build_stimuli", "identical_conditions"]
