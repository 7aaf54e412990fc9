"""Does `plan --pilot` ask for as many observers as resampling the pilot's own observers does?

`python -m benchmarks.pilots DATA` prints the table of planning.md. DATA holds the public test material.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.comparisons.votes import Votes
from analysis.graphs import linked_sets
from benchmarks.harness import Row
from experiment.design.estimates import reported_scores
from experiment.sample_size.planning import plan_sample_size

CASES = [
    *(("ratings/" + name, None, 0.3) for name in ("netflix", "vqeg-hd3", "avt-codecs")),
    *(("votes/sharpening", "full", precision) for precision in (0.8, 1.2)),
    # This set was collected with an adaptive design of its own, which neither of these matches exactly.
    *(("votes/tmo-video", design, 0.6) for design in ("ard", "full")),
]
RUNS = 600


def _squared_error(votes: pd.DataFrame, trials: float, random: np.random.Generator) -> float:
    """Return the mean squared error of one content's differences, in resampled panels with so many trials."""
    if "rating" in votes:
        ratings = votes.pivot_table("rating", "observer", "condition").to_numpy()
        found = ratings[random.integers(len(ratings), size=(RUNS, round(trials / ratings.shape[1])))].mean(
            axis=1
        )
        return 2 * np.var(found - ratings.mean(axis=0), axis=1, ddof=1).mean()
    own, size = Votes.from_table(votes), len({*votes["a"], *votes["b"]})
    each = np.zeros((len(own.observers), size, size))
    np.add.at(each, (own.observer, own.first, own.second), own.share)
    np.add.at(each, (own.observer, own.second, own.first), 1 - own.share)
    drawn = round(trials * len(each) / len(own))
    wins = np.tensordot(random.multinomial(drawn, np.full(len(each), 1 / len(each)), RUNS), each, 1)
    found = reported_scores(np.array([one for one in wins if len(linked_sets(one)) == 1]))
    return 2 * np.var(found - reported_scores(own.wins()[None]), axis=1, ddof=1).mean()


def by_resampling(votes: pd.DataFrame, precision: float, share: float) -> float:
    """Return the panel that reaches this precision, if each observer has `share` trials on a content."""
    random, sizes = np.random.default_rng(0), np.geomspace(8, 240, 16).round()
    contents = [own for _, own in votes.groupby("content")]

    def error(size: float, own: pd.DataFrame) -> float:
        return _squared_error(own, size * (own["condition"].nunique() if "rating" in own else share), random)

    errors = [1.96 * np.sqrt(np.mean([error(size, own) for own in contents])) for size in sizes]
    return float(
        np.exp(np.interp(np.log(precision), np.log(np.maximum.accumulate(errors[::-1])), np.log(sizes[::-1])))
    )


def rows(data: Path | None) -> Iterator[Row]:
    for name, design, precision in CASES if data else ():
        votes = pd.read_csv(path := Path(f"{data}/{name}/tidy.csv"))
        shown = (
            votes.melt("content", ["a", "b"] if design else ["condition"])
            .groupby("content")["value"]
            .nunique()
        )
        size = {"conditions": int(shown.max()), "contents": len(shown), "task": "pairs" if design else "acr"}
        plan = plan_sample_size(None, **size, precision=precision, pilot=path, design=design)
        planned, real = (
            plan.observers,
            by_resampling(votes, precision, plan.designs["trials"][0] / len(shown)),
        )
        work = f"Observers for ±{precision} on {name}, {plan.design}: planned, and by resampling"
        yield Row(
            work,
            str(planned),
            f"{real:.0f}",
            f"{planned / real:.2f}",
            "0.85 to 1.15",
            abs(planned / real - 1) <= 0.15,
        )


if __name__ == "__main__":
    for row in rows(Path(sys.argv[1])):
        print(row, flush=True)
