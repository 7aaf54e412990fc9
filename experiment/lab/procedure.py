"""A sitting on a screen: the notices and trials that it asks for, and each trial's steps."""

from collections.abc import Callable
from contextlib import suppress

from experiment.lab.controls import Covered, Stopped
from experiment.lab.feed import Feed
from experiment.lab.playing import Opening, Viewing
from experiment.lab.presenting import Presenter
from experiment.presentation.regions import region_of
from experiment.presentation.views import View, played_conditions, trial_views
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
        self._settings = setup.study.file.session
        self._on_vote = on_vote
        self._on_prompt = on_prompt
        self._feed = Feed([])
        self._loaded: Trial | None = None  # whose frames the feed has, all unread
        self._cut_short = False  # whether an early vote ended the last showing

    def run(self, sitting: Sitting) -> None:
        """Run the sitting until it is over or is stopped."""
        try:
            with suppress(Stopped):
                while trial := (turn := sitting.next()).trial:
                    self._load(trial)
                    for notice in turn.notices:
                        if notice.kind == "warning":
                            self._presenter.warn(notice.text, lambda: self._on_prompt(None))
                        else:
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
            names = played_conditions(self._setup.study, trial.conditions)
            clips = [self._setup.stimuli[trial.content, name] for name in names]
            self._feed = Feed(clips, loop=self._settings.loop)
            self._loaded = trial

    def _answer(self, turn: Turn, trial: Trial) -> Answer:
        viewing, replays, interruptions = Viewing(), 0, 0
        while True:
            opening = Opening()
            try:
                with self._presenter.watched():
                    value = self._present(turn, trial, viewing, opening)
            except Covered:
                interruptions += 1
                self._tell(self._settings.text.interrupted)
                continue
            if value is not None:
                break
            replays += 1
        seconds, timing = self._presenter.screen.now() - opening.at, viewing.timing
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
            toggles=viewing.toggles,
            viewing_s=round(viewing.seconds, 3) if self._settings.is_interactive else None,
        )

    def _present(self, turn: Turn, trial: Trial, viewing: Viewing, opening: Opening) -> float | None:
        """Return the answer, or None if the trial is to be shown again."""
        self._load(trial)
        self._loaded = None
        views = self._views(turn, trial)
        early = self._presenter.show(self._feed, views, viewing, opening)
        if unmet := views[-1].waiting_for(viewing.used):
            self._tell(unmet.reminder)
            return None
        self._cut_short = early is not None
        if not early:
            self._feed.finish_checking()  # A loop may have been ended within its first pass.
            self._load(turn.following)  # while the observer thinks
        return self._presenter.ask(turn.question, opening, early, lambda: self._on_prompt(trial))

    def _views(self, turn: Turn, trial: Trial) -> list[View]:
        clip = self._feed.clips[0]
        region = region_of(self._setup.study.file, trial.content, clip.format.size)
        seconds = clip.length * self._settings.frame_seconds(clip.length, clip.rate)
        instructed = trial.instructed is not None
        return trial_views(self._presenter.screens, region, seconds, turn.vote_after, instructed=instructed)
