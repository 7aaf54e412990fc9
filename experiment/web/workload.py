"""What a session in a browser asks of an observer: time, download, waiting, and decoding."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from experiment.design import Shown, seat_trials
from experiment.design.pairs import Fixed
from experiment.design.training import training_trials
from experiment.presentation.views import played_conditions
from experiment.sample_size.schedule import INSTRUCTION_SECONDS, VOTE_SECONDS, watched_seconds
from experiment.sitting import Setup, Trial
from experiment.study.layouts import LAYOUTS
from experiment.web.streams import Stream

MEMORY_BYTES = 10**9  # The most that a browser holds of streams. A small device holds less.
_LEAST_TIMED_FRAMES = 10  # A shorter clip tells too little about a device to turn it away.
_BITS_PER_SAMPLE = 0.25  # Roughly: decoding and drawing a sample costs as much as parsing so many bits.

Clips = Sequence[Stream]  # of one trial


@dataclass(frozen=True)
class Workload:
    setup: Setup
    streams: Mapping[tuple[str, str], Stream]

    def clips(self, trial: Trial | Shown) -> Clips:
        names = played_conditions(self.setup.study, trial.conditions)
        return [self.streams[trial.content, name] for name in names]

    def period(self, stream: Stream) -> float:
        """The seconds for which each frame stays."""
        return self.setup.study.file.session.frame_seconds(stream.clip.length, stream.clip.rate)

    def duration(self, stream: Stream) -> float:
        return stream.clip.length * self.period(stream)

    def least_seconds(self, clips: Clips) -> float:
        """How long a trial's clips must have played before a vote is possible."""
        session, duration = self.setup.study.file.session, self.duration(clips[0])
        last = min(each for each in (duration, session.vote_after, session.time_limit) if each is not None)
        return (self._showings(clips) - 1) * duration + last

    def minutes(self, trials: Sequence[Clips]) -> float:
        """How long these trials take with the instructions and any break still to come, without waiting."""
        seconds = INSTRUCTION_SECONDS + sum(map(self._usual_seconds, trials))
        has_break = 2 * len(trials) > len(self.sittings[0])
        return seconds / 60 + has_break * self.setup.study.file.session.break_minutes

    @cached_property
    def sittings(self) -> list[list[Clips]]:
        """The trials of the first seat, sitting by sitting. Those of other seats are much alike."""
        plan, session = self.setup.plan, self.setup.study.file.session
        test = seat_trials(plan, 0)
        count, sittings = min(session.sittings, len(test)), []
        for number in range(count):
            part = test[len(test) * number // count : len(test) * (number + 1) // count]
            training = training_trials(
                plan, session.training, self.setup.span, seat=0, sitting=number + 1, before=part[0]
            )
            sittings.append([self.clips(trial) for trial in (*training, *part)])
        return sittings

    @cached_property
    def largest_sizes(self) -> dict[str, int]:
        """The size of each content's largest stream."""
        sizes: dict[str, int] = {}
        for (content, _), stream in self.streams.items():
            sizes[content] = max(sizes.get(content, 0), stream.size)
        return sizes

    @property
    def trial_bytes(self) -> int:
        """The clips of no trial are larger than this together."""
        count = self.setup.task.kind.clips + self.setup.study.file.session.needs_reference
        return count * max(self.largest_sizes.values())

    @cached_property
    def rehearsal(self) -> Clips:
        """The clips on which a device is timed. Without any, it is not timed."""
        return self.clips(self.heaviest) if self.heaviest else []

    @cached_property
    def heaviest(self) -> Fixed | None:
        """The trial that is hardest to play, of those that are long enough to time a device."""
        contents: dict[str, list[str]] = {}
        for (content, name), stream in sorted(self.streams.items(), key=lambda item: -self._effort(item[1])):
            if stream.clip.length >= _LEAST_TIMED_FRAMES and self.setup.study.file.web.max_late_share < 1:
                contents.setdefault(content, []).append(name)
        count = self.setup.task.kind.clips
        trials = [Fixed(content, tuple(names * count)[:count]) for content, names in contents.items()]
        return max(trials, key=lambda trial: sum(map(self._effort, self.clips(trial))), default=None)

    def downloads(self, trials: Sequence[Clips], memory: int = MEMORY_BYTES) -> list[int]:
        """The bytes that are fetched for each of a visit's trials, by the rule of static/cache.js."""
        room, kept, sizes = memory - 2 * self.trial_bytes, set[str](), []
        for clips in trials:
            fetched = {stream.id: stream.size for stream in clips if stream.id not in kept}
            sizes.append(sum(fetched.values()))
            for name, size in fetched.items():
                if size <= room:
                    room -= size
                    kept.add(name)
        return sizes

    def total_bytes(self) -> int:
        visits = sum(sum(self.downloads(trials)) for trials in self.sittings)
        return visits + sum(stream.size for stream in self.rehearsal)

    def waiting_minutes(self, megabits: float) -> float:
        """How long an observer waits in all on a line of this speed. Clips load during the trial before."""
        speed = megabits * 1e6 / 8
        seconds = sum(stream.size for stream in self.rehearsal) / speed
        for trials in self.sittings:
            ahead = 2 * self.trial_bytes <= MEMORY_BYTES
            spare = [0, *(self._usual_seconds(clips) * ahead for clips in trials)]
            loads = zip(self.downloads(trials), spare, strict=False)
            seconds += sum(max(size / speed - time, 0) for size, time in loads)
        return seconds / 60

    @property
    def clip_megabits(self) -> float | None:
        """The highest bit rate of a stream in Mbit/s, or None if all stimuli are still pictures."""
        moving = [stream for stream in self.streams.values() if stream.clip.length > 1]
        return max((8e-6 * stream.size / self.duration(stream) for stream in moving), default=None)

    def _showings(self, clips: Clips) -> int:
        return len(clips) if LAYOUTS[self.setup.study.file.session.layout].in_turn else 1

    def _usual_seconds(self, clips: Clips) -> float:
        session = self.setup.study.file.session
        watched = watched_seconds(session, self.duration(clips[0]))
        return self._showings(clips) * (session.grey_seconds + watched) + VOTE_SECONDS

    def _effort(self, stream: Stream) -> float:
        samples = stream.clip.length * math.prod(stream.coding.size)
        return (8 * stream.size + _BITS_PER_SAMPLE * samples) / self.duration(stream)
