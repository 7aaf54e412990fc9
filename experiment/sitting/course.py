"""The course of a sitting: instructions, training, the test with its break, and the farewell.

What comes next follows from the stored votes alone, so a sitting survives the end of any process.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from experiment.sitting.setup import Setup
from experiment.votes.ballot import Answer, Trial, store_answer, trials_of
from experiment.votes.database import transaction
from experiment.votes.observers import Visit, require_seated


class Page(NamedTuple):
    kind: Literal["instructions", "training", "test", "break", "adjourn", "end"]
    text: str
    seconds: float | None = None  # of a countdown, which the observer may cut short


@dataclass(frozen=True)
class Turn:
    """Pages to read and then a trial, or at the end of the sitting only the farewell."""

    pages: tuple[Page, ...]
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
        """All of the observer's, in every sitting."""
        with transaction(self.setup.study.folder) as db:
            require_seated(db, self.visit)
            return trials_of(self.setup.study.folder, self.name)

    def store(self, position: int, answer: Answer) -> bool:
        """On disk when this returns. False if that trial has its answer already, which then stands."""
        return store_answer(self.setup.study.folder, self.visit, self.setup.task, position, answer)

    def next(self) -> Turn:
        """The same until its trial is answered."""
        settings, playlist = self.setup.study.file.session, self.trials()
        trials = [trial for trial in playlist if trial.sitting == self.number]
        done, finished = sum(trial.done for trial in trials), playlist[-1].done
        if done == len(trials):
            farewell = Page("end", settings.text.end) if finished else Page("adjourn", settings.text.adjourn)
            return Turn((farewell,), done, done, finished=finished)
        trial, following = [*trials, None][done : done + 2]
        assert trial is not None
        pages = tuple(page for page in self._pages(trials, done) if page.text)
        question, vote_after = self.setup.task.question, settings.vote_after
        if trial.instructed is not None:  # an early vote would come before the instruction
            question, vote_after = self._instruction(trial.instructed), None
        return Turn(pages, done, len(trials), trial, following, question, vote_after)

    def _pages(self, trials: Sequence[Trial], done: int) -> list[Page]:
        settings = self.setup.study.file.session
        training = sum(trial.phase == "training" for trial in trials)
        begun = done > 0 and trials[done - 1].session == self.session
        pages = [] if begun else [Page("instructions", self.setup.task.instructions)]
        if training and done == 0:
            pages.append(Page("training", settings.text.training))
        elif training and done == training:
            pages.append(Page("test", settings.text.test))
        elif begun and done == (training + len(trials)) // 2 and settings.break_minutes:
            pages.append(Page("break", settings.text.pause, 60 * settings.break_minutes))
        return pages

    def _instruction(self, value: int) -> str:
        labels = {option.value: option.label for option in self.setup.task.options}
        return self.setup.study.file.session.text.attention.replace(
            "{answer}", labels.get(value) or str(value)
        )
