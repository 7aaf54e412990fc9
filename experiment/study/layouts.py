"""The table of layouts, which are the ways to show a trial's two clips.

A new layout needs an entry here, and a function that places its clips in `experiment.presentation.layouts`.
"""

from dataclasses import dataclass
from typing import Literal

LayoutName = Literal["stripes", "side-by-side", "sequential", "flip"]

PAIRS_LAYOUT: LayoutName = "stripes"  # the default for a choice between two clips
RATING_LAYOUT: LayoutName = "sequential"  # the default for ratings, and the only one for a single clip


@dataclass(frozen=True)
class Layout:
    """What a layout means for the instructions, the report and the length of a session."""

    instructions: str  # what observers are told
    methods: str  # completes the report's sentence "The clips were shown ..."
    settings: tuple[str, ...] = ()  # the keys of [session] that the report states with it
    in_turn: bool = False  # the clips play one after the other
    switched: bool = False  # one clip shows at a time, and the observer switches between them


LAYOUTS: dict[str, Layout] = {
    "stripes": Layout(
        instructions="You will see two versions of the same scene at once, in alternating stripes. "
        "All stripes marked {blue_label} at the top are one version, and all marked {green_label} at the "
        "bottom are the other.",
        methods="in alternating vertical stripes of one picture",
        settings=("stripes", "shift"),
    ),
    "side-by-side": Layout(
        instructions="You will see two versions of the same scene side by side, "
        "marked {blue_label} and {green_label}.",
        methods="side by side, as the same crop of both",
    ),
    "sequential": Layout(
        instructions="You will see two versions of the same scene one after the other, "
        "marked {blue_label} and {green_label}.",
        methods="one after the other",
        in_turn=True,
    ),
    "flip": Layout(
        instructions="You will see two versions of the same scene in one place, marked {blue_label} and "
        "{green_label}. Press {flip}, or the button below the picture, to switch between them.",
        methods="in one place, where the observer switched between them",
        switched=True,
    ),
}
