"""Error rates in the hard cases: close conditions, sparse crowds, unequal exposure and unequal variances.

`python -m benchmarks.hard_claims [PANELS] [PATTERN]` prints the table of error-rates.md, or its rows whose
names hold the pattern. All observers are simulated. The seed, PAIRLAB_SEED, is 1 in the published table.
"""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit
from threadpoolctl import threadpool_limits

from analysis.arrays import Floats
from analysis.inference.task_model import Design
from analysis.options import Options
from analysis.pipeline.outcome import outcome
from analysis.votes.schema import TaskName
from analysis.workings import Outcome
from benchmarks import claims
from experiment.simulation.population import CONTENT_SPREAD, POPULATIONS

PANELS = 300
SEED = int(os.environ.get("PAIRLAB_SEED", "1"))
NAMES = np.array([f"{at:03}" for at in range(1000)], object)
VOTES_PER_WORKER = 10

Shares = dict[str, float]
Scenario = Callable[[Generator, int], Iterator[Shares]]


def analysed(
    votes: pd.DataFrame, task: TaskName = "pairs", design: Design | None = None, **options
) -> Outcome:
    return outcome(
        votes,
        Options(task=task, intervals="wald" if task == "pairs" else "observers", **options),
        design or Design(),
        [],
    )


def false(found: Outcome, *kinds: str) -> Shares:
    return {kind: (found.claims["kind"] == kind).any() for kind in kinds}


def covers_zero(found: Outcome, kind: str = "ci", pair: int | None = None) -> Shares:
    """Return the share of the answer's confidence intervals that hold 0."""
    rows = found.differences[found.differences["content"] == found.main[0].name]
    rows = (rows if pair is None else rows.iloc[[pair]]).dropna(subset=f"{kind}_low")
    return {f"covers {kind}": ((rows[f"{kind}_low"] <= 0) & (rows[f"{kind}_high"] >= 0)).mean()}


def crowd(
    random: Generator, task: TaskName, truth: Floats, votes: int, exposure: Floats | None = None
) -> pd.DataFrame:
    """Draw trials at random, ten for each worker. Workers have tastes, biases and lapses of their own.

    Scores of pairs are on the Bradley-Terry scale, and those of ratings in steps from the scale's middle.
    """
    contents, conditions = truth.shape
    workers, pairs = max(votes // VOTES_PER_WORKER, 3), task == "pairs"
    worker, content = np.arange(votes) % workers, random.integers(contents, size=votes)
    keys = random.gumbel(size=(votes, conditions)) + (0 if exposure is None else np.log(exposure))
    shown = random.permuted(np.argsort(-keys)[:, : 1 if task == "acr" else 2], axis=1).T

    def own(spread: float) -> Floats:
        return random.normal(0, spread, workers)[worker]

    taste = random.normal(0, 0.55 if pairs else 0.25, (workers, conditions))
    seen = truth[content, shown] * np.exp(own(0.3 if pairs else 0.2)) + taste[worker, shown]
    seen += random.normal(0, 0.75 if pairs else 0.25, seen.shape)
    blind = random.random(votes) < random.exponential(0.04, workers)[worker]
    table = {"observer": NAMES[worker], "content": NAMES[content]}
    table |= dict(zip(["condition"] if task == "acr" else ["a", "b"], NAMES[shown], strict=True))
    if pairs:
        won = random.random(votes) < np.where(blind, 0.5, expit(seen[0] - seen[1] + own(0.3)))
        return pd.DataFrame(table | {"winner": np.where(won, table["a"], table["b"])}, dtype=object)
    mean, (low, high) = (3 + seen[0], (1, 5)) if task == "acr" else (seen[1] - seen[0], (-3, 3))
    rating = np.clip(np.round(random.normal(mean + own(0.35), 0.55 * np.exp(own(0.3)))), low, high)
    rating = np.where(blind, random.integers(low, high + 1, votes), rating)
    return pd.DataFrame(table, dtype=object).assign(rating=rating)


def close_conditions(
    people: str, method: str, span: float, random: Generator, count: int
) -> Iterator[Shares]:
    """Nine conditions are equal, or nearly so, and the same on eight contents."""
    truth = np.tile(np.linspace(0, span, 9), (count, 8, 1))
    for votes, _ in claims.panels((people, method, 24), truth, int(random.integers(1 << 30))):
        found = analysed(votes)
        shares = false(found, "depends-on-content", "side-bias")
        yield shares if span else shares | false(found, "better", "better-in-general") | covers_zero(found)


def sparse_crowd(task: TaskName, density: float, random: Generator, count: int) -> Iterator[Shares]:
    """Five conditions on 30 contents are equal: on every content, or only over contents like these."""
    shape, spread = (30, 5), CONTENT_SPREAD if task == "pairs" else 0.4
    votes = round(density * np.prod(shape) / (1 if task == "acr" else 2))
    for _ in range(count):
        level = random.normal(0, 0.5, (shape[0], 1))
        found = analysed(crowd(random, task, np.zeros(shape) + level, votes), task)
        varied = analysed(crowd(random, task, level + random.normal(0, spread, shape), votes), task)
        yield {
            **false(found, "better", "depends-on-content"),
            **false(varied, "better-in-general"),
            **covers_zero(found),
            **covers_zero(varied, "general"),
        }


def unequal_exposure(task: TaskName, votes: int, random: Generator, count: int) -> Iterator[Shares]:
    """A poor condition has two names, which are shown 80:20, among four others on 48 contents."""
    scale, exposure = 1 if task == "pairs" else 0.4, np.array([0.8, 0.2, 1, 1, 1, 1])
    for _ in range(count):
        truth = random.normal([-2, -2, -0.5, 0, 0.5, 1], CONTENT_SPREAD, (48, 6)) * scale
        truth[:, 1] = truth[:, 0]
        found = analysed(crowd(random, task, truth, votes, exposure), task)
        row = found.differences[found.differences["content"] == found.main[0].name].iloc[0]
        yield {"better": row["p"] < 0.05, **covers_zero(found, pair=0), "bias": row["estimate"] / 100}


def unequal_variances(spreads: Floats, random: Generator, count: int) -> Iterator[Shares]:
    """Conditions are equal in general, and some vary much more than others between six contents."""
    for _ in range(count):
        truth = random.normal(0, spreads, (6, len(spreads)))
        observer, content, condition = np.indices((16, *truth.shape)).reshape(3, -1)
        rating = truth[content, condition] + random.normal(0, 0.35, 16)[observer]
        names = {"observer": NAMES[observer], "content": NAMES[content], "condition": NAMES[condition]}
        found = analysed(pd.DataFrame(names, dtype=object).assign(rating=random.normal(rating, 0.6)), "acr")
        yield false(found, "better-in-general") | covers_zero(found, "general")


SCENARIOS: dict[str, Scenario] = {
    **{
        f"{'Equal' if span == 0 else 'Nearly equal'} conditions, {method}, {people}": partial(
            close_conditions, people, method, span
        )
        for people in POPULATIONS
        for method in ("ard", "active", "full")
        for span in (0, 0.8)
    },
    **{
        f"Sparse {task}, {density} votes a stimulus": partial(sparse_crowd, task, density)
        for task in ("pairs", "acr", "ccr")
        for density in (1.2, 2, 4)
    },
    "Exposure 80:20, pairs, 2,000 votes": partial(unequal_exposure, "pairs", 2000),
    "Exposure 80:20, pairs, 8,000 votes": partial(unequal_exposure, "pairs", 8000),
    "Exposure 80:20, acr, 1,500 votes": partial(unequal_exposure, "acr", 1500),
    "Variances equal, 12 conditions": partial(unequal_variances, np.full(12, 0.3)),
    "Variances 1 to 25, 12 conditions": partial(unequal_variances, np.geomspace(0.15, 0.75, 12)),
    "Variances: one of 9 is ninefold": partial(unequal_variances, np.array([0.9, *[0.3] * 8])),
    "Variances: one of 5 is ninefold": partial(unequal_variances, np.array([0.9, *[0.3] * 4])),
}


def rates(scenario: Scenario, count: int = PANELS) -> pd.Series:
    with threadpool_limits(1):
        return pd.DataFrame(scenario(np.random.default_rng(SEED), count)).astype(float).mean()


def report(scenarios: Mapping[str, Scenario]) -> None:
    """Print a line for each scenario that the command line asks for, in percent."""
    count, pattern = int(sys.argv[1]) if sys.argv[1:] else PANELS, "".join(sys.argv[2:3])
    for name in (name for name in scenarios if pattern in name):
        shares = ", ".join(
            f"{kind} {100 * share:.3g}" for kind, share in rates(scenarios[name], count).items()
        )
        print(f"{name}: {shares}", flush=True)


if __name__ == "__main__":
    report(SCENARIOS)
