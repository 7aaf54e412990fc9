"""Letting an observer in: a newcomer gets a seat and a playlist, and everyone a session."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from experiment.design import Check, Plan, Shown, seat_trials
from experiment.design.training import training_trials
from experiment.sitting.course import Sitting
from experiment.sitting.setup import Setup
from experiment.votes.amendments import require_unchanged
from experiment.votes.database import all_or_nothing, snapshot
from experiment.votes.displays import LabDisplay, WebDisplay
from experiment.votes.observers import Observer, check_observer
from experiment.votes.playlists import PlannedTrial, drop_unshowable, enrol, forget_outdated, is_outdated
from experiment.votes.protocol import voted_protocol
from experiment.votes.seats import (
    IN_THE_LAB,
    Seating,
    has_earlier_round,
    has_seat,
    kept_pairs,
    round_seed,
    take_seat,
)
from experiment.votes.sessions import begin_session, latest_visit
from experiment.votes.trials import trials_of
from processing.errors import InputError


def has_finished(setup: Setup, observer: Observer) -> bool:
    """Whether the observer has finished.

    Raises an error if they may not take part at all. Nothing is written.
    """
    with snapshot(setup.study.folder):
        check_observer(setup.study, observer)
        trials = trials_of(setup.study.folder, observer.name)
    return bool(trials) and trials[-1].done


def has_room(setup: Setup, seating: Seating) -> bool:
    return has_seat(setup.study.folder, seating)


def resume(setup: Setup, token: str) -> Sitting | None:
    """Go on with the sitting of the observer with this token, if they have one in the study as it is now."""
    visit = latest_visit(setup.study.folder, token, setup.protocol)
    return Sitting(setup, visit) if visit else None


def admit(
    setup: Setup,
    observer: Observer,
    *,
    display: LabDisplay | WebDisplay,
    software: Mapping[str, str],
    seating: Seating = IN_THE_LAB,
) -> Sitting:
    """Begin a session at the observer's first open trial. In the lab, the caller is `occupying`."""
    study = setup.study
    with all_or_nothing(study.folder):
        if not observer.preview:
            voted = voted_protocol(study)  # again, as another booth may have voted meanwhile
            require_unchanged(voted, setup.protocol)
            if voted is None:
                forget_outdated(study.folder, setup.protocol, observer.name)
            drop_unshowable(study.folder, setup.protocol, observer.name)  # if they began in another copy
        if not check_observer(study, observer):
            _seat_newcomer(setup, observer, seating)
        elif observer.preview and is_outdated(study.folder, observer.name, setup.protocol):
            raise InputError(f"The study has changed since the preview '{observer.name}'. Take another ID.")
        return Sitting(setup, begin_session(study, observer, setup.protocol, display, software))


def _seat_newcomer(setup: Setup, observer: Observer, seating: Seating) -> None:
    folder = setup.study.folder
    seat = None if observer.preview else take_seat(folder, seating)
    plan, pairs = setup.plan, None
    if seat is not None:
        plan = _own_plan(setup, seat)
        if setup.task.kind.compares:
            pairs = kept_pairs(folder, plan, setup.protocol, seat // 2)
    playlist = _playlist(setup, plan, seat or 0, seat_trials(plan, seat or 0, pairs))
    enrol(folder, observer, seat, setup.protocol, playlist)


def draw_seed() -> int:
    """Copies of a study are alike in every byte, so only chance can give their observers other playlists."""
    return secrets.randbits(62)


def _own_plan(setup: Setup, seat: int) -> Plan:
    """The study's design with a newcomer's own seed, and with the seed that their round of blocks shares."""
    folder, plan = setup.study.folder, replace(setup.plan, seed=draw_seed())
    if plan.blocks == 1:
        return plan
    size = plan.blocks * (2 if plan.task.kind.compares else 1)
    number = seat // size
    is_old = has_earlier_round(folder, range(number * size, (number + 1) * size))
    shared = round_seed(folder, setup.protocol, number, setup.plan.seed if is_old else plan.seed)
    return replace(plan, round_seed=shared)


def _playlist(setup: Setup, plan: Plan, seat: int, trials: list[Shown]) -> Iterator[PlannedTrial]:
    """Divide the trials equally among the sittings, with training before each."""
    settings = setup.study.file.session
    parts = min(settings.sittings, len(trials))
    edges = pairwise(len(trials) * part // parts for part in range(parts + 1))
    for sitting, (first, stop) in enumerate(edges, 1):
        for shown in training_trials(
            plan, settings.training, setup.span, seat=seat, sitting=sitting, before=trials[first]
        ):
            yield PlannedTrial(sitting, "training", shown)
        for shown in trials[first:stop]:
            yield PlannedTrial(sitting, "attention" if isinstance(shown, Check) else "test", shown)
