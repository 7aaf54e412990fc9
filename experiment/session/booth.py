"""One observer's sitting: every check before it, the window, and the votes' way to disk."""

import gc
import platform
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from experiment.layouts import window_size
from experiment.session import pages
from experiment.session.display import open_window
from experiment.session.pacing import refreshes_per_frame
from experiment.session.presenting import Presenter
from experiment.session.procedure import Procedure
from experiment.study import Study
from experiment.votes.ballot import Answer, Trial, keep_reserve, store_vote, trials_of
from experiment.votes.database import transaction
from experiment.votes.observers import Observer, begin_session, check_observer, occupying
from experiment.votes.protocol import current_protocol, require_unchanged, voted_protocol
from processing.errors import InputError
from processing.frames import HDR_TRANSFERS, Size
from stimuli.records import Stored, built_stimuli, software

if TYPE_CHECKING:
    from experiment.session.display.window import Window

Stimuli = Mapping[tuple[str, str], Stored]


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
    on_vote: Callable[[Trial, Answer], None] = lambda trial, answer: None,
    on_prompt: Callable[["Window", Trial | None], None] = lambda window, trial: None,
) -> list[Trial]:
    """Run or resume a session, and return the observer's trials as they stand after it."""
    with transaction(study.folder) as db:
        check_observer(db, study, observer)
    voted = None if observer.preview else voted_protocol(study)
    if voted:  # before the stimuli are found stale, as building again would be the wrong advice
        require_unchanged(voted, current_protocol(study), accept_session=accept_changes)
    stimuli = built_stimuli(study.recipes())
    protocol = current_protocol(study, stimuli)
    require_unchanged(voted, protocol, accept_session=accept_changes)

    with occupying(study.folder, observer.name):
        trials = trials_of(study.folder, observer.name)
        if trials and all(trial.done for trial in trials):
            on_warning(f"Observer '{observer.name}' has finished already. For a new person, take a new ID.")
            return trials
        keep_reserve(study.folder)
        with open_booth(study, stimuli, booth) as window:
            for fault in inexactness(window, stimuli) if not observer.preview else ():
                raise InputError(
                    f"{fault} To look at the study all the same, add --preview: its votes do not count."
                )
            for fault in illegibility(window, study):
                raise InputError(fault)
            for warning in (*hdr_warnings(stimuli), *refresh_warnings(window.refresh, stimuli)):
                on_warning(warning)
            versions = software("psychopy", "pyglet") | {"python": platform.python_version()}
            session = begin_session(
                study,
                observer,
                protocol,
                display=window.facts
                | {"system": platform.platform(), "hdr_as_sdr": bool(hdr_warnings(stimuli))},
                software=versions,
                accept_changes=accept_changes,
            )

            def store(trial: Trial, answer: Answer) -> None:
                store_vote(study.folder, session, trial, answer)
                on_vote(trial, answer)

            settings = study.file.session
            presenter = Presenter(window, settings, preview=observer.preview)
            procedure = Procedure(presenter, settings, stimuli, store, lambda trial: on_prompt(window, trial))
            gc.freeze()  # or a full collection would walk all of PsychoPy in the middle of a clip
            procedure.run(trials_of(study.folder, observer.name))
        return trials_of(study.folder, observer.name)


def largest(stimuli: Stimuli) -> Size:
    return Size(*map(max, zip(*(clip.format.size for clip in stimuli.values()), strict=True)))


def heaviest_pair(stimuli: Stimuli) -> list[Stored]:
    """The two clips of one content that are the most work to show."""

    def load(key: tuple[str, str]) -> tuple[bool, float]:
        clip = stimuli[key]
        return clip.length > 1, float(clip.format.frame_bytes * clip.rate)

    keys = sorted(stimuli, key=load, reverse=True)
    return [stimuli[key] for key in keys if key[0] == keys[0][0]][:2]


def open_booth(study: Study, stimuli: Stimuli, booth: Booth) -> AbstractContextManager["Window"]:
    settings = study.file.session
    file = settings.font and study.path(settings.font)
    return open_window(
        screen=booth.screen,
        size=window_size(settings, largest(stimuli)) if booth.windowed else None,
        font=file if file and file.is_file() else settings.font,
    )


def inexactness(window: "Window", stimuli: Stimuli) -> list[str]:
    """Why one pixel of a stimulus would not be one pixel of the screen."""
    if window.scaling:
        return [window.scaling]
    needed = largest(stimuli)
    if needed.width > window.size.width or needed.height > window.size.height:
        return [
            f"The stimuli are {needed}, but the window has only {window.size} pixels. Set the display to its "
            "full resolution with scaling at 100%, choose another with --screen, or leave out --windowed."
        ]
    return []


def illegibility(window: "Window", study: Study) -> list[str]:
    settings = study.file.session
    texts = [pages.instructions(settings), *filter(None, settings.text.model_dump().values())]
    if letters := window.missing_letters("".join(texts)):
        return [f"No font has the letters {letters[:12]}. Install one, or name its file in session.font."]
    return []


def hdr_warnings(stimuli: Stimuli) -> list[str]:
    found = {
        (content, HDR_TRANSFERS[clip.format.transfer])
        for (content, _), clip in stimuli.items()
        if clip.format.transfer in HDR_TRANSFERS
    }
    return [
        f"'{content}' is HDR ({kind}), but the window is 8-bit SDR and shows its code values without tone "
        f"mapping. Unless the display is set to {kind}, observers see the wrong brightness and colours."
        for content, kind in sorted(found)
    ]


def refresh_warnings(refresh: float | None, stimuli: Stimuli) -> list[str]:
    rates = sorted({clip.rate for clip in stimuli.values() if clip.length > 1})
    if refresh is None:
        tearing = (
            "Flips do not wait for the display, so motion may tear. Turn on vertical sync in the driver."
        )
        return [tearing] if rates else []
    return [
        f"{float(rate):.5g} fps judders on {1 / refresh:.2f} Hz. Set the display to "
        f"{' or '.join(f'{float(rate * n):.5g}' for n in range(1, 11) if n == 1 or rate * n <= 150)} Hz."
        for rate in rates
        if refreshes_per_frame(float(1 / rate), refresh) is None
    ]
