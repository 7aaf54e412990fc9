"""A sitting in the lab: the window, and whether it is fit for one."""

import gc
import platform
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from experiment.lab import fitness, speed
from experiment.lab.display import open_window
from experiment.lab.presenting import Presenter
from experiment.lab.procedure import Procedure
from experiment.presentation.layouts import window_size
from experiment.sitting import Setup, admit, has_finished, prepare
from experiment.sitting.protection import protected, try_backup
from experiment.sitting.setup import Stimuli
from experiment.study import Study
from experiment.votes.answers import Answer
from experiment.votes.displays import LabDisplay
from experiment.votes.observers import Observer, occupying
from experiment.votes.trials import Trial, keep_reserve, trials_of
from processing.errors import InputError
from stimuli.store.records import software

if TYPE_CHECKING:
    from experiment.lab.display.window import Window


@dataclass(frozen=True)
class Booth:
    screen: int = 0
    windowed: bool = False


def run_session(
    study: Study,
    observer: Observer,
    booth: Booth,
    *,
    accept_changes: bool = False,
    on_warning: Callable[[str], None] = lambda text: None,
    on_note: Callable[[str], None] = lambda text: None,
    on_vote: Callable[[Trial, Answer], None] = lambda trial, answer: None,
    on_prompt: Callable[["Window", Trial | None], None] = lambda window, trial: None,
) -> list[Trial]:
    """Run or resume a sitting, and return the observer's trials as they stand after it."""
    with ExitStack() as stack:
        accept = accept_changes and not observer.preview
        for warning in stack.enter_context(protected(study, accept_changes=accept)):
            on_warning(warning)
        setup = prepare(study, preview=observer.preview)
        stack.enter_context(occupying(study.folder, observer.name))
        if has_finished(setup, observer):
            on_warning(f"Observer '{observer.name}' has finished already. For a new person, take a new ID.")
            return trials_of(study.folder, observer.name)
        keep_reserve(study.folder)
        _refuse(_speed_faults(setup, on_note), observer.preview, on_warning)
        with open_booth(study, setup.stimuli, booth) as window:
            _require_fit(window, setup, observer.preview, on_warning)
            versions = software("psychopy", "pyglet") | {"python": platform.python_version()}
            sitting = admit(setup, observer, display=_facts(window, setup), software=versions)
            # A backup takes time from the clips, so it is made only before and after them.
            try_backup(study.folder, on_warning)
            stack.callback(try_backup, study.folder, on_warning)
            presenter = Presenter(window, study.file.session, setup.task, preview=observer.preview)
            gc.freeze()  # or a full collection would walk all of PsychoPy in the middle of a clip
            Procedure(presenter, setup, on_vote, lambda trial: on_prompt(window, trial)).run(sitting)
        return sitting.trials()


def open_booth(study: Study, stimuli: Stimuli, booth: Booth) -> AbstractContextManager["Window"]:
    settings = study.file.session
    return open_window(
        screen=booth.screen,
        size=window_size(settings, fitness.needed_size(study, stimuli)) if booth.windowed else None,
        font=study.font_path or settings.font,
        bits=settings.bits,
        lab=study.file.lab,
    )


def _speed_faults(setup: Setup, on_note: Callable[[str], None]) -> list[str]:
    once = cache(on_note)
    note = "Measuring how quickly this computer supplies the stimuli. That is done only once."
    rates = speed.stimulus_rates(setup.study, setup.stimuli, on_progress=lambda done, total: once(note))
    return speed.speed_faults(setup.study, setup.stimuli, rates)


def _refuse(faults: Iterable[str], preview: bool, on_warning: Callable[[str], None]) -> None:
    for fault in faults:
        if not preview:
            raise InputError(
                f"{fault} To look at the study all the same, add --preview: its votes do not count."
            )
        on_warning(fault)


def _require_fit(window: "Window", setup: Setup, preview: bool, on_warning: Callable[[str], None]) -> None:
    study, stimuli = setup.study, setup.stimuli
    faults = (
        *fitness.size_faults(window, study, stimuli),
        *fitness.depth_faults(window, study.file.session.bits),
        *fitness.refresh_faults(window.link_refresh, stimuli),
        *fitness.flicker_faults(window.link_refresh, study.file.session),
    )
    _refuse(faults, preview, on_warning)
    for fault in fitness.letter_faults(window, study):
        raise InputError(fault)
    for warning in (
        *setup.warnings,
        *fitness.transfer_warnings(study, stimuli),
        *fitness.refresh_warnings(window.link_refresh, stimuli),
        *fitness.queue_warnings(window, stimuli),
        *fitness.flicker_warnings(window.refresh, study.file.session),
        *fitness.room_warnings(window.size, study, stimuli),
    ):
        on_warning(warning)


def _facts(window: "Window", setup: Setup) -> LabDisplay:
    mismatched = sorted({kind for _, kind in fitness.mismatched_transfers(setup.study, setup.stimuli)})
    return {
        **window.facts,
        "system": platform.platform(),
        "hdr_as_sdr": bool(mismatched) and setup.study.file.lab.transfer == "sdr",
        "mismatched": mismatched,
    }
