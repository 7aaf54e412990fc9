"""What the page is told: the lab's layouts and screens as data, with no name of a content or condition.

static/types.js has the same shapes from the other side.
"""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from experiment.presentation.layouts import Arrangement, arrangements, largest
from experiment.presentation.screens import NUDGES, SLIDE, ScreenBuilder
from experiment.sitting import Notice, Setup, Trial, Turn
from experiment.study.web import Exits
from experiment.votes.displays import Delivery
from experiment.web.loss import close_pairs
from experiment.web.streams import Stream
from experiment.web.workload import MEMORY_BYTES, Workload
from processing.frames import MAX_SIDE, Size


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
            "shortest_period": min(map(workload.period, streams)),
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

    def views(self, clips: Sequence[Stream], screen: Size) -> list[dict[str, Any]]:
        shown, session = clips[0].coding.packing.shown, self.setup.study.file.session
        return list(map(_view, arrangements(session, shown, screen, self.setup.task.marks)))

    def turn(self, turn: Turn, trial: Trial, seal: str, screen: Size) -> dict[str, Any]:
        screens = self._screens(screen)
        question, progress = screens.question(turn.question), screens.progress(turn.done, turn.total)
        return {
            "edition": self._edition,
            # The instructions were read before there was a seat.
            "pages": [self._notice(page, screen) for page in turn.notices if page.kind != "instructions"],
            "trial": {
                "position": trial.position,
                "seal": seal,
                "clips": self._clips(trial),
                "views": self.views(self.workload.clips(trial), screen),
                "question": list(map(vars, question.panels + progress)),
                "progress": list(map(vars, progress)),
                "slider": question.slider and asdict(question.slider) | {"action": SLIDE, "nudges": NUDGES},
                "vote_after": turn.vote_after,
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
        """The least screen. The lab would trim clips that stand side by side, but here screens differ."""
        settings, sizes = self.setup.study.file.session, []
        for shown in {stream.coding.packing.shown for stream in self.streams.values()}:
            view = arrangements(settings, shown, Size(3 * MAX_SIDE, MAX_SIDE), self.setup.task.marks)[0]
            width = sum(patch.rect.width for each in view.patches.values() for patch in each)
            sizes.append(Size(width, shown.height))
        return largest(sizes)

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
        return _fingerprint(file.task, file.session, file.web, [each.id for each in self.streams.values()])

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


def _view(view: Arrangement) -> dict[str, Any]:
    """As `asdict` would give it, without the deep copies that took most of a request's time."""
    patches = {slot: list(map(vars, each)) for slot, each in view.patches.items()}
    return {"patches": patches, "labels": list(map(vars, view.labels))}


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
