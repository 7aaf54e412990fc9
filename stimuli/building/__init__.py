"""Bringing a study's stimuli up to date."""

from stimuli.building.likeness import alike_conditions, identical_conditions
from stimuli.building.updating import BuildCounts, build_stimuli

__all__ = ["BuildCounts", "alike_conditions", "build_stimuli", "identical_conditions"]
