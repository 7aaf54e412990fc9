"""How a manuscript wants its figures: their width, and the names and order of the conditions."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from analysis.errors import VotesError
from analysis.words import hint

COLUMN, PAGE = 3.5, 7.0  # inches: one and two columns of most journals
_NAMED_WIDTHS = {"single": COLUMN, "double": PAGE}
_MILLIMETRES = 75, 300


@dataclass(frozen=True)
class Style:
    width: float | None = None  # in inches; by default, each figure has one or two columns
    names: Mapping[str, str] = field(default_factory=dict)  # what to show in place of each name
    order: Sequence[str] = ()  # of the conditions. Those that it lacks follow, from the best down.

    def arranged(self, conditions: Sequence[str], ranking: Sequence[int]) -> list[int]:
        """Return the indices of the conditions in the order in which they are drawn."""
        place = {name: at for at, name in enumerate(self.order)}
        return sorted(ranking, key=lambda at: place.get(conditions[at], len(place)))

    def check(self, conditions: Collection[str], others: Collection[str]) -> None:
        """Raise `VotesError` for an unknown name, or for two conditions that would be shown as one."""
        for flag, given, known in (
            ("--order", self.order, list(conditions)),
            ("--display-name", self.names, [*conditions, *others]),
        ):
            for name in (name for name in given if name not in known):
                raise VotesError(
                    f"{flag}: these results have no '{name}'. {hint(name, dict.fromkeys(known))}"
                )
        shown: dict[str, str] = {}
        for name in conditions:
            text = self.names.get(name, name)
            if shown.setdefault(text, name) != name:
                raise VotesError(f"--display-name: '{shown[text]}' and '{name}' would both be '{text}'.")


def inches(width: str | float | None) -> float | None:
    """Convert a figure's width from "single", "double" or millimetres."""
    if width is None or width in _NAMED_WIDTHS:
        return _NAMED_WIDTHS.get(str(width))
    try:
        millimetres = float(str(width).removesuffix("mm"))
    except ValueError:
        millimetres = 0
    least, most = _MILLIMETRES
    if not least <= millimetres <= most:
        raise VotesError(
            f"--figure-width is single, double, or {least} to {most} millimetres; not '{width}'."
        )
    return millimetres / 25.4
