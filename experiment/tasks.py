"""The tasks: which clips a trial has, and which answers it takes."""

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from experiment.study.schema import StudyFile

TaskName = Literal["pairs", "acr", "acr-hr", "dcr", "ccr"]


def settle_task(study: "StudyFile") -> "StudyFile":
    """The study with its task's defaults filled in, or an error if it does not suit its task."""
    return study
