"""How often a claim from ratings is false, how often a true one is found, and whether the intervals hold.

`python -m benchmarks.rating_claims [PANELS]` prints the tables of rating-statistics.md. Each simulated
panel rates eight contents of six conditions, and goes through the same functions as a user's ratings.
"""

import sys
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.inference.differences import mean_table
from analysis.inference.task_model import Design
from analysis.options import Options
from analysis.pipeline.outcome import outcome
from analysis.ratings.subjects import fit_subjects
from analysis.ratings.table import Ratings
from analysis.votes.cohorts import cohorts
from analysis.workings import Outcome

PANELS, CONTENTS, CONDITIONS = 300, 8, 6
CASES = [("acr", 8, 1), ("acr", 24, 1), ("acr", 48, 3), ("ccr", 8, 1), ("ccr", 24, 1)]
CONTENT_SPREAD, ORDER_EFFECT = 0.3, 0.2
EVEN = np.linspace(4.2, 1.8, CONDITIONS)
_NAMES = np.array([f"{at:02}" for at in range(100)], object)

Case = tuple[str, int, int]  # the task, the observers, and the blocks among which they share the stimuli


def _answers(random: Generator, task: str, truth: Floats, observers: int, order: float) -> list[np.ndarray]:
    """The observer, the content, the conditions and the rating, with an axis for each of the first three.

    Each observer has a bias, an inconsistency, a use of the scale, a taste for each condition and for each
    stimulus, and a share of answers that are given blindly.
    """

    def each(spread: float, *shape: int) -> Floats:
        return random.normal(0, spread, (observers, *(shape or (1, 1))))

    seen = (truth - 3) * np.exp(each(0.2)) + each(0.25, 1, CONDITIONS) + each(0.25, CONTENTS, CONDITIONS)
    if task == "ccr":
        pairs = np.array(list(combinations(range(CONDITIONS), 2)))
        observer, content, pair = np.indices((observers, CONTENTS, len(pairs)))
        swapped = random.integers(2, size=pair.shape)
        shown = [pairs[pair, swapped], pairs[pair, 1 - swapped]]
        mean, ends = seen[observer, content, shown[1]] - seen[observer, content, shown[0]] + order, (-3, 3)
    else:
        observer, content, *shown = np.indices(seen.shape)
        mean, ends = seen + 3, (1, 5)
    rating = np.clip(np.round(random.normal(mean + each(0.35), 0.55 * np.exp(each(0.3)))), *ends)
    blind = random.random(rating.shape) < random.exponential(0.04, (observers, 1, 1))
    return [
        observer,
        content,
        *shown,
        np.where(blind, random.integers(ends[0], ends[1] + 1, rating.shape), rating),
    ]


def panel(random: Generator, case: Case, truth: Floats, order: float = ORDER_EFFECT) -> pd.DataFrame:
    task, observers, blocks = case
    *indices, rating = _answers(random, task, truth, observers, order)
    dealt = random.integers(blocks, size=(observers, CONTENTS, 1))[indices[0] // blocks, indices[1], 0]
    rated = (indices[0] + indices[2] + dealt) % blocks == 0
    columns = ["observer", "content", *(["a", "b"] if task == "ccr" else ["condition"])]
    names = {name: _NAMES[index[rated]] for name, index in zip(columns, indices, strict=True)}
    return pd.DataFrame(names, dtype=object).assign(rating=rating[rated])


def expected_scores(task: str, truth: Floats, observers: int = 40_000) -> Floats:
    """Of each stimulus, from a vast panel: rounding and the scale's ends bend the true qualities."""
    *indices, rating = _answers(np.random.default_rng(0), task, truth, observers, ORDER_EFFECT)
    if task != "ccr":
        return rating.mean(axis=0)
    sums = np.zeros(truth.shape)
    for side, sign in ((indices[2], -1), (indices[3], 1)):
        np.add.at(sums, (indices[1], side), sign * rating)
    return (sums - sums[:, :1]) / (observers * CONDITIONS)


def _analysed(case: Case, votes: pd.DataFrame, margin: float | None = None) -> Outcome:
    divided = cohorts(votes.assign(late=votes["observer"] >= f"{case[1] // 2:02}"), "late")
    return outcome(votes, Options(task=case[0], margin=margin), Design(), [divided])


def _claimed(found: Outcome, verdict: str, *kinds: str) -> dict[str, float]:
    return {f"{verdict} {kind}": (found.claims["kind"] == kind).any() for kind in kinds}


def _panels(case: Case, count: int) -> Iterator[dict[str, float]]:
    random, task = np.random.default_rng(1), case[0]
    alike, usual = np.tile(EVEN, (CONTENTS, 1)), random.normal(EVEN, CONTENT_SPREAD, (CONTENTS, CONDITIONS))
    closest = np.abs(np.diff(expected_scores(task, alike, 10_000).mean(axis=0))).min()
    truth, first = expected_scores(task, usual, 10_000), int(task == "ccr")  # CCR's first is the reference
    for _ in range(count):
        # Contents come in couples with opposite scores, so that on these contents all conditions are equal.
        half = random.normal(0, 0.7, (CONTENTS // 2, CONDITIONS))
        found = _analysed(case, panel(random, case, 3 + np.concatenate([half, -half]), order=0), 0.5)
        shares = _claimed(found, "false", "better", "groups-differ", "side-bias")
        shares["found equivalent"] = (found.claims["kind"] == "equivalent").sum() / len(
            list(combinations(EVEN, 2))
        )
        # Conditions differ on each content, and not over contents like these.
        found = _analysed(case, panel(random, case, random.normal(3, CONTENT_SPREAD, usual.shape)))
        shares |= _claimed(found, "false", "better-in-general")
        # All contents are alike, and the closest two conditions lie exactly at the margin.
        found = _analysed(case, panel(random, case, alike), closest)
        shares |= _claimed(found, "false", "equivalent", "depends-on-content")
        found = _analysed(case, panel(random, case, usual))
        shares |= _claimed(found, "found", "better", "better-in-general", "depends-on-content")
        tables = {"a stimulus": found.scores[: truth.size], "the mean": mean_table(found.scored.scales)}
        for (name, table), true in zip(tables.items(), [truth, truth.mean(axis=0)], strict=True):
            low, high = (table[end].to_numpy().reshape(true.shape) for end in ("ci_low", "ci_high"))
            shares[f"covers {name}"] = np.mean(((low <= true) & (true <= high))[..., first:])
        yield shares


def rates(case: Case, count: int = PANELS) -> pd.Series:
    return pd.DataFrame(_panels(case, count)).mean()


def subject_model(stimuli: int, observers: int, count: int = PANELS) -> list[float]:
    """How often the plain model collapses; then the errors of the MOS and of the guarded model."""
    random, found = np.random.default_rng(2), []
    stimulus, observer = np.indices((stimuli, observers)).reshape(2, -1)
    names = pd.DataFrame({"observer": _NAMES[observer], "content": "", "condition": _NAMES[stimulus]})
    for _ in range(count):
        quality, bias = random.uniform(1, 5, stimuli), random.normal(0, 0.35, observers)
        spread = 0.6 * np.exp(random.normal(0, 0.4, observers))
        votes = random.normal(quality[:, None] + bias - bias.mean(), spread)
        model = fit_subjects(Ratings.from_table(names.assign(rating=votes.ravel())))
        found.append(
            [model.guarded, *(np.mean((each - quality) ** 2) for each in (votes.mean(axis=1), model.quality))]
        )
    collapsed, *squares = np.mean(found, axis=0)
    return [100 * collapsed, *np.sqrt(squares)]


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else PANELS
    print("Stimuli, observers: collapsed in %, RMSE of the MOS, RMSE of the subject model")
    for size in ((10, 8), (80, 8), (10, 24), (80, 24)):
        print(size, *(f"{value:.3f}" for value in subject_model(*size, count)), flush=True)
    table = pd.DataFrame({case: rates(case, count) for case in CASES})
    print(
        f"\nIn % of {count} panels, by task, observers and "
        f"blocks:\n{(100 * table).round(1).sort_index().to_string()}"
    )


if __name__ == "__main__":
    main()
