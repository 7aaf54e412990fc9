"""The tasks: which clips a trial has, and which answers it takes. Nothing else asks which task it is."""

from experiment.tasks.answers import Option, Task, task_of
from experiment.tasks.kinds import KINDS, Kind, RatingScale, TaskName
from experiment.tasks.settling import settle_task

__all__ = ["KINDS", "Kind", "Option", "RatingScale", "Task", "TaskName", "settle_task", "task_of"]
