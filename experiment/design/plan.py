"""All that decides which trials a study has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from experiment.design.footage import footage_of
from experiment.design.pairs import Contents
from experiment.study import Study
from experiment.study.task import task_of
from experiment.tasks import Task


@dataclass(frozen=True)
class Plan:
    task: Task
    method: str
    contents: Contents
    seed: int
    reference: str = ""
    repeats: int = 1
    blocks: int = 1
    # Contents that show the same scene share a value.
    footage: Mapping[str, str] = field(default_factory=dict)
    attention: int = 0  # the number of attention trials
    unmistakable: Sequence[str] = ()  # a better and a worse condition for them
    round_seed: int | None = None  # by which blocks are shared out, if not by `seed`

    @classmethod
    def of(cls, study: Study, digests: Mapping[str, str] | None = None) -> Self:
        """The plan of a study.

        No file is opened. With the sources' `digests`, copies of a file count as the same footage.
        """
        design, attention = study.design, study.file.session.attention
        return cls(
            task=task_of(study.file),
            method=design.method,
            contents=study.contents,
            seed=study.seed,
            reference=study.reference or "",
            repeats=design.repeats,
            blocks=design.blocks,
            footage=footage_of(study, digests or {}),
            attention=attention.trials,
            unmistakable=attention.conditions,
        )

    @property
    def block_seed(self) -> int:
        return self.seed if self.round_seed is None else self.round_seed
