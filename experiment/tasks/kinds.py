"""The table of tasks. The rating tasks follow ITU-T P.910."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class RatingScale(NamedTuple):
    low: int
    high: int
    continuous: bool = False

    @property
    def points(self) -> range:
        return range(self.low, self.high + 1)


@dataclass(frozen=True)
class Kind:
    """A task as it is in every study."""

    clips: Literal[1, 2]
    compares: bool  # two conditions with each other, either of which may come first
    methods: tuple[str, ...]  # of design; the first that the study allows is the default
    instructions: str  # {shown} says how two clips are laid out, and {criterion} what is asked of a pair
    reference: Literal["hidden", "shown"] | None = None  # that every observer sees of each of their contents
    scales: Mapping[int | str, RatingScale] = field(default_factory=dict)  # by session.scale, default first
    labels: tuple[str, ...] = ()  # from worst to best, evenly over the scale
    texts: Mapping[str, str] = field(default_factory=dict)  # its own defaults for [session.text]

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns of an exported vote that belong to this task, after the observer and the content."""
        shown = ("a", "b") if self.compares else ("condition",)
        return *shown, "rating" if self.scales else "winner"

    def methods_for(self, contents: Mapping[str, Sequence[str]], reference: str) -> list[str]:
        """The design methods that a study with these conditions can use."""
        everywhere = all(reference in conditions for conditions in contents.values())
        return [method for method in self.methods if method != "reference" or everywhere]

    def rated(self, condition: str, reference: str) -> tuple[str, ...]:
        """The clips of a trial in which one condition is rated."""
        return (reference, condition) if self.reference == "shown" else (condition,)


_CATEGORIES: dict[int | str, RatingScale] = {
    5: RatingScale(1, 5),
    9: RatingScale(1, 9),
    "continuous": RatingScale(1, 5, True),
}


def _absolute(reference: Literal["hidden"] | None) -> Kind:
    return Kind(
        clips=1,
        compares=False,
        methods=("full",),
        instructions="You will see a series of short scenes.\n\nAfter each, rate the quality of its picture, "
        "whatever you think of the scene itself.",
        reference=reference,
        scales=_CATEGORIES,
        labels=("Bad", "Poor", "Fair", "Good", "Excellent"),
        texts={
            "training": "First come a few scenes for practice. Please ask if anything is unclear.",
            "question": "How good was the quality of the picture?",
            "blue_label": "",
            "green_label": "",
        },
    )


KINDS: dict[str, Kind] = {
    "pairs": Kind(
        clips=2,
        compares=True,
        methods=("ard", "full", "active"),
        instructions="{shown}\n\n{when} each pair, choose the version that {criterion}.",
    ),
    "acr": _absolute(None),
    "acr-hr": _absolute("hidden"),
    "dcr": Kind(
        clips=2,
        compares=False,
        methods=("full",),
        instructions="{shown} {blue_label} is the original.\n\n"
        "After each pair, rate how much {green_label} is impaired, compared with it.",
        reference="shown",
        scales=_CATEGORIES,
        labels=(
            "Very annoying",
            "Annoying",
            "Slightly annoying",
            "Perceptible but not annoying",
            "Imperceptible",
        ),
        texts={
            "question": "How was the impairment of {green_label}, compared with {blue_label}?",
            "blue_label": "Reference",
            "green_label": "Test",
        },
    ),
    "ccr": Kind(
        clips=2,
        compares=True,
        methods=("reference", "ard", "full", "active"),
        instructions="{shown}\n\n"
        "After each pair, rate the quality of {green_label}, compared with {blue_label}.",
        scales={7: RatingScale(-3, 3), "continuous": RatingScale(-3, 3, True)},
        labels=(
            "Much worse",
            "Worse",
            "Slightly worse",
            "About the same",
            "Slightly better",
            "Better",
            "Much better",
        ),
        texts={
            "question": "How was {green_label}, compared with {blue_label}?",
            "blue_label": "A",
            "green_label": "B",
        },
    ),
}
