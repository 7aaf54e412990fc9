"""Small pieces of English for messages and the report."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable

from processing.errors import did_you_mean


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def capitalised(clause: str) -> str:
    """Start a sentence with a capital, and leave the names in it as they are."""
    return clause[:1].upper() + clause[1:]


def listed(items: Iterable[object], most: int = 12, last: str = "and") -> str:
    """The items as in a sentence, cut short after `most`."""
    names = [str(item) for item in items]
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def quoted(items: Iterable[object], most: int = 12, last: str = "and") -> str:
    return listed((f"'{item}'" for item in items), most, last)


def collapsed(sentences: Iterable[str], most: int = 3) -> list[str]:
    """The first few of each kind of sentence, and a count of the rest.

    Sentences are of a kind if they differ only in numbers, in quoted names and in the place before a colon.
    """
    kinds = defaultdict(list)
    for sentence in sentences:
        kinds[re.sub(r"^.*?: |(?<!\w)'.*?'(?!\w)|\d[\d,.]*", "", sentence)].append(sentence)
    return [sentence for kind in kinds.values() for sentence in first_few(kind, most)]


def first_few(sentences: list[str], most: int = 3) -> list[str]:
    if len(sentences) <= most + 1:
        return sentences
    return [*sentences[:most], f"... and {len(sentences) - most:,} more like this."]


def hint(name: str, known: Iterable[str]) -> str:
    """What the user may have meant by a name that is not among the known ones."""
    names = list(known)
    if guess := did_you_mean(name, names):
        return guess
    return f"Choose from {quoted(names, 30)}." if names else "There are none to choose from."


def decimal(value: float, places: int = 2) -> str:
    return "" if math.isnan(value) else f"{round(value, places) + 0.0:.{places}f}".replace("-", "−")


def span(one: float, other: float) -> str:
    """Write the two ends of a range, the lower one first."""
    return f"{decimal(min(one, other))} to {decimal(max(one, other))}"


def p_value(p: float) -> str:
    if p < 0.001:
        return "p < 0.001"
    return f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"
