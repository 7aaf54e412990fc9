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
    footage: Mapping[str, str] = field(default_factory=dict)  # contents that show the same have one value
    attention: int = 0  # trials
    unmistakable: Sequence[str] = ()  # a better and a worse condition, for those
    round_seed: int | None = None  # by which blocks are shared out, if not by `seed`

    @classmethod
    def of(cls, study: Study, digests: Mapping[str, str] | None = None) -> Self:
        """No file is opened. The sources' `digests` also tell copies of a file, and not only its path."""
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
