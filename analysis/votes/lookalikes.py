"""Names that were probably meant to be one name."""

import re
import unicodedata
from collections import defaultdict

import pandas as pd

from analysis.votes.schema import condition_columns
from analysis.words import counted, quoted

_SETS_NAMED = 3


def plain(name: str) -> str:
    """A name without case, width, spaces or punctuation.

    A mark between digits stays, because 1.5 is not 15.
    """
    folded = unicodedata.normalize("NFKC", name).casefold()
    spaced = "".join(" " if _is_mark(each) else each for each in folded)
    return re.sub(r"(?<!\d) +| +(?!\d)", "", " ".join(spaced.split()))


def _is_mark(character: str) -> bool:
    category = unicodedata.category(character)
    return category[0] in "PZ" or category == "Cf" or character in "−`"


def lookalike_warnings(votes: pd.DataFrame) -> list[str]:
    """Warn of names that look alike: at most one warning each for conditions, contents and observers."""
    kinds = {"conditions": condition_columns(votes), "contents": ["content"], "observers": ["observer"]}
    warnings = []
    for kind, columns in kinds.items():
        spellings = defaultdict(list)
        for name in sorted({name for column in columns for name in votes[column].unique()}):
            spellings[plain(name) or name].append(name)
        if sets := [names for names in spellings.values() if len(names) > 1]:
            named = "; ".join(quoted(names, 4) for names in sets[:_SETS_NAMED])
            more = len(sets) - _SETS_NAMED
            warnings.append(
                f"The {kind} {named} differ only in case, punctuation, width or accent coding, and were kept "
                "apart." + (f" The same goes for {counted(more, 'more set')} of names." if more > 0 else "")
            )
    return warnings
