"""How long a session takes."""

from dataclasses import dataclass
from statistics import fmean

from experiment.study import Study
from experiment.study.schema import Session
from processing.errors import InputError
from stimuli.reading import probe

VOTE_SECONDS = 3.0  # with it, 144 pairs of 10 s take the 40 minutes that Li et al. (2014) report
CLIP_SECONDS = 10.0


@dataclass(frozen=True)
class Schedule:
    trial_seconds: float
    training: int
    break_minutes: float

    def minutes(self, pairs: int) -> float:
        return (pairs + self.training) * self.trial_seconds / 60 + self.break_minutes


def schedule(session: Session, clip_seconds: float) -> Schedule:
    showings = 2 if session.layout == "sequential" else 1
    trial = showings * (session.grey_seconds + clip_seconds) + VOTE_SECONDS
    return Schedule(trial, session.training, session.break_minutes)


def mean_clip_seconds(study: Study) -> float:
    seconds = []
    for content in study.contents:
        source = study.setting(content).source
        assert source is not None
        try:
            video = probe(source)
        except InputError as error:
            raise InputError(
                f"{error} To plan without the sources, give their length with --seconds."
            ) from error
        still = video.length == 1
        seconds.append(study.file.session.still_seconds if still else float(video.length / video.rate))
    return fmean(seconds)
