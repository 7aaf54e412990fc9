"""Whether the window shows the stimuli exactly, evenly and fast enough."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from experiment.checking.card import card_format, make_card
from experiment.checking.finding import Finding, rate_finding
from experiment.geometry import describe_geometry
from experiment.layouts import Panel, Patch, Rect, views
from experiment.session import booth as booths
from experiment.session.controls import Controls, Stopped
from experiment.session.screen import Picture
from experiment.study import Study
from experiment.study.session import Session
from processing.colour import convert_frame
from processing.frames import Format, Size
from stimuli.records import Stored

if TYPE_CHECKING:
    from experiment.session.display.window import Window

DRAWING_SECONDS = 2
_CARD_TEXT = (
    "You should see: a white line along all four edges; crisp, even patterns without bands; "
    "every step of the grey scales. Press {key} to go on."
)


def check_display(
    study: Study, stimuli: booths.Stimuli, booth: booths.Booth, card_seconds: float
) -> Iterator[Finding]:
    settings, clips = study.file.session, booths.heaviest_pair(stimuli)
    with booths.open_booth(study, stimuli, booth) as window:
        faults = booths.inexactness(window, stimuli) + booths.illegibility(window, study)
        yield from (Finding("Display", "fail", fault) for fault in faults)
        if not faults:
            yield Finding("Display", "ok", f"{window.size} pixels, unscaled, on {window.facts['renderer']}.")
        yield _check_colours(window, {clip.format for clip in stimuli.values()})

        warnings = booths.refresh_warnings(window.refresh, stimuli)
        yield from (Finding("Refresh", "warn", warning) for warning in warnings)
        if window.refresh and not warnings:
            yield Finding("Refresh", "ok", f"{1 / window.refresh:.2f} Hz shows every frame equally long.")
        if clips[0].length > 1:
            drawn, rate = _drawing_rate(window, settings, clips), float(clips[0].rate)
            text = f"{drawn:.1f} frames a second can be drawn; {rate:.4g} are needed."
            yield rate_finding("Drawing", drawn, rate, text, "Use a graphics card with its own driver.")
        geometry = describe_geometry(booths.largest(stimuli), Size(*window.facts["screen"]), study.file.lab)
        yield Finding("Distance", "ok", f"{geometry[0].upper()}{geometry[1:]}.")
        _show_card(window, settings, card_seconds)


def _check_colours(window: "Window", formats: set[Format]) -> Finding:
    """Draw noise in each of the study's formats, read it back, and compare with our own conversion."""
    rng, worst = np.random.default_rng(0), 0
    for format in (each.resized(Size(256, 128)) for each in formats):
        frame = tuple(rng.integers(0, format.peak + 1, shape, format.dtype) for shape in format.shapes)
        window.draw(pictures=[Picture(frame, format, [Patch(Rect(0, 0, *format.size))])])
        expected = np.dstack(
            convert_frame(frame, format, replace(format, layout="rgb", range="full", depth=8))
        )
        worst = max(worst, np.abs(window.read()[:128, :256] - expected.astype(int)).max())
    if worst > 1:
        return Finding(
            "Colours", "fail", f"Drawn pixels are off by up to {worst} of 255. Update the graphics driver."
        )
    return Finding("Colours", "ok", "Pixels read back from the framebuffer are right within one code value.")


def _drawing_rate(window: "Window", settings: Session, clips: list[Stored]) -> float:
    """Uploading and drawing, without reading and without waiting for the display."""
    view = views(settings, clips[0].format.size, window.size, "BG")[-1]
    pictures = [
        Picture(next(clips[n].read()), clips[n].format, patches) for n, patches in view.patches.items()
    ]
    window.draw(view.labels, pictures)
    start, count = window.now(), 0
    while window.now() - start < DRAWING_SECONDS and count < 200:
        window.draw(view.labels, pictures)
        count += 1
    return count / (window.now() - start)


def _show_card(window: "Window", settings: Session, seconds: float) -> None:
    width, height = window.size
    card = Picture(make_card(window.size), card_format(window.size), [Patch(Rect(0, 0, width, height))])
    words = _CARD_TEXT.format(key=settings.keys.proceed)
    caption = Panel(
        Rect(width // 10, height * 83 // 100, width * 8 // 10, height // 8), words, height // 36, (0, 0, 0)
    )
    controls, end = Controls(window, settings.actions), window.now() + seconds
    with suppress(Stopped):
        while window.now() < end and not controls.poll({"continue"}):
            window.draw([caption], [card])
            window.flip()
            window.sleep(0.05)
