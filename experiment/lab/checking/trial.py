"""Whether a real trial plays on time: read, checked, drawn and flipped as in a session."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from experiment.lab.checking.finding import Finding, Level
from experiment.lab.controls import Stopped
from experiment.lab.feed import Feed
from experiment.lab.playing import Opening, Viewing
from experiment.lab.presenting import Presenter
from experiment.lab.screen import Screen
from experiment.lab.speed import Rates, evict
from experiment.presentation.regions import region_of
from experiment.presentation.screens import ScreenBuilder
from experiment.presentation.views import View, played_conditions, trial_views
from experiment.sitting.setup import Stimuli
from experiment.study import Study
from experiment.study.task import task_of
from processing.frames import Size
from stimuli.store.digests import DamagedStimulus

Key = tuple[str, str]  # content and condition

_TOLERATED = 0.02  # the share of late frames that is only a warning


def heaviest_trial(study: Study, stimuli: Stimuli, rates: Rates) -> list[Key]:
    """The clips of one content that are the most work to show: by their measured rates, or else by size."""

    def load(key: Key) -> tuple[bool, float]:
        clip = stimuli[key]
        if rates:
            return clip.length > 1, float(clip.rate) / rates[key]
        return clip.length > 1, float(
            (clip.format.frame_bytes + clip.path.stat().st_size / clip.length) * clip.rate
        )

    keys = sorted(stimuli, key=load, reverse=True)
    content = keys[0][0]
    conditions = [name for each, name in keys if each == content][: len(task_of(study.file).marks)]
    return [(content, name) for name in played_conditions(study, conditions)]


def unattended_views(study: Study, stimuli: Stimuli, key: Key, screen: Size) -> list[View]:
    """The views of a trial for a single pass. Nobody has been warned, so a flicker changes no pixel."""
    screens = ScreenBuilder(study.file.session, task_of(study.file), screen)
    views = trial_views(screens, region_of(study.file, key[0], stimuli[key].format.size), 0)
    return [replace(view.once(), states=[row[:1] for row in view.states]) for view in views]


def check_trial(screen: Screen, study: Study, stimuli: Stimuli, keys: Sequence[Key]) -> Finding:
    clips, viewing = [stimuli[key] for key in keys], Viewing()
    views, timing = unattended_views(study, stimuli, keys[0], screen.size), viewing.timing
    for clip in clips:
        evict(clip.path)
    try:
        with closing(Feed(clips)) as feed:
            Presenter(screen, study.file.session, task_of(study.file)).show(feed, views, viewing, Opening())
    except Stopped:
        return Finding("Trial", "warn", "The trial was stopped before its end, so it was not timed.")
    except DamagedStimulus as error:
        return Finding("Trial", "fail", str(error))
    names = " and ".join(f"'{condition}'" for _, condition in keys[:2])
    text = (
        f"The heaviest trial, {names} of '{keys[0][0]}', played {float(timing.frames / clips[0].rate):.2f} s "
        f"of video in {timing.seconds:.2f} s. {timing.late_frames} of {timing.frames} frames were late, and "
        f"the longest stayed for {1000 * timing.worst_interval:.0f} ms."
    )
    if not timing.late_frames:
        return Finding("Trial", "ok", text)
    level: Level = "warn" if timing.late_frames <= max(_TOLERATED * timing.frames, 1) else "fail"
    return Finding("Trial", level, f"{text} Close other programs, and see the lines on the disk and drawing.")
