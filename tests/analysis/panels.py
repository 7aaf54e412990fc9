"""Small tables of simulated votes."""

from itertools import combinations

import numpy as np
import pandas as pd

COLUMNS = ["observer", "content", "a", "b", "winner"]
SCORES = {"source": 0, "good": -1, "fair": -2, "poor": -3}


def panel(scores=SCORES, observers=12, contents=("park",), seed=0):
    """Every observer judges every pair once, on random sides."""
    random, rows = np.random.default_rng(seed), []
    for observer in range(observers):
        for content in contents:
            for pair in combinations(scores, 2):
                a, b = pair if random.random() < 0.5 else pair[::-1]
                winner = a if random.logistic() < scores[a] - scores[b] else b
                rows.append((f"o{observer:02}", content, a, b, winner))
    return pd.DataFrame(rows, columns=COLUMNS)


def counted(*pairs, content="park"):
    """Anonymous votes from (a, b, wins of a, wins of b) and, optionally, ties."""
    rows = [
        ("", content, a, b, winner)
        for a, b, *counts in pairs
        for winner, count in zip((a, b, "tie"), counts, strict=False)
        for _ in range(count)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def win_matrix(votes):
    """Rows and columns in the order of the sorted names."""
    names = sorted({*votes["a"], *votes["b"]})
    wins = np.zeros((len(names), len(names)))
    for a, b, winner in zip(votes["a"], votes["b"], votes["winner"], strict=True):
        share = 0.5 if winner == "tie" else winner == a
        wins[names.index(a), names.index(b)] += share
        wins[names.index(b), names.index(a)] += 1 - share
    return wins
