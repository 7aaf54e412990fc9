"""Faults that would keep a window from showing the stimuli exactly. `run` and `check` use the same checks."""

import sys
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from experiment.lab.pacing import is_too_slow, refreshes_per_frame, whole_refreshes
from experiment.lab.screen import PlacedFrame
from experiment.presentation.layouts import Patch, Rect, bar_height, largest, pictures_across
from experiment.presentation.regions import shown_size
from experiment.sitting.setup import Stimuli
from experiment.study import Study
from experiment.study.session import Session
from processing.frames import HDR_TRANSFERS, Format, Size

if TYPE_CHECKING:
    from experiment.lab.display.window import Window


def shown_sizes(study: Study, stimuli: Stimuli) -> dict[str, Size]:
    """The size of one picture of each content on the screen."""
    return {name: shown_size(study.file, name, clip.format.size) for (name, _), clip in stimuli.items()}


def needed_size(study: Study, stimuli: Stimuli) -> Size:
    return largest(shown_sizes(study, stimuli).values())


def size_faults(window: "Window", study: Study, stimuli: Stimuli) -> list[str]:
    """Why one pixel of a stimulus would not be one pixel of the screen."""
    if window.scaling:
        return [window.scaling]
    needed = needed_size(study, stimuli)
    if needed.width > window.size.width or needed.height > window.size.height:
        return [
            f"The stimuli are {needed}, but the window has only {window.size} pixels. Set the display to its "
            "full resolution with scaling at 100%, choose another with --screen, or leave out --windowed."
        ]
    return []


def room_warnings(screen: Size, study: Study, stimuli: Stimuli) -> list[str]:
    """Say which pictures lose a part to their neighbours or to the buttons, in a close comparison."""
    settings, sizes = study.file.session, shown_sizes(study, stimuli)
    across, rows = pictures_across(settings), screen.height - bar_height(settings, screen)
    is_close = settings.show_reference or settings.zoom > 1
    narrowed = [
        name
        for name, size in sizes.items()
        if across * size.width > screen.width and (is_close or study.file.sources[name].region)
    ]
    covered = [name for name, size in sizes.items() if rows < size.height <= screen.height]
    findings = {
        f"{across} pictures do not fit side by side, so only their middle columns are shown": narrowed,
        f"the buttons cover the pictures below their first {rows} rows": covered,
    }
    return [
        f"On {screen} pixels, {finding}. That applies to {len(names)} of {len(sizes)} sources, such as "
        f"'{names[0]}'. To choose what is shown, give such a source a smaller region."
        for finding, names in findings.items()
        if names
    ]


def flicker_faults(refresh: float | None, settings: Session) -> list[str]:
    if refresh and settings.swap_seconds and is_too_slow(settings.swap_seconds, refresh):
        return [
            f"A flicker of {settings.flicker_hz:g} Hz needs a display of {2 * settings.flicker_hz:g} Hz or "
            f"more, and this one has {1 / refresh:.2f} Hz. Raise its refresh rate, or lower flicker_hz."
        ]
    return []


def flicker_warnings(refresh: float | None, settings: Session) -> list[str]:
    """`refresh` is the one by which flips are timed."""
    if not (swap := settings.swap_seconds):
        return []
    if not refresh:
        return [
            "pairlab cannot see when this display refreshes, so the flicker is timed by the clock and may be "
            "uneven. In the driver, turn vertical sync on, and triple buffering and variable refresh off."
        ]
    if is_too_slow(swap, refresh) or refreshes_per_frame(swap, refresh):
        return []
    return [
        f"On {1 / refresh:.2f} Hz, the flicker runs at {0.5 / whole_refreshes(swap, refresh):.3g} Hz and "
        f"not at {settings.flicker_hz:g} Hz, because each half of a cycle lasts a whole number of refreshes."
    ]


def depth_faults(window: "Window", bits: int) -> list[str]:
    if bits > 8 and (levels := _levels_shown(window, bits)) < 1 << bits:
        remedy = (
            "On a Mac, pairlab shows 8 bits. Use a booth with Windows or Linux"
            if sys.platform == "darwin"
            else f"Turn on {bits}-bit output in the graphics driver (on Linux: X11 at depth 30)"
        )
        return [
            f"The study asks for {bits} bits, but the window shows only {levels} levels. {remedy}, or set "
            "bits = 8 under [session]."
        ]
    return []


def _levels_shown(window: "Window", bits: int) -> int:
    """Draw every level, and count how many remain distinct in the framebuffer's shallowest colour."""
    ramp = np.arange(1 << bits, dtype=np.uint16).reshape(-1, 32)
    format = Format(Size(32, len(ramp)), bits, "grey", "full")
    window.draw(pictures=[PlacedFrame((ramp,), format, [Patch(Rect(0, 0, *format.size))])])
    drawn = window.read()[: len(ramp), :32]
    return min(len(np.unique(drawn[..., colour])) for colour in range(3))


def letter_faults(window: "Window", study: Study) -> list[str]:
    text = study.file.session.text
    plain = text.model_dump(exclude={"labels", "key_names"})
    texts = [*plain.values(), *text.labels.values(), *text.key_names.values()]
    if letters := window.missing_letters("".join(filter(None, texts))):
        return [f"No font has the letters {letters[:12]}. Install one, or name its file in session.font."]
    return []


def refresh_faults(refresh: float | None, stimuli: Stimuli) -> list[str]:
    return [
        f"{float(rate):.5g} fps would play too slowly on {1 / refresh:.2f} Hz. {_refresh_remedy(rate)} "
        "For UHD above 30 Hz, cable and sockets must have HDMI 2.0 or DisplayPort 1.2."
        for rate in _rates(stimuli)
        if refresh and is_too_slow(float(1 / rate), refresh)
    ]


def refresh_warnings(refresh: float | None, stimuli: Stimuli) -> list[str]:
    if refresh is None:
        unmeasured = (
            "Flips keep to no steady refresh, so motion may tear or judder. In the driver, turn vertical "
            "sync on and variable refresh off."
        )
        return [unmeasured] if _rates(stimuli) else []
    return [
        f"{float(rate):.5g} fps judders on {1 / refresh:.2f} Hz. {_refresh_remedy(rate)}"
        for rate in _rates(stimuli)
        if not is_too_slow(float(1 / rate), refresh) and not refreshes_per_frame(float(1 / rate), refresh)
    ]


def queue_warnings(window: "Window", stimuli: Stimuli) -> list[str]:
    if window.refresh or not window.link_refresh or not _rates(stimuli):
        return []
    return [
        "The graphics driver queues its flips, so pairlab cannot see when a frame appears. Clips keep their "
        "speed, but a missed refresh may go uncounted. In the driver, turn triple buffering off, and set the "
        "number of pre-rendered frames to 1 or turn the low latency mode on."
    ]


def _rates(stimuli: Stimuli) -> list[Fraction]:
    return sorted({clip.rate for clip in stimuli.values() if clip.length > 1})


def _refresh_remedy(rate: Fraction) -> str:
    multiples = (f"{float(rate * n):.5g}" for n in range(1, 11) if n == 1 or rate * n <= 150)
    return f"Set the display to {' or '.join(multiples)} Hz."


def mismatched_transfers(study: Study, stimuli: Stimuli) -> list[tuple[str, str]]:
    """The contents whose clips do not have the display's transfer, and theirs: SDR, PQ or HLG."""
    found = {(name, HDR_TRANSFERS.get(clip.format.transfer, "SDR")) for (name, _), clip in stimuli.items()}
    return sorted((name, kind) for name, kind in found if kind != study.file.lab.transfer.upper())


def transfer_warnings(study: Study, stimuli: Stimuli) -> list[str]:
    display = study.file.lab.transfer.upper()
    warnings = [
        f"'{content}' is {kind if kind == 'SDR' else f'HDR ({kind})'}, but the display is taken to be set to "
        f"{display}. Code values are shown as they are, so observers see the wrong brightness and colours. "
        f'If it is set to {kind}, write transfer = "{kind.lower()}" under [lab].'
        for content, kind in mismatched_transfers(study, stimuli)
    ]
    if display != "SDR" and study.file.session.bits == 8:
        warnings.append(f"{display} in 8 bits shows bands. Set bits = 10 under [session].")
    return warnings
