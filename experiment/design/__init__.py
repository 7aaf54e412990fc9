"""Which pairs each observer sees, on which side and in what order. No files, no state."""

from experiment.design.methods import choose_pairs, pairs_per_observer
from experiment.design.ordering import playlist, training_pairs
from experiment.design.pairs import Pair, Vote

__all__ = ["Pair", "Vote", "choose_pairs", "pairs_per_observer", "playlist", "training_pairs"]
