"""Advice on reading a file. An option is suggested only after reading with it has passed every check."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from analysis.errors import VotesError
from analysis.reading.records import DIRECTION, Doubt, ReadingError, ReadingOptions, Suggestion

OWN_COLUMNS = (
    "pairlab can always read its own CSV. It has one row for each vote, under one of these headers:\n"
    "  observer,content,a,b,winner          paired comparisons; winner is the preferred name, or tie\n"
    "  observer,content,condition,rating    ratings; higher is better"
)
_MOST_STEPS = 3  # suggestions that are combined into one piece of advice
_REPEATED_FLAGS = ("tie", "missing", "where", "confirm")  # the others take their values with commas


def typed(flag: str, value: str) -> str:
    """Write a flag with its value as a shell takes it."""
    quoted = value if re.fullmatch(r"[\w,.=-]+", value) else f'"{value}"'
    return f"{flag}={quoted}" if value.startswith("-") else f"{flag} {quoted}"


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            yield flag
        elif isinstance(value, str):
            yield typed(flag, value)
        elif name in _REPEATED_FLAGS:
            yield from (typed(flag, each) for each in value)
        else:
            yield typed(flag, ",".join(each if isinstance(each, str) else f"{each:g}" for each in value))


@dataclass
class Adviser:
    """Tries suggestions. `read` reads the files with other options, and returns the doubts that remain."""

    read: Callable[[ReadingOptions], Sequence[Doubt]]
    options: ReadingOptions
    tries: int  # that are left, as each reads all files again

    def sentences(self, suggestions: Sequence[Suggestion]) -> list[str]:
        """Return a sentence for each suggestion that works, alone or with further options."""
        working = filter(None, (self._completed(each, _MOST_STEPS) for each in suggestions))
        return list(dict.fromkeys(f"If {case}, give {' '.join(_flags(given))}." for case, given in working))

    def _completed(self, suggestion: Suggestion, steps: int) -> Suggestion | None:
        if not steps or not self.tries:
            return None
        self.tries -= 1
        try:
            doubts = self.read(replace(self.options, **suggestion.options))
        except ReadingError as error:
            further = list(error.suggestions)
        except VotesError:
            return None
        else:
            # No reading of a file can settle its direction, and a mere warning is no failure.
            if not (doubts := [doubt for doubt in doubts if doubt.name not in (DIRECTION, None)]):
                return suggestion
            further = [each for doubt in doubts for each in doubt.suggestions]
        for case, given in further:
            if {**suggestion.options, **given} != suggestion.options:
                both = Suggestion(f"{suggestion.case}, and {case}", {**suggestion.options, **given})
                if completed := self._completed(both, steps - 1):
                    return completed
        return None

    def refusal(self, error: ReadingError) -> VotesError:
        """Return the error with the advice that works, or else with the layout that always does."""
        advice = [f"  {sentence}" for sentence in self.sentences(error.suggestions)]
        return VotesError("\n".join([str(error), *(advice or [OWN_COLUMNS])]))

    def explanation(self, doubt: Doubt) -> str:
        """Return the doubt with the options that remove it, and the option that confirms the reading."""
        parts = [doubt.text, *self.sentences(doubt.suggestions)]
        if doubt.name and doubt.confirmation != "":
            flag = doubt.confirmation or f"--confirm {doubt.name}"
            parts.append(f"If the reading is right as it is, {flag} confirms it.")
        return " ".join(parts)
