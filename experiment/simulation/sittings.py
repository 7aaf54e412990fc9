"""Simulated observers, who choose by the Bradley-Terry model from known scores."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from analysis.reading.metrics import read_metrics
from experiment.design import Pair, Vote, playlist
from experiment.design.methods import pairs_from_wins
from experiment.design.pairs import Contents, count_wins, random_stream
from processing.errors import InputError

Truth = Mapping[str, Mapping[str, float]]
"""The true score of each content's conditions, on the natural-log scale."""

DRAWN_SPAN = 3.0
MAX_SCORE = 50


def draw_truth(contents: Contents, *, seed: int, reference: str | None = None) -> dict[str, dict[str, float]]:
    """Random scores between -3 and 0. As in scores.csv, the reference or else the first name stands at 0."""
    truth = {}
    for content, conditions in contents.items():
        drawn = random_stream(seed, "truth", content).uniform(-DRAWN_SPAN, 0, len(conditions))
        truth[content] = dict(zip(conditions, drawn.round(2).tolist(), strict=True))
        truth[content][reference if reference and reference in conditions else min(conditions)] = 0.0
    return truth


def read_truth(path: Path, contents: Contents) -> dict[str, dict[str, float]]:
    """The scores of these contents' conditions, from a table of content, condition and score.

    Other rows and columns are passed over. Without a content column, all contents have the same scores.
    """
    table = read_metrics(path).rename(columns=str.casefold)
    if "score" not in table:
        raise InputError(
            f"{path}: it has no column of numbers called score. Give it content,condition,score."
        )
    truth: dict[str, dict[str, float]] = {}
    for content, conditions in contents.items():
        rows = table[table["content"] == content] if "content" in table else table
        scores = dict(zip(rows["condition"], rows["score"].tolist(), strict=True))
        for condition in conditions:
            if condition not in scores:
                raise InputError(
                    f"{path}: it has no row for '{condition}' of '{content}'. "
                    "Give a row of content,condition,score for each stimulus, named exactly as in study.toml."
                )
            if not abs(scores[condition]) <= MAX_SCORE:
                raise InputError(
                    f"{path}: '{condition}' of '{content}' needs a score from -{MAX_SCORE} to {MAX_SCORE}."
                )
        truth[content] = {condition: scores[condition] for condition in conditions}
    return truth


def simulated_vote(truth: Truth, pair: Pair, rng: np.random.Generator) -> Vote:
    """One forced choice: `a` wins with probability 1 / (1 + exp(score of b - score of a))."""
    scores = truth[pair.content]
    a_wins = rng.random() < expit(scores[pair.a] - scores[pair.b])
    return Vote(pair.content, pair.a, pair.b, pair.a if a_wins else pair.b)


def simulate_panel(
    method: str,
    truth: Truth,
    observers: int,
    *,
    seed: int,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> dict[str, list[Vote]]:
    """Take a simulated panel through a design. Gives each observer's votes in the order shown."""
    contents = {content: list(scores) for content, scores in truth.items()}
    panel, wins = {}, count_wins(contents, [])
    for seat in range(observers):
        if seat % 2 == 0:
            pairs = pairs_from_wins(method, contents, wins, seed=seed, couple=seat // 2)
        rng = random_stream(seed, "simulated observer", seat)
        votes = [simulated_vote(truth, pair, rng) for pair in playlist(pairs, seed=seed, seat=seat)]
        panel[f"simulated-{seat + 1:02}"] = votes
        for content, new in count_wins(contents, votes).items():
            wins[content] += new
        on_progress(seat + 1, observers)
    return panel


def votes_table(panel: Mapping[str, Sequence[Vote]]) -> pd.DataFrame:
    """The columns of a votes CSV. `simulated` makes every report on it say so."""
    rows = [
        {"observer": name, **vars(vote), "simulated": 1} for name, votes in panel.items() for vote in votes
    ]
    return pd.DataFrame(rows)
