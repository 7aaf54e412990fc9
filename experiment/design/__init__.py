"""Which trials each observer gets, with which clip on which side, and in what order. No files, no state.

Observers are counterbalanced in pairs: seats 2n and 2n + 1 see the same comparisons with the sides swapped.
The code calls two such observers a couple, because a pair is two conditions.

`choose_pairs` and `pairs_per_observer` are for scripts, as the first release exported them. pairlab itself
uses a `Plan`.
"""

from experiment.design.attention import Check
from experiment.design.methods import choose_pairs, pairs_per_observer
from experiment.design.ordering import playlist
from experiment.design.pairs import Pair, Shown, Vote
from experiment.design.plan import Plan
from experiment.design.seats import couple_pairs, seat_trials, trials_per_observer
from experiment.design.training import training_pairs

__all__ = [
    "Check",
    "Pair",
    "Plan",
    "Shown",
    "Vote",
    "choose_pairs",
    "couple_pairs",
    "pairs_per_observer",
    "playlist",
    "seat_trials",
    "training_pairs",
    "trials_per_observer",
]
