"""Access control: which token may take part, and what it may see and do.

This module knows nothing of HTTP.
"""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from experiment.sitting import (
    Observer,
    Refused,
    Seating,
    Setup,
    Sitting,
    Trial,
    Turn,
    admit,
    has_finished,
    has_room,
    prepare,
    resume,
)
from experiment.study import Study
from experiment.votes.database import now
from experiment.votes.displays import Delivery, WebDisplay, WebFacts, describe_delivery
from experiment.votes.flags import flag_vote, has_flagged_votes
from experiment.votes.sessions import counted_sessions
from experiment.votes.trials import trials_of
from experiment.web.activity import Activity
from experiment.web.messages import Entry, Visitor, Vote
from experiment.web.payloads import Payloads
from experiment.web.streams import Stream, prepare_streams
from experiment.web.tokens import Tokens, load_key
from processing.errors import InputError
from processing.frames import Size
from stimuli.store.records import software


class TurnedAway(Exception):
    """A visitor is refused.

    `reason` names the text in [web.text] that says why, and `details` fill its placeholders.
    """

    def __init__(self, reason: str, **details: str) -> None:
        self.reason, self.details = reason, details


@dataclass(frozen=True)
class Access:
    setup: Setup
    payloads: Payloads
    tokens: Tokens
    software: Mapping[str, str]
    activity: Activity
    study_tokens: Tokens  # In a preview, these are the tokens of the real study.

    def hear(self, token: str) -> None:
        self.activity.hear(_digest(token))

    def note_sent(self, token: str, stream: Stream, start: int, stop: int) -> None:
        self.activity.send(_digest(token), stream, start, stop)

    def preview_token(self, token: str) -> str:
        """The token for a preview.

        It is new unless the old preview can continue, as the experimenter returns after every edit.
        """
        with suppress(Refused):
            if (sitting := resume(self.setup, _digest(token))) and not sitting.next().finished:
                return token
        return self.tokens.fresh()

    def standing(self, token: str, visitor: Visitor) -> dict[str, Any]:
        """Whether the visitor can take part.

        It is asked first, so that nobody reads a consent form in vain. Nothing is written.
        """
        observer = self._observer(token, visitor)
        finished = has_finished(self.setup, observer)
        sitting = resume(self.setup, _digest(token))
        if not (sitting or observer.preview or has_room(self.setup, self._seating)):
            raise TurnedAway("full")
        ending = self._ending(sitting, sitting.next()) if sitting and finished else None
        return {"seated": sitting is not None, "ending": ending}

    def outline(self, token: str, memory: int) -> dict[str, Any]:
        sitting = resume(self.setup, _digest(token))
        return self.payloads.outline(sitting.trials() if sitting else [], memory, self.activity.away_after)

    def check_answers(self, answers: Mapping[str, str]) -> dict[str, str]:
        """Check the answers to the questions, and return them as the observer's fields."""
        questions = self.setup.study.file.web.questions
        if answers.keys() != questions.keys():
            raise TurnedAway("failed")
        for name, question in questions.items():
            if question.choices and answers[name] not in question.choices:
                raise TurnedAway("failed")
            if question.accept and answers[name] not in question.accept:
                raise TurnedAway("unsuited", question=question.text)
        return {name: answer.strip() for name, answer in answers.items()}

    def seat(self, token: str, entry: Entry, browser: str) -> dict[str, str]:
        """Begin a session. An observer who already has a seat has consented and been checked before."""
        settings, fields = self.setup.study.file.web, {}
        facts: WebFacts = {**self.payloads.picture, "checks": list(settings.checks)}
        if entry.late_share is not None:
            facts["late_share"] = round(entry.late_share, 3)
        if entry.browser_colours:
            facts["browser_colours"] = True
        if newcomer := resume(self.setup, _digest(token)) is None:
            if (settings.consent and not entry.consent) or set(settings.checks) - set(entry.passed):
                raise TurnedAway("failed")
            fields = self.check_answers(entry.answers)
            if settings.consent:
                facts["consent"] = {"at": now(), "text_sha256": _digest(settings.consent)}
        display = WebDisplay(
            size=list(entry.size),
            ratio=entry.ratio,
            renderer=entry.renderer,
            refresh_hz=round(entry.refresh_hz, 2),
            browser=browser,
            web=facts,
        )
        observer = self._observer(token, entry, fields)
        sitting = admit(self.setup, observer, display=display, software=self.software, seating=self._seating)
        if trial := sitting.next().trial:
            self.activity.begin(_digest(token), trial.position, newcomer=newcomer)
        return {"observer": sitting.name}

    def turn(self, token: str) -> Callable[[Size], dict[str, Any]]:
        """Return a function that lays the turn out on a screen. It no longer needs the votes' file."""
        sitting = self._sitting(token)
        if trial := (turn := sitting.next()).trial:
            return partial(self.payloads.turn, turn, trial, self._seal(sitting, trial))
        ending = self._ending(sitting, turn)
        return lambda screen: {"ending": ending}

    def stream(self, token: str, position: int, slot: int) -> Stream:
        """The stream of one clip. Only those of the current and the next trial are given out."""
        turn = self._sitting(token).next()
        for trial in (turn.trial, turn.following):
            clips = self.payloads.workload.clips(trial) if trial and trial.position == position else []
            if slot < len(clips):
                return clips[slot]
        raise TurnedAway("failed")

    def vote(self, token: str, vote: Vote) -> None:
        sitting, folder, workload = self._sitting(token), self.setup.study.folder, self.payloads.workload
        trials = trials_of(folder, sitting.name, vote.position, vote.position + 1)
        if trials and vote.seal not in (None, self._seal(sitting, trials[0])):
            raise Refused("out-of-turn", f"'{sitting.name}' voted on a trial of an earlier playlist.")
        if sitting.store(vote.position, vote):
            clips = workload.clips(trials[0])
            seconds = workload.least_seconds(clips)
            if flags := self.activity.judge(_digest(token), vote.position, clips, seconds):
                flag_vote(folder, sitting.visit, vote.position, flags)

    def _ending(self, sitting: Sitting, turn: Turn) -> dict[str, Any]:
        flagged = has_flagged_votes(self.setup.study.folder, sitting.visit)
        return self.payloads.ending(turn, sitting.name, flagged)

    def _seal(self, sitting: Sitting, trial: Trial) -> str:
        """An identifier for a trial that reveals nothing about it.

        The position would not be enough. After an erasure, or an edit before the first vote, a token gets a
        new playlist, while another tab may still show the old one.
        """
        named = [sitting.visit.observer, trial.position, trial.content, trial.conditions]
        return self.tokens.signature(json.dumps(named))

    def _sitting(self, token: str) -> Sitting:
        if sitting := resume(self.setup, _digest(token)):
            return sitting
        raise TurnedAway("gone")

    def _observer(self, token: str, visitor: Visitor, fields: Mapping[str, str] | None = None) -> Observer:
        name = self.tokens.name_in(token) or ""
        if not (self.tokens.invitations or self.payloads.preview):
            if re.fullmatch("[A-Za-z0-9]{1,64}", visitor.prolific_id or ""):
                name = visitor.prolific_id or ""
            elif self.setup.study.file.web.prolific:
                raise TurnedAway("no_id")
        return Observer(name, fields or {}, self.payloads.preview, token=_digest(token))

    @property
    def _seating(self) -> Seating:
        settings = self.setup.study.file.web
        # Prolific itself limits the places, and sends a replacement as soon as a submission is returned.
        return Seating(settings.limit, self.activity.away_after, self.activity.is_away, settings.prolific)


def open_access(
    study: Study,
    *,
    preview: bool = False,
    accept_changes: bool = False,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Access:
    """Check the study, and code what is not coded yet."""
    setup = prepare(study, preview=preview, accept_changes=accept_changes)
    settings, folder = study.file.web, study.web_folder
    payloads = Payloads(
        setup, prepare_streams(folder / "reels", setup.stimuli, settings, on_progress), preview
    )
    if not (preview or accept_changes):
        _require_same_picture(study, payloads.picture)
    key = load_key(folder / "key")
    # A preview has its own link, which is not valid for the real study.
    study_tokens = Tokens(key, settings.invitations)
    tokens = Tokens(hashlib.sha256(key).digest()) if preview else study_tokens
    activity = Activity(away_after=60 * (settings.abandon_minutes + study.file.session.break_minutes))
    return Access(setup, payloads, tokens, software("av", "starlette"), activity, study_tokens)


def _require_same_picture(study: Study, picture: Delivery) -> None:
    earlier = [each.browser["web"] for each in counted_sessions(study.folder) if each.browser]
    if earlier and any(earlier[-1].get(key) != picture.get(key) for key in ("crop", "codec", "quality")):
        raise InputError(
            f"Votes were given on stimuli that were {describe_delivery(earlier[-1])}, and now they would be "
            f"{describe_delivery(picture)}. Undo that in [web], or go on with --accept-changes; the report "
            "will then state both."
        )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
