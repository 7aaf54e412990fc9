"""Whether a real trial plays on time: read, checked, drawn and flipped as in a session."""

from collections.abc import Sequence
from contextlib import closing

from experiment.lab.checking.finding import Finding, Level
from experiment.lab.controls import Stopped
from experiment.lab.feed import Feed
from experiment.lab.pacing import Timing
from experiment.lab.presenting import Opening, Presenter
from experiment.lab.screen import Screen
from experiment.lab.speed import Rates, evict
from experiment.sitting.setup import Stimuli
from experiment.study import Study
from experiment.study.task import task_of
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
    return [key for key in keys if key[0] == keys[0][0]][: len(task_of(study.file).marks)]


def check_trial(screen: Screen, study: Study, stimuli: Stimuli, keys: Sequence[Key]) -> Finding:
    clips, timing = [stimuli[key] for key in keys], Timing()
    for clip in clips:
        evict(clip.path)
    try:
        with closing(Feed(clips)) as feed:
            Presenter(screen, study.file.session, task_of(study.file)).show(feed, timing, Opening())
    except Stopped:
        return Finding("Trial", "warn", "The trial was stopped before its end, so it was not timed.")
    except DamagedStimulus as error:
        return Finding("Trial", "fail", str(error))
    names = " and ".join(f"'{condition}'" for _, condition in keys)
    text = (
        f"The heaviest trial, {names} of '{keys[0][0]}', played {float(timing.frames / clips[0].rate):.2f} s "
        f"of video in {timing.seconds:.2f} s. {timing.late_frames} of {timing.frames} frames were late, and "
        f"the longest stayed for {1000 * timing.worst_interval:.0f} ms."
    )
    if not timing.late_frames:
        return Finding("Trial", "ok", text)
    level: Level = "warn" if timing.late_frames <= max(_TOLERATED * timing.frames, 1) else "fail"
    return Finding("Trial", level, f"{text} Close other programs, and see the lines on the disk and drawing.")
