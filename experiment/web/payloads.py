"""What the page is told: the lab's layouts and screens as data, with no name of a content or condition.

static/types.js has the same shapes from the other side.
"""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from experiment.design import Shown
from experiment.presentation.layouts import Arrangement, largest, pictures_across
from experiment.presentation.regions import region_of, shown_size
from experiment.presentation.screens import NUDGES, SLIDE, ScreenBuilder
from experiment.presentation.views import View, trial_views
from experiment.sitting import Notice, Setup, Trial, Turn
from experiment.study.web import Exits
from experiment.votes.displays import Delivery
from experiment.web.loss import close_pairs
from experiment.web.streams import Stream
from experiment.web.workload import MEMORY_BYTES, Workload
from processing.frames import Size

_BEFORE_SEATING = ("warning", "instructions")  # The page shows these notices before it asks for a seat.


@dataclass(frozen=True)
class Payloads:
    setup: Setup
    streams: Mapping[tuple[str, str], Stream]
    preview: bool = False

    @cached_property
    def workload(self) -> Workload:
        return Workload(self.setup, self.streams)

    @cached_property
    def study(self) -> dict[str, Any]:
        file, task, workload = self.setup.study.file, self.setup.task, self.workload
        streams, (_, probe) = self.streams.values(), self.probe
        warning = {"text": file.session.text.flicker_warning, "leave": file.session.text.leave}
        return {
            "edition": self._edition,
            "screening": _fingerprint(file.web.questions, file.web.checks),
            "title": file.title,
            "text": file.web.text.model_dump() | {"continue": file.session.text.proceed},
            "consent": file.web.consent,
            "questions": [
                {"name": name, "text": question.text, "choices": question.choices}
                for name, question in file.web.questions.items()
            ],
            "checks": file.web.checks,
            "needed": self.needed,
            "shortest_period": min(file.session.swap_seconds or math.inf, *map(workload.period, streams)),
            "warning": warning if file.session.swap_seconds else None,
            "interactive": file.session.is_interactive,
            "largest_side": max(max(stream.coding.size) for stream in streams),
            "delivery": file.web.delivery,
            "probe": probe["reading"]["size"],
            "probe_clip": {"id": "probe", "address": "api/probe", "bytes": len(self.probe[0]), **probe},
            "rehearsal": [
                self._clip(stream, f"api/rehearsal/{slot}", workload.trial_bytes)
                | {"id": f"rehearsal {slot}"}
                for slot, stream in enumerate(workload.rehearsal)
            ],
            "max_late_share": file.web.max_late_share,
            "keep_bytes": MEMORY_BYTES,
            "trial_bytes": workload.trial_bytes,
            "actions": task.actions,
            "values": {option.action: option.value for option in task.options},
            "grey_seconds": file.session.grey_seconds,
            "font": self.setup.study.font_file is not None,
            "badge": file.session.text.preview if self.preview else None,
        }

    @cached_property
    def probe(self) -> tuple[bytes, dict[str, Any]]:
        """A known stream for the page to try its decoder on, and its description."""
        return max(self.streams.values(), key=lambda each: math.prod(each.coding.size)).coding.probe()

    def outline(self, playlist: Sequence[Trial], memory: int, away_seconds: float) -> dict[str, Any]:
        """What lies ahead in the coming sitting. A newcomer has no playlist yet."""
        workload, due = self.workload, [trial for trial in playlist if not trial.done]
        number = due[0].sitting if due else 1
        trials = [workload.clips(trial) for trial in due if trial.sitting == number] or workload.sittings[0]
        size = sum(workload.downloads(trials, min(memory, MEMORY_BYTES)))
        size += 0 if playlist else sum(stream.size for stream in workload.rehearsal)
        has_deadline = self.setup.study.file.web.limit is not None and not self.preview
        return {
            "trials": len(trials),
            "minutes": math.ceil(workload.minutes(trials)),
            "megabytes": round(float(f"{max(size / 1e6, 1):.2g}")),
            "answers": len(playlist) - len(due),
            "sitting": number,
            "sittings": playlist[-1].sitting if playlist else len(workload.sittings),
            "deadline_minutes": math.floor(away_seconds / 60) if has_deadline else None,
        }

    def instructions(self, screen: Size) -> dict[str, Any]:
        return self._notice(Notice("instructions", self.setup.task.instructions), screen)

    def rehearsal(self, screen: Size) -> list[dict[str, Any]]:
        """The views of the trial on which a device is timed."""
        trial = self.workload.heaviest
        return [_view(view.once()) for view in self._views(trial, screen)] if trial else []

    def turn(self, turn: Turn, trial: Trial, seal: str, screen: Size) -> dict[str, Any]:
        screens = self._screens(screen)
        question, progress = screens.question(turn.question), screens.progress(turn.done, turn.total)
        views = self._views(trial, screen, turn.vote_after, instructed=trial.instructed is not None)
        return {
            "edition": self._edition,
            "pages": [
                self._notice(page, screen) for page in turn.notices if page.kind not in _BEFORE_SEATING
            ],
            "trial": {
                "position": trial.position,
                "seal": seal,
                "clips": self._clips(trial),
                "views": list(map(_view, views)),
                "reminders": {
                    each.action: self._notice(Notice("instructions", each.reminder), screen)
                    for each in views[-1].required
                },
                "question": list(map(vars, question.panels + progress)),
                "progress": list(map(vars, progress)),
                "slider": question.slider and asdict(question.slider) | {"action": SLIDE, "nudges": NUDGES},
            },
            "following": self._clips(turn.following) if turn.following else [],
        }

    def ending(self, turn: Turn, observer: str, flagged: bool) -> dict[str, Any]:
        settings, counts = self.setup.study.file.web, turn.finished and not self.preview
        paid = counts and not flagged
        is_withheld = counts and flagged and (settings.completion_code or settings.redirect)
        return {
            "text": settings.text.flagged if is_withheld else turn.notices[0].text,
            "code": settings.completion_code if paid else "",
            "redirect": settings.redirect if paid else None,
            "observer": observer,
        }

    @cached_property
    def exits(self) -> dict[str, dict[str, Any]]:
        """The code and the redirect for each kind of person who does not take part."""
        exits = Exits() if self.preview else self.setup.study.file.web.exits
        return {kind: {"code": each.completion_code, "redirect": each.redirect} for kind, each in exits}

    @cached_property
    def needed(self) -> Size:
        """The smallest screen that is accepted.

        Unlike the lab, a browser never trims clips, because its screens differ.
        """
        file = self.setup.study.file
        width, height = largest(
            shown_size(file, content, stream.coding.packing.shown)
            for (content, _), stream in self.streams.items()
        )
        return Size(pictures_across(file.session) * width, height)

    @cached_property
    def picture(self) -> Delivery:
        """How what a browser shows differs from the stimuli."""
        settings, streams = self.setup.study.file.web, self.streams.values()
        shown = [stream.coding.packing.shown for stream in streams]
        cropped = shown != [stream.clip.format.size for stream in streams]
        psnrs = [stream.loss.psnr_db for stream in streams if stream.loss.psnr_db is not None]
        worst = max(stream.loss.largest_error for stream in streams)
        delivery: Delivery = {
            "crop": str(largest(shown)) if cropped else None,
            "quality": settings.quality,
            "loss": {"psnr_db": min(psnrs), "largest_error": worst} if psnrs else None,
        }
        if settings.delivery == "video":
            delivery["codec"], delivery["quality"] = "h264", settings.video_qp
        if close := close_pairs({key: (each.clip.digest, each.sample) for key, each in self.streams.items()}):
            delivery["close_pairs"] = close
        return delivery

    @cached_property
    def _edition(self) -> str:
        file = self.setup.study.file
        regions = [source.region for source in file.sources.values()]
        streams = [each.id for each in self.streams.values()]
        return _fingerprint(file.task, file.session, file.web, regions, streams)

    def _views(
        self, trial: Trial | Shown, screen: Size, vote_after: float | None = None, *, instructed: bool = False
    ) -> list[View]:
        stream = self.workload.clips(trial)[0]
        region = region_of(self.setup.study.file, trial.content, stream.coding.packing.shown)
        seconds = self.workload.duration(stream)
        return trial_views(self._screens(screen), region, seconds, vote_after, instructed=instructed)

    def _screens(self, screen: Size) -> ScreenBuilder:
        return ScreenBuilder(self.setup.study.file.session, self.setup.task, screen)

    def _notice(self, page: Notice, screen: Size) -> dict[str, Any]:
        seconds = None if page.seconds is None else math.ceil(page.seconds)
        return {
            "panels": list(map(vars, self._screens(screen).message(page.text, seconds))),
            "seconds": seconds,
        }

    def _clips(self, trial: Trial) -> list[dict[str, Any]]:
        most = self.workload.largest_sizes[trial.content]
        return [
            self._clip(stream, f"api/reel/{trial.position}/{slot}", most)
            for slot, stream in enumerate(self.workload.clips(trial))
        ]

    def _clip(self, stream: Stream, address: str, most_bytes: int) -> dict[str, Any]:
        """The stream's own size is left out, because the larger of two is often the better one."""
        return {
            "id": stream.id,
            "address": address,
            "bytes": most_bytes,
            "frames": stream.clip.length,
            "period": self.workload.period(stream),
            "reading": stream.reading,
        }


def _view(view: View) -> dict[str, Any]:
    """As `asdict` would give it, without the deep copies that took most of a request's time."""
    return vars(view) | {
        "states": [list(map(_arrangement, row)) for row in view.states],
        "required": [vars(each) | {"bar": list(map(vars, each.bar))} for each in view.required],
        "closed_bar": list(map(vars, view.closed_bar)),
        "open_bar": list(map(vars, view.open_bar)),
    }


def _arrangement(arrangement: Arrangement) -> dict[str, Any]:
    patches = {slot: list(map(vars, each)) for slot, each in arrangement.patches.items()}
    return {"patches": patches, "labels": list(map(vars, arrangement.labels))}


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
