"""Do the intervals, the tests and the screening keep their promises? All observers are simulated.

`python -m benchmarks.coverage` prints the three tables of docs/statistics.md, in about ten minutes.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.comparisons.models import BRADLEY_TERRY
from analysis.comparisons.pooling import pools
from analysis.comparisons.scales import Scale, fit_pool
from analysis.comparisons.screening import screen
from analysis.comparisons.votes import Votes
from benchmarks.harness import Row
from experiment.simulation import simulate_panel, votes_table

STUDIES = 1000
# Conditions, the span of their scores, observers.
CASES = [(9, 2, 42), (9, 5, 42), (9, 8, 42), (16, 5, 42), (9, 2, 16), (9, 5, 16), (9, 3, 6)]


def _truth(conditions: int, span: float) -> dict[str, float]:
    return {f"c{at:02}": score for at, score in enumerate(np.linspace(0, -span, conditions))}


def _scale(table: pd.DataFrame, seed: int) -> Scale:
    [pool] = pools(Votes.from_table(table), {})
    [scale] = fit_pool(pool, reference=None, model=BRADLEY_TERRY, resamples=1000, seed=seed, taken=[])
    return scale


def coverage(conditions: int, span: float, observers: int, studies: int = STUDIES) -> pd.DataFrame:
    """A row per study under the adaptive design: the share of each kind of interval that holds the truth."""
    truth = _truth(conditions, span)
    scores, shares = np.array([*truth.values()]), []
    for seed in range(studies):
        scale = _scale(votes_table(simulate_panel("ard", {"clip": truth}, observers, seed=seed)), seed)
        ends = {kind: scale.interval(kind)[1:] for kind in ("wald", "bootstrap")}
        shares.append({kind: np.mean(((a <= scores) & (scores <= b))[1:]) for kind, (a, b) in ends.items()})
    return pd.DataFrame(shares)


def false_differences(observers: int, taste: float, studies: int = STUDIES) -> pd.DataFrame:
    """A row per study of all pairs: the share of equal conditions that each test calls different at 5%.

    Each observer's own scores scatter about the panel's with the standard deviation `taste`.
    """
    truth, names = np.repeat([0, -1.5, -3, -5], 2), np.array(list("abcdefgh"))
    a, b = np.triu_indices(len(truth), 1)
    seats = np.arange(observers).repeat(len(a)).astype(str)
    shown = pd.DataFrame({"a": np.tile(names[a], observers), "b": np.tile(names[b], observers)})
    random, shares = np.random.default_rng(0), []
    for seed in range(studies):
        own = random.normal(truth, taste, (observers, len(truth)))
        winner = np.where(random.logistic(own[:, a] - own[:, b]) > 0, names[a], names[b]).ravel()
        table = shown.assign(observer=seats, content="clip", winner=winner)
        equal = _scale(table, seed).differences[truth[a] == truth[b]]
        wald = equal["difference"].abs() > 1.96 * equal["se_wald"]
        shares.append({"wald": wald.mean(), "both": (equal["p"] < 0.05).mean()})
    return pd.DataFrame(shares)


def screening(contents: int, span: float, studies: int = 200) -> pd.DataFrame:
    """A row per study of 24 observers, one voting at random and one always for blue: who was flagged?"""
    truth = {f"clip{at}": _truth(9, span) for at in range(contents)}
    random, found = np.random.default_rng(0), []
    for seed in range(studies):
        table = votes_table(simulate_panel("ard", truth, 24, seed=seed))
        tosser, blue = table["observer"].unique()[-2:]  # the last, as no later pairs depend on their votes
        tossed = table["a"].where(random.random(len(table)) < 0.5, table["b"])
        table["winner"] = table["winner"].mask(table["observer"] == tosser, tossed)
        table["winner"] = table["winner"].mask(table["observer"] == blue, table["a"])
        flagged = screen(Votes.from_table(table)).set_index("observer")["flags"] != ""
        others = flagged.drop([tosser, blue]).mean()
        found.append({"random": flagged[tosser], "blue": flagged[blue], "others": others})
    return pd.DataFrame(found)


def rows(data: Path | None) -> Iterator[Row]:
    for kind, shares in coverage(9, 5, 42).rename(columns={"wald": "Wald"}).items():
        work = f"Coverage of 95% {kind} intervals, adaptive design, 42 simulated observers"
        share = shares.mean()
        yield Row(
            work, f"{share:.1%} ± {shares.sem():.1%}", "", f"{share:.1%}", "93 to 97%", 0.93 <= share <= 0.97
        )


def main() -> None:
    tables = [
        ("Conditions | Span of scores | Observers | Wald | Bootstrap", coverage, CASES),
        (
            "Observers | Spread of tastes | Wald's test alone | pairlab",
            false_differences,
            [(15, 0), (15, 1), (42, 1)],
        ),
        (
            "Contents | Span of scores | Random voter | Always blue | Each other observer",
            screening,
            [(8, 5), (8, 2), (2, 5), (2, 2)],
        ),
    ]
    for header, simulate, cases in tables:
        print(f"\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
        for case in cases:
            shares = [f"{each.mean():.1%} ± {each.sem():.1%}" for _, each in simulate(*case).items()]
            print(f"| {' | '.join(map(str, [*case, *shares]))} |", flush=True)


if __name__ == "__main__":
    main()
