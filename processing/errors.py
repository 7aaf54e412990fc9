"""The error for everything that a user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A user's mistake. The message names the place, the cause and the remedy.

    Examples
    --------
    >>> from stimuli import Size
    >>> try:
    ...     Size.parse("1080p")
    ... except InputError as error:
    ...     print(error)
    '1080p' is not a size. Write WIDTHxHEIGHT, as in 1920x1080.
    """


def choices(wrong: str, valid: Iterable[str]) -> str:
    """The remedy for a misspelt name: the nearest valid one, and all of them."""
    names = list(valid)
    if not names:
        return "There are none to choose from."
    nearest = get_close_matches(wrong.lower(), names, n=1)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}Valid: {', '.join(names)}."


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name}={value} is out of range. Give a value from {low} to {high}.")
