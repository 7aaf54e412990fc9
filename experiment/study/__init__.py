"""The study file, and the study that it describes."""

from experiment.study.folder import FILE_NAME, Study, load_study

__all__ = ["FILE_NAME", "Study", "load_study"]
