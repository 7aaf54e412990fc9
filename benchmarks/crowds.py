"""The adaptive designs when many observers sit at once. All observers are simulated.

The worst case is taken: observers come in waves, and no vote of a wave is in before all have sat down.
`python -m benchmarks.crowds` prints the figures in docs/explanation/designs.md.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from analysis.comparisons.fitting import fit
from analysis.comparisons.models import Floats
from benchmarks.harness import Row
from experiment.design.methods import DESIGNS

OBSERVERS, CONDITIONS, PANELS = 48, 9, 2000
WAVES = 2, 12, OBSERVERS
LEAVING = 0.25  # of the seats are first taken by someone who votes at random, and then abandons it


class Outcome(NamedTuple):
    error: float  # the root mean square, over all differences between two scores
    coverage: float  # of their 95% intervals


def simulate(method: str, span: float, wave: int, *, panels: int = PANELS) -> Outcome:
    rng, truth = np.random.default_rng(1), np.linspace(0, span, CONDITIONS)
    wins, passing = np.zeros((2, panels, CONDITIONS, CONDITIONS))
    for _ in range(OBSERVERS // wave):
        # The votes of those who leave steer the next wave's pairs, but are in no score.
        known, passing = wins + passing, np.zeros_like(wins)
        for _ in range(wave // 2):
            first, second = np.moveaxis(DESIGNS[method].pairs(known, rng), 2, 0)
            wins += _votes(first, second, 2, expit(truth[first] - truth[second]), rng)
            passing += _votes(first, second, rng.binomial(2, LEAVING, (panels, 1)), 0.5, rng)
    i, j = np.triu_indices(CONDITIONS, 1)
    fits = [fit(own) for own in wins]
    errors = np.array([(each.scores - truth)[i] - (each.scores - truth)[j] for each in fits])
    covariance = np.array([each.covariance for each in fits])
    variances = covariance[:, i, i] + covariance[:, j, j] - 2 * covariance[:, i, j]
    return Outcome(float(np.sqrt(np.mean(errors**2))), float(np.mean(errors**2 <= 1.96**2 * variances)))


def _votes(
    first: np.ndarray,
    second: np.ndarray,
    times: np.ndarray | int,
    chance: Floats | float,
    rng: np.random.Generator,
) -> Floats:
    wins, panel = np.zeros((len(first), CONDITIONS, CONDITIONS)), np.arange(len(first))[:, None]
    won = rng.binomial(times, chance, first.shape)
    wins[panel, first, second] = won
    wins[panel, second, first] = times - won
    return wins


def grid() -> dict[tuple[str, int], list[Outcome]]:
    return {
        (method, span): [simulate(method, span, wave) for wave in WAVES]
        for method in ("ard", "active")
        for span in (0, 4, 8)
    }


def rows(data: Path | None) -> Iterator[Row]:
    cases = grid().values()
    alone, crowded = (min(each.coverage for case in cases for each in case[part]) for part in np.s_[:1, 1:])
    work = f"Adaptive designs with up to {OBSERVERS} at once: the least coverage of 95% intervals"
    yield Row(
        work, f"{crowded:.1%}", f"two at once {alone:.1%}", f"{crowded:.1%}", "93% or more", crowded >= 0.93
    )


def main() -> None:
    print(
        f"| Design | Span | {' | '.join(f'{wave} at once' for wave in WAVES)} |\n{'|---' * (len(WAVES) + 2)}|"
    )
    for (method, span), case in grid().items():
        print(f"| `{method}` | {span} | {' | '.join(f'{error:.3f}, {share:.1%}' for error, share in case)} |")


if __name__ == "__main__":
    main()
