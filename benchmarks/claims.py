"""How often is a claim false, how often is a true one found, and do the intervals hold? All are simulated.

`python -m benchmarks.claims [PANELS] [JOBS]` prints tables of error-rates.md. Each panel votes on eight
contents of nine conditions, and goes through the same functions as a user's votes.
"""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from analysis.arrays import Floats
from analysis.comparisons.screening import screen
from analysis.inference.differences import mean_table
from analysis.inference.task_model import Design
from analysis.options import Options
from analysis.pipeline.outcome import outcome
from analysis.votes.cohorts import cohorts
from analysis.workings import Outcome
from benchmarks.harness import Row
from experiment.design.estimates import reported_scores
from experiment.simulation.panels import couples, expected_wins
from experiment.simulation.population import CONTENT_SPREAD, POPULATIONS

PANELS, CONTENTS, CONDITIONS, SPAN = 500, 8, 9, 4
CASES = list(product(POPULATIONS, ["ard", "active", "full"], [16, 42]))
EVEN = np.linspace(0, -SPAN, CONDITIONS)
WIDE_MARGIN = 1.0

Case = tuple[str, str, int]  # the population, the design and the number of observers
Shares = dict[str, float]


def panels(case: Case, truth: Floats, key: int) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """Each panel's votes, and the wins that its pairs would give on average."""
    population, method, observers = POPULATIONS[case[0]], case[1], case[2]
    taken = list(couples(method, truth, population, observers // 2, key))
    a, b, a_won = (np.concatenate([getattr(each, name) for each in taken]) for name in ("a", "b", "a_won"))
    names = np.array([f"{at:02}" for at in range(max(observers, *truth.shape[1:]))], object)
    observer, content, _ = np.indices(a[:, 0].shape)
    for at, expected in enumerate(expected_wins(taken[-1].wins, truth, population)):
        columns = observer, content, a[:, at], b[:, at], np.where(a_won[:, at], a[:, at], b[:, at])
        named = zip(["observer", "content", "a", "b", "winner"], columns, strict=True)
        yield pd.DataFrame({name: names[column.ravel()] for name, column in named}, dtype=object), expected


def _analysed(
    votes: pd.DataFrame, margin: float | None = None, *, halves: bool = False, intervals: str = "wald"
) -> Outcome:
    """No claim depends on `intervals`, and Wald's are the quickest."""
    # The first half against the second is the hardest division, as an adaptive design gives them other pairs.
    late = votes["observer"] >= f"{votes['observer'].nunique() // 2:02}"
    return outcome(
        votes,
        Options(intervals=intervals, margin=margin),
        Design(),
        [cohorts(votes.assign(late=late), "late")] if halves else [],
    )


def _claims(found: Outcome, kind: str) -> bool:
    return bool((found.claims["kind"] == kind).any())


def _flagged(votes: pd.DataFrame) -> pd.Series:
    return screen(votes, Options()).observers["flags"] != ""


def opposite_contents(case: Case, count: int) -> Iterator[Shares]:
    """Contents come in couples with opposite scores, so that on these contents all conditions are equal."""
    half = np.random.default_rng(1).normal(0, 1.3, (count, CONTENTS // 2, CONDITIONS))
    for votes, _ in panels(case, np.concatenate([half, -half], axis=1), 1):
        found = _analysed(votes, WIDE_MARGIN, halves=True)
        yield {
            **{f"false {kind}": _claims(found, kind) for kind in ("better", "side-bias", "groups-differ")},
            "found equivalent": (found.claims["kind"] == "equivalent").sum()
            / (CONDITIONS * (CONDITIONS - 1) / 2),
        }


def equal_in_general(case: Case, count: int) -> Iterator[Shares]:
    """Conditions differ on each content, and not over contents like these."""
    truth = np.random.default_rng(2).normal(0, CONTENT_SPREAD, (count, CONTENTS, CONDITIONS))
    for votes, _ in panels(case, truth, 2):
        yield {"false better-in-general": _claims(_analysed(votes), "better-in-general")}


def biased_panel(case: Case, count: int) -> Iterator[Shares]:
    """A tenth of the votes go to side a, and half the panel gives one condition 60% of its trials outright.

    Power needs less precision than an error rate, so this takes a fifth of the panels.
    """
    random = np.random.default_rng(5)
    for votes, _ in panels(case, random.normal(0, CONTENT_SPREAD, (-(-count // 5), CONTENTS, CONDITIONS)), 5):
        fond = (votes["observer"] < f"{case[2] // 2:02}") & ((votes["a"] == "00") | (votes["b"] == "00"))
        winner = votes["winner"].mask(random.random(len(votes)) < 0.1, votes["a"])
        winner = winner.mask(fond & (random.random(len(votes)) < 0.6), "00")
        found = _analysed(votes.assign(winner=winner), halves=True)
        yield {f"found {kind}": _claims(found, kind) for kind in ("side-bias", "groups-differ")}


def alike_contents(case: Case, count: int) -> Iterator[Shares]:
    """All contents have the same scores, and the closest two conditions lie exactly at the margin."""
    for votes, expected in panels(case, np.tile(EVEN, (count, CONTENTS, 1)), 3):
        found = _analysed(votes, float(np.abs(np.diff(reported_scores(expected).mean(axis=0))).min()))
        yield {f"false {kind}": _claims(found, kind) for kind in ("depends-on-content", "equivalent")}


def usual_study(case: Case, count: int) -> Iterator[Shares]:
    """Scores span 4, and vary between contents. Then one observer tosses a coin, and one keeps to a."""
    random = np.random.default_rng(4)
    drawn = list(panels(case, random.normal(EVEN, CONTENT_SPREAD, (count, CONTENTS, CONDITIONS)), 4))
    own = np.array([reported_scores(expected) for _, expected in drawn])

    def covered(low: Floats, high: Floats, truth: Floats) -> float:
        low, high = (np.reshape(each, truth.shape) for each in (low, high))
        return float(np.mean(((low <= truth) & (truth <= high))[..., 1:]))

    for (votes, expected), truth in zip(drawn, own, strict=True):
        found = _analysed(votes, intervals="observers")
        low, high = found.scores["ci_low"].to_numpy(), found.scores["ci_high"].to_numpy()
        means = mean_table(found.scored.scales)
        last, before = (
            votes["observer"] == f"{case[2] - back:02}" for back in (1, 2)
        )  # no later pairs follow theirs
        tossed = votes["a"].where(random.random(len(votes)) < 0.5, votes["b"])
        planted = _flagged(votes.assign(winner=votes["winner"].mask(last, tossed).mask(before, votes["a"])))
        yield {
            "covers a content": covered(low[:-CONDITIONS], high[:-CONDITIONS], truth),
            "covers pooled": covered(
                low[-CONDITIONS:], high[-CONDITIONS:], reported_scores(expected.sum(axis=0)[None])
            ),
            "covers the mean": covered(means["ci_low"], means["ci_high"], truth.mean(axis=0)),
            "covers in general": covered(means["general_low"], means["general_high"], own.mean(axis=(0, 1))),
            **{
                f"found {k}": _claims(found, k) for k in ("better", "better-in-general", "depends-on-content")
            },
            "false flag": _flagged(votes).any(),
            "found a coin": planted.iloc[-1],
            "found always a": planted.iloc[-2],
        }


Scenario = Callable[[Case, int], Iterator[Shares]]
SCENARIOS: list[Scenario] = [opposite_contents, equal_in_general, alike_contents, usual_study, biased_panel]


def rates(case: Case, count: int = PANELS, scenarios: list[Scenario] = SCENARIOS) -> pd.Series:
    with threadpool_limits(1):
        return pd.concat([pd.DataFrame(scenario(case, count)).mean() for scenario in scenarios])


def halves(votes: pd.DataFrame, splits: int = 100) -> Shares:
    """How often two random halves of a real panel agree: their scores lie within their joint interval."""
    random, names, agree = np.random.default_rng(0), votes["observer"].unique(), []
    for _ in range(splits):
        first = votes["observer"].isin(random.permutation(names)[: len(names) // 2])
        one, other = (
            _analysed(votes[rows], intervals="observers").scores.query("se > 0") for rows in (first, ~first)
        )
        both = one.merge(other, on=["content", "condition"])
        joint = np.hypot(both["ci_high_x"] - both["score_x"], both["ci_high_y"] - both["score_y"])
        agree.append(
            ((both["score_x"] - both["score_y"]).abs() <= joint).groupby(both["content"] == "(all)").mean()
        )
    return pd.DataFrame(agree).mean().rename({False: "contents", True: "pooled"}).to_dict()


def rows(data: Path | None) -> Iterator[Row]:
    power = rates(("realistic", "ard", 24), scenarios=[usual_study])["found better-in-general"]
    work = "A general difference is found: span 4, eight contents, 24 realistic simulated observers"
    yield Row(work, f"{power:.1%}", "", f"{power:.1%}", "at least 95%", power >= 0.95)
    for name in ("tmo-video", "sharpening", "hd-uhd") if data else ():
        for kind, share in halves(pd.read_csv(f"{data}/votes/{name}/tidy.csv", dtype=str)).items():
            work = f"Random halves of {name} agree, {kind}"
            yield Row(work, f"{share:.1%}", "", f"{share:.1%}", "at least 90%", share >= 0.9)


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else PANELS
    with ProcessPoolExecutor(int(sys.argv[2]) if sys.argv[2:] else None) as pool:
        table = pd.DataFrame(pool.map(rates, CASES, [count] * len(CASES)))
    for kind in ("false", "found", "covers"):
        part = table.filter(regex=f"^{kind} ")
        header = ["Observers", "Design", "Panel", *(name.removeprefix(f"{kind} ") for name in part)]
        print(f"\n{kind}, in % of {count}:\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
        for case, shares in zip(CASES, part.to_numpy(), strict=True):
            print(f"| {' | '.join([*map(str, case), *(f'{100 * share:.1f}' for share in shares)])} |")


if __name__ == "__main__":
    main()
