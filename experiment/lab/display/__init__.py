"""The real window. Only this package imports PsychoPy, OpenGL and Qt."""

from experiment.lab.display.opening import has_display, open_window, require_psychopy

__all__ = ["has_display", "open_window", "require_psychopy"]
