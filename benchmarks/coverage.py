"""Do 95% intervals cover the true scores when pairs follow the adaptive design? All observers are simulated.

`python -m benchmarks.coverage` prints the table in docs/statistics.md.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.models import BRADLEY_TERRY
from analysis.pooling import pools
from analysis.scales import fit_pool
from analysis.votes import Votes
from benchmarks.harness import Row
from experiment.simulation import simulate_panel


@dataclass(frozen=True)
class Case:
    conditions: int
    span: float  # from the reference, which is the best, to the worst
    observers: int


CASES = [
    Case(9, 2, 42),
    Case(9, 5, 42),
    Case(9, 8, 42),
    Case(16, 5, 42),
    Case(9, 2, 16),
    Case(9, 5, 16),
    Case(9, 3, 6),
]


def coverage(case: Case, studies: int) -> dict[str, tuple[float, float]]:
    """For each kind of interval: the share that holds the true score, and that share's standard error."""
    names = [f"c{number:02}" for number in range(case.conditions)]
    truth = np.linspace(0, -case.span, case.conditions)
    covered: dict[str, list[float]] = {"wald": [], "bootstrap": []}
    for seed in range(studies):
        panel = simulate_panel(
            "ard", {"clip": dict(zip(names, truth, strict=True))}, case.observers, seed=seed
        )
        votes = [(name, v.content, v.a, v.b, v.winner) for name, cast in panel.items() for v in cast]
        table = pd.DataFrame(votes, columns=["observer", "content", "a", "b", "winner"])
        [pool] = pools(Votes.from_table(table), {})
        [scale] = fit_pool(pool, reference=names[0], model=BRADLEY_TERRY, resamples=1000, seed=seed, taken=[])
        for kind, shares in covered.items():
            _, low, high = scale.interval(kind)
            shares.append(np.mean(((low <= truth) & (truth <= high))[1:]))
    return {kind: (np.mean(each), np.std(each) / np.sqrt(studies)) for kind, each in covered.items()}


def rows(data: Path | None) -> Iterator[Row]:
    for kind, (share, error) in coverage(Case(9, 5, 42), 1000).items():
        name = "Wald" if kind == "wald" else kind
        work = f"Coverage of 95% {name} intervals, adaptive design, 42 simulated observers"
        yield Row(work, f"{share:.1%} ± {error:.1%}", "", f"{share:.1%}", "93 to 97%", 0.93 <= share <= 0.97)


if __name__ == "__main__":
    print("| Conditions | Span of scores | Observers | Wald | Bootstrap |\n|---|---|---|---|---|")
    for case in CASES:
        cells = " | ".join(f"{share:.1%} ± {error:.1%}" for share, error in coverage(case, 1000).values())
        print(f"| {case.conditions} | {case.span:g} | {case.observers} | {cells} |", flush=True)
