"""The course of a sitting: instructions, training, the test with its break, and the farewell.

What comes next follows from the stored votes alone, so a sitting survives the end of any process.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from experiment.sitting.setup import Setup
from experiment.votes.answers import Answer
from experiment.votes.database import snapshot
from experiment.votes.observers import Visit, require_seated
from experiment.votes.trials import Progress, Trial, progress_of, store_answer, trials_of


class Notice(NamedTuple):
    kind: Literal["warning", "instructions", "training", "test", "break", "adjourn", "end"]
    text: str
    seconds: float | None = None  # of a countdown, which the observer may cut short


@dataclass(frozen=True)
class Turn:
    """Notices to read and then a trial, or at the end of the sitting only the farewell."""

    notices: tuple[Notice, ...]
    done: int  # of this sitting's trials
    total: int
    trial: Trial | None = None
    following: Trial | None = None
    question: str = ""
    vote_after: float | None = None  # seconds into the last clip; None is only after its end
    finished: bool = False  # no sitting is left either


@dataclass(frozen=True)
class Sitting:
    setup: Setup
    visit: Visit

    @property
    def name(self) -> str:
        return self.visit.name

    @property
    def session(self) -> int:
        return self.visit.session

    @property
    def number(self) -> int:
        return self.visit.sitting

    def trials(self) -> list[Trial]:
        """All of the observer's trials, in every sitting."""
        with snapshot(self.setup.study.folder):
            require_seated(self.setup.study.folder, self.visit)
            return trials_of(self.setup.study.folder, self.name)

    def store(self, position: int, answer: Answer) -> bool:
        """Store an answer, which is on disk when this returns.

        Return False if that trial already has an answer, which is kept.
        """
        return store_answer(self.setup.study.folder, self.visit, self.setup.task, position, answer)

    def next(self) -> Turn:
        """The next turn. It stays the same until its trial is answered."""
        settings, folder = self.setup.study.file.session, self.setup.study.folder
        with snapshot(folder):
            sittings = progress_of(folder, self.visit)
            start, _, done, total = progress = sittings[self.number]
            near = trials_of(folder, self.name, start + max(done - 1, 0), start + min(done + 2, total))
        if done == total:
            finished = all(each.done == each.total for each in sittings.values())
            farewell = (
                Notice("end", settings.text.end) if finished else Notice("adjourn", settings.text.adjourn)
            )
            return Turn((farewell,), done, total, finished=finished)
        trial, *later = (each for each in near if not each.done)
        notices = tuple(
            notice for notice in self._notices(progress, begun=near[0].session == self.session) if notice.text
        )
        question, vote_after = self.setup.task.question, settings.vote_after
        if trial.instructed is not None:  # an early vote would come before the instruction
            question, vote_after = self._instruction(trial.instructed), None
        return Turn(notices, done, total, trial, later[0] if later else None, question, vote_after)

    def _notices(self, progress: Progress, *, begun: bool) -> list[Notice]:
        """The pages of text that are due. `begun` is whether the last vote was given in this session."""
        settings = self.setup.study.file.session
        _, training, done, total = progress
        notices = [] if begun else [Notice("instructions", self.setup.task.instructions)]
        if not begun and settings.swap_seconds:
            notices.insert(0, Notice("warning", settings.text.flicker_warning))
        if training and done == 0:
            notices.append(Notice("training", settings.text.training))
        elif training and done == training:
            notices.append(Notice("test", settings.text.test))
        elif begun and done == (training + total) // 2 and settings.break_minutes:
            notices.append(Notice("break", settings.text.pause, 60 * settings.break_minutes))
        return notices

    def _instruction(self, value: int) -> str:
        labels = {option.value: option.label for option in self.setup.task.options}
        return self.setup.study.file.session.text.attention.replace(
            "{answer}", labels.get(value) or str(value)
        )
