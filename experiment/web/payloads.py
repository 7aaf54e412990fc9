"""What the page is told: the lab's layouts and screens as data, with no name of a content or condition.

static/types.js has the same shapes from the other side.
"""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from experiment.design import seat_trials
from experiment.design.training import training_trials
from experiment.presentation.layouts import Arrangement, arrangements, largest
from experiment.presentation.screens import NUDGES, SLIDE, ScreenBuilder
from experiment.sitting import Notice, Setup, Trial, Turn
from experiment.votes.displays import Delivery
from experiment.web.streams import PROBE, Stream, reading
from processing.frames import MAX_SIDE, Size

KEEP_BYTES = 10**9  # of streams that a browser keeps for later trials


@dataclass(frozen=True)
class Payloads:
    setup: Setup
    streams: Mapping[tuple[str, str], Stream]
    preview: bool = False

    @cached_property
    def study(self) -> dict[str, Any]:
        file, task = self.setup.study.file, self.setup.task
        streams = self.streams.values()
        periods = [self._period(stream) for stream in streams]
        return {
            "edition": self._edition,
            "title": file.title,
            "text": file.web.text.model_dump() | {"continue": file.session.text.proceed},
            "consent": file.web.consent,
            "questions": [
                {"name": name, "text": question.text, "choices": question.choices}
                for name, question in file.web.questions.items()
            ],
            "checks": file.web.checks,
            "needed": self.needed,
            "shortest_period": min(periods),
            "largest_side": max(max(stream.packing.size) for stream in streams),
            "probe": PROBE,
            "keep_bytes": KEEP_BYTES,
            "actions": task.actions,
            "values": {option.action: option.value for option in task.options},
            "grey_seconds": file.session.grey_seconds,
            "font": self.setup.study.font_file is not None,
            "badge": file.session.text.preview if self.preview else None,
        }

    def instructions(self, screen: Size) -> dict[str, Any]:
        return self._notice(Notice("instructions", self.setup.task.instructions), screen)

    def turn(self, turn: Turn, seal: str | None, screen: Size) -> dict[str, Any]:
        if turn.trial is None:
            return {"ending": self.ending(turn)}
        trial, question = turn.trial, self._screens(screen).question(turn.question)
        shown = self.streams[trial.content, trial.conditions[0]].packing.shown
        placed = arrangements(self.setup.study.file.session, shown, screen, self.setup.task.marks)
        return {
            "edition": self._edition,
            # The instructions were read before there was a seat.
            "pages": [self._notice(page, screen) for page in turn.notices if page.kind != "instructions"],
            "trial": {
                "position": trial.position,
                "seal": seal,
                "clips": self._clips(trial),
                "views": list(map(_view, placed)),
                "question": list(map(vars, question.panels)),
                "slider": question.slider and asdict(question.slider) | {"action": SLIDE, "nudges": NUDGES},
                "vote_after": turn.vote_after,
            },
            "following": self._clips(turn.following) if turn.following else [],
        }

    def ending(self, turn: Turn) -> dict[str, Any]:
        settings, paid = self.setup.study.file.web, turn.finished and not self.preview
        return {
            "text": turn.notices[0].text,
            "code": settings.completion_code if paid else "",
            "redirect": settings.redirect if paid else None,
        }

    @cached_property
    def needed(self) -> Size:
        """The least screen. The lab would trim clips that stand side by side, but here screens differ."""
        settings, sizes = self.setup.study.file.session, []
        for shown in {stream.packing.shown for stream in self.streams.values()}:
            view = arrangements(settings, shown, Size(3 * MAX_SIDE, MAX_SIDE), self.setup.task.marks)[0]
            width = sum(patch.rect.width for each in view.patches.values() for patch in each)
            sizes.append(Size(width, shown.height))
        return largest(sizes)

    @cached_property
    def picture(self) -> Delivery:
        """How what a browser shows differs from the stimuli."""
        settings, streams = self.setup.study.file.web, self.streams.values()
        cropped = any(stream.packing.shown != stream.clip.format.size for stream in streams)
        psnrs = [stream.loss.psnr_db for stream in streams if stream.loss.psnr_db is not None]
        worst = max(stream.loss.largest_error for stream in streams)
        return {
            "crop": str(largest(stream.packing.shown for stream in streams)) if cropped else None,
            "quality": settings.quality,
            "loss": {"psnr_db": min(psnrs), "largest_error": worst} if psnrs else None,
        }

    def download(self) -> tuple[int, int]:
        """The bytes that the first seat's observer fetches: in all, and at most for one trial."""
        plan, count = self.setup.plan, self.setup.study.file.session.training
        test = seat_trials(plan, 0)
        training = training_trials(plan, count, self.setup.span, seat=0, sitting=1, before=test[0])
        trials = [
            [self.streams[each.content, name] for name in each.conditions] for each in (*training, *test)
        ]
        return _fetched(stream for trial in trials for stream in trial), max(map(_fetched, trials))

    @cached_property
    def _edition(self) -> str:
        file = self.setup.study.file
        parts = file.task, file.session, file.web, [stream.path.name for stream in self.streams.values()]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]

    def _screens(self, screen: Size) -> ScreenBuilder:
        return ScreenBuilder(self.setup.study.file.session, self.setup.task, screen)

    def _notice(self, page: Notice, screen: Size) -> dict[str, Any]:
        seconds = None if page.seconds is None else math.ceil(page.seconds)
        return {
            "panels": list(map(vars, self._screens(screen).message(page.text, seconds))),
            "seconds": seconds,
        }

    def _clips(self, trial: Trial) -> list[dict[str, Any]]:
        streams = (self.streams[trial.content, name] for name in trial.conditions)
        return [
            {
                "id": stream.path.stem,
                "address": f"api/reel/{trial.position}/{slot}",
                "bytes": stream.bytes,
                "frames": stream.clip.length,
                "period": self._period(stream),
                "reading": reading(stream.packing),
            }
            for slot, stream in enumerate(streams)
        ]

    def _period(self, stream: Stream) -> float:
        return self.setup.study.file.session.frame_seconds(stream.clip.length, stream.clip.rate)


def _view(view: Arrangement) -> dict[str, Any]:
    """As `asdict` would give it, without the deep copies that took most of a request's time."""
    patches = {slot: list(map(vars, each)) for slot, each in view.patches.items()}
    return {"patches": patches, "labels": list(map(vars, view.labels))}


def _fetched(streams: Iterable[Stream]) -> int:
    """By the rule of static/cache.js: the first are kept while there is room; others come each time."""
    total, kept = 0, dict[Path, int]()
    for stream in streams:
        if stream.path not in kept:
            total += stream.bytes
            if sum(kept.values()) + stream.bytes <= KEEP_BYTES:
                kept[stream.path] = stream.bytes
    return total
