"""The former place of `experiment.layouts`."""

from experiment.layouts import window_size

__all__ = ["window_size"]
