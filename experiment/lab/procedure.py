"""A sitting on a screen: the notices and trials that it asks for, and each trial's steps."""

from collections.abc import Callable
from contextlib import suppress

from experiment.lab.controls import Covered, Stopped
from experiment.lab.feed import Feed
from experiment.lab.pacing import Timing
from experiment.lab.presenting import Opening, Presenter
from experiment.sitting import Setup, Sitting, Turn
from experiment.votes.answers import Answer
from experiment.votes.trials import Trial

FAREWELL_SECONDS = 3


class Procedure:
    """`on_prompt` is called when the observer's answer is awaited: with the trial, or None at a notice."""

    def __init__(
        self,
        presenter: Presenter,
        setup: Setup,
        on_vote: Callable[[Trial, Answer], None],
        on_prompt: Callable[[Trial | None], None],
    ) -> None:
        self._presenter = presenter
        self._setup = setup
        self._on_vote = on_vote
        self._on_prompt = on_prompt
        self._feed = Feed([])
        self._loaded: Trial | None = None  # whose frames the feed has, all unread
        self._cut_short = False  # whether an early vote ended the last showing

    def run(self, sitting: Sitting) -> None:
        """Until the sitting is over, or is stopped."""
        try:
            with suppress(Stopped):
                while trial := (turn := sitting.next()).trial:
                    self._load(trial)
                    for notice in turn.notices:
                        self._tell(notice.text, notice.seconds)
                    self._presenter.count(turn.done, turn.total)
                    answer = self._answer(turn, trial)
                    sitting.store(trial.position, answer)
                    self._on_vote(trial, answer)
                self._presenter.farewell(turn.notices[0].text, FAREWELL_SECONDS)
        finally:
            self._feed.close()

    def _tell(self, text: str, countdown: float | None = None) -> None:
        self._presenter.tell(text, lambda: self._on_prompt(None), countdown)

    def _load(self, trial: Trial | None) -> None:
        if trial and trial != self._loaded:
            self._feed.close()
            self._feed = Feed([self._setup.stimuli[trial.content, name] for name in trial.conditions])
            self._loaded = trial

    def _answer(self, turn: Turn, trial: Trial) -> Answer:
        timing, replays, interruptions = Timing(), 0, 0
        while True:
            opening = Opening(turn.vote_after)
            try:
                with self._presenter.watched():
                    value = self._present(turn, trial, timing, opening)
            except Covered:
                interruptions += 1
                self._tell(self._setup.study.file.session.text.interrupted)
                continue
            if value is not None:
                break
            replays += 1
        seconds = self._presenter.screen.now() - opening.at
        if self._cut_short:
            self._feed.finish_checking()
        return Answer(
            value,
            response_s=round(seconds, 3),
            replays=replays,
            late_frames=timing.late_frames,
            dropped_frames=timing.dropped_frames,
            worst_interval_ms=round(1000 * timing.worst_interval, 1),
            interruptions=interruptions,
        )

    def _present(self, turn: Turn, trial: Trial, timing: Timing, opening: Opening) -> float | None:
        self._load(trial)
        self._loaded = None
        early = self._presenter.show(self._feed, timing, opening)
        self._cut_short = early is not None
        if not early:
            self._load(turn.following)  # while the observer thinks
        return self._presenter.ask(turn.question, opening, early, lambda: self._on_prompt(trial))
