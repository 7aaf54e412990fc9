"""The error for mistakes that a user can correct."""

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


def did_you_mean(wrong: str, valid: Iterable[str]) -> str:
    """Suggest the valid name that is nearest to a misspelt one, in any letter case. Empty if none is near."""
    names = {name.casefold(): name for name in valid}
    nearest = get_close_matches(wrong.casefold(), names, n=1)
    return f"Did you mean '{names[nearest[0]]}'?" if nearest else ""


def choices(wrong: str, valid: Iterable[str]) -> str:
    """Suggest the valid name that is most similar to a misspelt one, and list all valid names."""
    names = list(valid)
    if not names:
        return "There are none to choose from."
    return f"{did_you_mean(wrong, names)} Valid: {', '.join(names)}.".lstrip()


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name}={value} is out of range. Give a value from {low} to {high}.")
