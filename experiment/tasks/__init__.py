"""The tasks: which clips a trial has, and which answers it takes. Nothing else asks which task it is."""

from analysis.votes.schema import TaskName
from experiment.tasks.answers import Option, Task
from experiment.tasks.kinds import KINDS, Kind, RatingScale

__all__ = ["KINDS", "Kind", "Option", "RatingScale", "Task", "TaskName"]
