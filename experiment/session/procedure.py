"""The course of a session: instructions, training, the test with its break, and each trial's steps."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from experiment.layouts import views
from experiment.session import pages
from experiment.session.controls import Stopped
from experiment.session.feed import Feed
from experiment.session.pacing import Timing
from experiment.session.presenting import Opening, Presenter
from experiment.study.session import Session
from experiment.votes.ballot import Answer, Trial
from stimuli.records import Stored

FAREWELL_SECONDS = 3


class Procedure:
    """`store` must have the vote on disk when it returns.

    `on_prompt` is called when the observer's answer is awaited: with the trial, or with None at a message.
    """

    def __init__(
        self,
        presenter: Presenter,
        settings: Session,
        stimuli: Mapping[tuple[str, str], Stored],
        store: Callable[[Trial, Answer], None],
        on_prompt: Callable[[Trial | None], None] = lambda trial: None,
    ) -> None:
        self._presenter = presenter
        self._settings = settings
        self._stimuli = stimuli
        self._store = store
        self._on_prompt = on_prompt
        self._feed = Feed([])
        self._loaded: Trial | None = None

    def run(self, trials: Sequence[Trial]) -> None:
        """Go through the trials that are not done, until the last or until stopped."""
        left = [trial for trial in trials if not trial.done]
        tests = sum(trial.phase == "test" for trial in trials)
        text = self._settings.text
        try:
            with suppress(Stopped):
                self._load(left[0])
                self._tell(pages.instructions(self._settings))
                for trial, following in zip(left, [*left[1:], None], strict=True):
                    if trial.number == 1 and len(trials) > tests:
                        self._tell(text.training if trial.phase == "training" else text.test)
                    halfway = (
                        trial.phase == "test" and trial.number == tests // 2 + 1 and trial is not left[0]
                    )
                    if halfway and tests > 1 and self._settings.break_minutes:
                        self._tell(text.pause, 60 * self._settings.break_minutes)
                    self._store(trial, self._trial(trial, following))
                self._presenter.farewell(FAREWELL_SECONDS)
        finally:
            self._feed.close()

    def _tell(self, text: str, countdown: float | None = None) -> None:
        if text:
            self._presenter.tell(text, lambda: self._on_prompt(None), countdown)

    def _load(self, trial: Trial | None) -> None:
        self._feed.close()
        names = (trial.pair.a, trial.pair.b) if trial else ()
        self._feed = Feed([self._stimuli[trial.pair.content, name] for name in names if trial])
        self._loaded = trial

    def _trial(self, trial: Trial, following: Trial | None) -> Answer:
        timing, replays = Timing(), 0
        while True:
            if self._loaded is not trial:
                self._load(trial)
            opening = Opening()
            action = self._show(timing, opening)
            if action is None:
                self._load(following)  # while the observer thinks
                action = self._presenter.ask(opening, lambda: self._on_prompt(trial))
            if action != "replay":
                break
            replays += 1
        return Answer(
            {"blue": trial.pair.a, "green": trial.pair.b, "tie": "tie"}[action],
            round(self._presenter.screen.now() - opening.at, 3),
            replays,
            timing.late_frames,
            timing.dropped_frames,
            round(1000 * timing.worst_interval, 1),
        )

    def _show(self, timing: Timing, opening: Opening) -> str | None:
        """An early vote, if one came. It can come only once both clips have been on screen."""
        labels = self._settings.text.blue_label, self._settings.text.green_label
        size = self._feed.clips[0].format.size
        *first, last = views(self._settings, size, self._presenter.screen.size, labels)
        for view in first:
            self._presenter.grey(self._feed)
            self._presenter.play(self._feed, view, timing, None)
        self._presenter.grey(self._feed)
        return self._presenter.play(self._feed, last, timing, opening)
