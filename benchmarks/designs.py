"""The active design against the adaptive rectangular one. All observers are simulated.

`python -m benchmarks.designs` prints the figures in docs/explanation/designs.md.
"""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, alternate, duration
from experiment.design import Plan, Vote, couple_pairs, seat_trials
from experiment.design.pairs import count_wins
from experiment.sample_size.forecasting import forecast
from experiment.sample_size.schedule import sketch
from experiment.simulation.seats import simulate_panel
from experiment.simulation.truth import draw_truth

OBSERVERS = 42
COUNTS, SPANS = (4, 5, 6, 9, 16), (0, 2, 5, 8)  # with fewer conditions the two designs are the same


@dataclass(frozen=True)
class Comparison:
    votes: float  # the share of the rectangular design's votes that gives the same error
    standard_error: float
    squared_error: dict[int, float]  # as a share of the rectangular design's, by the number of observers

    def __str__(self) -> str:
        return f"{self.votes:.3f} ± {self.standard_error:.3f}"


def compare(count: int, span: float, *, repeats: int, even: bool = True) -> Comparison:
    """Scores run from 0 to `span`. Those between are evenly spaced, or else drawn anew for each panel."""
    votes, errors = [], []
    for seed in range(100, 100 + repeats):
        scales = np.tile(np.linspace(0, span, count), (1 if even else 4000, 1))
        if not even:
            scales[:, 1:-1] = np.random.default_rng(seed).uniform(0, span, (len(scales), count - 2))
        ard, active = (
            forecast(method, scales.tolist(), seed=seed, largest=OBSERVERS) for method in ("ard", "active")
        )
        votes.append(active.crossing(ard.precision[-1]) / OBSERVERS)
        errors.append(np.square(np.divide(active.precision, ard.precision)))
    shares = dict(zip(ard.observers, np.mean(errors, axis=0).tolist(), strict=True))
    return Comparison(statistics.mean(votes), statistics.stdev(votes) / repeats**0.5, shares)


def wide_scales() -> dict[str, Comparison]:
    return {name: compare(16, 8, repeats=8, even=name == "even") for name in ("random", "even")}


def grid() -> dict[tuple[int, int], Comparison]:
    return {(count, span): compare(count, span, repeats=3) for count in COUNTS for span in SPANS}


def playlist_seconds(contents: int, conditions: int) -> float:
    """From the votes of all earlier observers to the last one's trials."""
    plan = replace(Plan.of(sketch(conditions, contents)), method="active")
    panel = simulate_panel(plan, draw_truth(plan), OBSERVERS - 2)
    votes = [Vote(*row) for row in panel[["content", "a", "b", "winner"]].to_numpy()]

    def choose() -> None:
        seat_trials(plan, 40, couple_pairs(plan, 20, count_wins(plan.contents, votes)))

    return statistics.median(alternate({"": choose}, rounds=5)[""])


def rows(data: Path | None) -> Iterator[Row]:
    peer = f"`ard`, {OBSERVERS} simulated observers"
    for name, found in wide_scales().items():
        work = f"`active`: votes for the same error, 16 conditions, {name} scores over a span of 8"
        yield Row(work, str(found), peer, f"{found.votes:.2f}x", "at most 0.7x", found.votes <= 0.7)
    (count, span), worst = max(grid().items(), key=lambda case: case[1].votes)
    work = f"`active`: the same in its worst case, {count} conditions over a span of {span}"
    yield Row(work, str(worst), peer, f"{worst.votes:.2f}x", "at most 1.05x", worst.votes <= 1.05)
    seconds = playlist_seconds(14, 25)
    work = "`active`: one playlist for 14 contents of 25 conditions"
    yield Row(work, duration(seconds), "", duration(seconds), "under 1 s", seconds < 1)


def main() -> None:
    for name, found in wide_scales().items():
        print(f"16 conditions, span 8, {name} scores: {found}", flush=True)
    cases = grid()
    print(f"\n| Conditions | {' | '.join(f'Span {span}' for span in SPANS)} |\n{'|---' * (len(SPANS) + 1)}|")
    for count in COUNTS:
        print(f"| {count} | {' | '.join(str(cases[count, span]) for span in SPANS)} |")
    print("\nSquared error at equal votes, where it is over 5% higher:")
    for (count, span), found in cases.items():
        if higher := [f"{n}: {share:.2f}" for n, share in found.squared_error.items() if share > 1.05]:
            print(f"{count} conditions, span {span}, by observers: {', '.join(higher)}")


if __name__ == "__main__":
    main()
