"""Whether the window shows the stimuli exactly, evenly and fast enough."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from experiment.lab import fitness
from experiment.lab.booth import Booth, open_booth
from experiment.lab.checking.card import card_words, make_card
from experiment.lab.checking.finding import Finding, rate_finding
from experiment.lab.checking.keyboard import try_keys
from experiment.lab.checking.trial import Key, check_trial, unattended_views
from experiment.lab.screen import PlacedFrame, placed_frames
from experiment.presentation.geometry import describe_geometry
from experiment.presentation.layouts import Patch, Rect
from experiment.presentation.views import View
from experiment.sitting.setup import Stimuli
from experiment.study import Study
from experiment.study.session import Session
from experiment.study.task import task_of
from processing.colour import convert_frame
from processing.frames import Format, Size
from stimuli.store.records import Stored

if TYPE_CHECKING:
    from experiment.lab.display.window import Window

DRAWING_SECONDS = 2


def check_display(
    study: Study, stimuli: Stimuli, heaviest: Sequence[Key], booth: Booth, card_seconds: float
) -> Iterator[Finding]:
    settings, lab, task = study.file.session, study.file.lab, task_of(study.file)
    with open_booth(study, stimuli, booth) as window:
        faults = fitness.size_faults(window, study, stimuli) + fitness.letter_faults(window, study)
        yield from (Finding("Display", "fail", fault) for fault in faults)
        if not faults:
            yield Finding("Display", "ok", f"{window.size} pixels, unscaled, on {window.facts['renderer']}.")
        room = fitness.room_warnings(window.size, study, stimuli)
        yield from (Finding("Display", "warn", text) for text in room)
        yield from _check_depth(window, study, stimuli)
        yield _check_colours(window, {clip.format for clip in stimuli.values()})
        yield from check_refresh(window.link_refresh, stimuli)
        yield from (Finding("Refresh", "warn", text) for text in fitness.queue_warnings(window, stimuli))
        yield from _check_flicker(window, settings)
        clips = [stimuli[key] for key in heaviest]
        if clips[0].length > 1:
            view = unattended_views(study, stimuli, heaviest[0], window.size)[0]
            drawn, rate = _drawing_rate(window, view, clips), float(clips[0].rate)
            text = f"{drawn:.1f} frames a second can be drawn; {rate:.4g} are needed."
            yield rate_finding("Drawing", drawn, rate, text, "Use a graphics card with its own driver.")
            yield check_trial(window, study, stimuli, heaviest)
        sizes = fitness.shown_sizes(study, stimuli).values()
        geometry = describe_geometry(sizes, Size(*window.facts["screen"]), lab)
        yield Finding("Distance", "ok", f"{geometry[0].upper()}{geometry[1:]}.")
        card = make_card(window.size, window.bits, lab.transfer)
        yield try_keys(window, task.keys, card, card_words(window.bits, lab.transfer), card_seconds)


def _check_depth(window: "Window", study: Study, stimuli: Stimuli) -> Iterator[Finding]:
    bits, deepest = study.file.session.bits, max(clip.format.depth for clip in stimuli.values())
    for fault in fitness.depth_faults(window, bits):
        yield Finding("Depth", "fail", fault)
        return
    text = f"{bits} bits, {1 << bits:,} levels, for a display set to {study.file.lab.transfer.upper()}."
    if deepest > bits:
        text += f" Stimuli of {deepest} bits are rounded to that; see bits under [session]."
    yield Finding("Depth", "ok", text)


def check_refresh(refresh: float | None, stimuli: Stimuli) -> list[Finding]:
    findings = [
        *(Finding("Refresh", "fail", fault) for fault in fitness.refresh_faults(refresh, stimuli)),
        *(Finding("Refresh", "warn", warning) for warning in fitness.refresh_warnings(refresh, stimuli)),
    ]
    if refresh and not findings:
        return [Finding("Refresh", "ok", f"{1 / refresh:.2f} Hz shows every frame equally long.")]
    return findings


def _check_flicker(window: "Window", settings: Session) -> list[Finding]:
    findings = [
        *(Finding("Flicker", "fail", text) for text in fitness.flicker_faults(window.link_refresh, settings)),
        *(Finding("Flicker", "warn", text) for text in fitness.flicker_warnings(window.refresh, settings)),
    ]
    if findings or not (settings.swap_seconds and window.refresh):
        return findings
    count = round(settings.swap_seconds / window.refresh)
    return [Finding("Flicker", "ok", f"{settings.flicker_hz:g} Hz, with {count} refreshes for each picture.")]


def _check_colours(window: "Window", formats: set[Format]) -> Finding:
    """Draw noise in each of the study's formats, read it back, and compare with our own conversion."""
    rng, worst = np.random.default_rng(0), 0
    for format in (each.resized(Size(256, 128)) for each in formats):
        frame = tuple(rng.integers(0, format.peak + 1, shape, format.dtype) for shape in format.shapes)
        window.draw(pictures=[PlacedFrame(frame, format, [Patch(Rect(0, 0, *format.size))])])
        expected = np.dstack(
            convert_frame(frame, format, replace(format, layout="rgb", range="full", depth=window.bits))
        )
        worst = max(worst, np.abs(window.read()[:128, :256] - expected.astype(int)).max())
    if worst > 1:
        text = f"Drawn pixels are off by up to {worst} of {(1 << window.bits) - 1}."
        return Finding("Colours", "fail", f"{text} Update the graphics driver.")
    return Finding("Colours", "ok", "Pixels read back from the framebuffer are right within one code value.")


def _drawing_rate(window: "Window", view: View, clips: list[Stored]) -> float:
    """The rate of uploading and drawing frames, without reading them.

    Flips count too if the refresh rate is unknown.
    """
    first, arrangement = {n: next(clips[n].read()) for n in view.clips}, view.states[0][0]

    def draw() -> None:
        frames = {n: (*frame,) for n, frame in first.items()}  # The same tuple would not be uploaded again.
        pictures = placed_frames(arrangement, frames, [clip.format for clip in clips], view.amplify)
        window.draw(arrangement.labels, pictures)

    draw()
    start, count = window.now(), 0
    while window.now() - start < DRAWING_SECONDS and count < 200:
        draw()
        if not window.refresh:
            window.flip()
        count += 1
    return count / (window.now() - start)
