"""The ends of rating scales."""

from collections.abc import Collection

from analysis.arrays import Floats

Ends = tuple[float, float]  # the lowest and the highest possible rating

_USUAL_SCALES = [(1, 5), (0, 5), (1, 7), (1, 9), (0, 10), (0, 100)]


def usual_scale(ratings: Floats, task: str) -> Ends:
    """The shortest of the common scales that holds the ratings, or else their range."""
    low, high = float(ratings.min()), float(ratings.max())
    if task == "ccr":
        return -max(3, -low, high), max(3, -low, high)
    return next((scale for scale in _USUAL_SCALES if scale[0] <= low and high <= scale[1]), (low, high))


def spanning(scales: Collection[Ends]) -> Ends:
    """Return the shortest scale that holds all these scales."""
    return min(low for low, _ in scales), max(high for _, high in scales)


def are_far_apart(scales: Collection[Ends]) -> bool:
    """Tell whether these scales differ too much to be guesses at one scale."""
    tops = {high for _, high in scales}
    return len(tops) > 1 and max(tops) > 1.5 * min(tops)
