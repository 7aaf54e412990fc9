"""What would keep a window from showing the stimuli as they are. `run` and `check` ask the same."""

import sys
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from experiment.lab.pacing import is_too_slow, refreshes_per_frame
from experiment.lab.screen import PlacedFrame
from experiment.presentation.layouts import Patch, Rect, largest
from experiment.sitting.setup import Stimuli
from experiment.study import Study
from processing.frames import HDR_TRANSFERS, Format, Size

if TYPE_CHECKING:
    from experiment.lab.display.window import Window


def needed_size(stimuli: Stimuli) -> Size:
    return largest(clip.format.size for clip in stimuli.values())


def size_faults(window: "Window", stimuli: Stimuli) -> list[str]:
    """Why one pixel of a stimulus would not be one pixel of the screen."""
    if window.scaling:
        return [window.scaling]
    needed = needed_size(stimuli)
    if needed.width > window.size.width or needed.height > window.size.height:
        return [
            f"The stimuli are {needed}, but the window has only {window.size} pixels. Set the display to its "
            "full resolution with scaling at 100%, choose another with --screen, or leave out --windowed."
        ]
    return []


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
    """Draw every level, and count those that are left in the framebuffer's poorest colour."""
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
    """The contents with clips that the display is not set to, and what those are: SDR, PQ or HLG."""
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
