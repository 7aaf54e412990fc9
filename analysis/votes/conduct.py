"""Signs, in any task, that a vote was not meant: an impossibly quick answer, or a failed attention trial."""

import pandas as pd

from analysis.votes.cells import as_numbers
from analysis.votes.selection import Selection, too_quick

_QUICK_TO_FLAG = 3  # one or two may be presses that were timed to the clip's end


def with_conduct(observers: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    """Add to the table of observers their counts of quick votes and failed attention trials, and the flags
    for them.
    """
    shown, attention = selection.shown, selection.attention
    counts = {}
    if "response_s" in shown:
        counts["quick_votes", "quick", _QUICK_TO_FLAG] = shown["observer"][too_quick(shown)]
    if "passed" in attention and len(attention):
        counts["attention_failed", "attention", 1] = attention["observer"][
            as_numbers(attention["passed"]) == 0
        ]
    for (column, flag, enough), names in counts.items():
        count = observers["observer"].map(names.value_counts()).fillna(0).astype(int)
        flags = observers["flags"].mask(count >= enough, (observers["flags"] + f" {flag}").str.strip())
        observers = observers.assign(flags=flags, **{column: count})
    return observers
