"""The analysis of a large study, and the bootstrap beside a loop over choix."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.comparisons.bootstrap import resampled_scores
from analysis.comparisons.fitting import fit
from analysis.comparisons.models import BRADLEY_TERRY
from analysis.comparisons.votes import Votes
from analysis.tables import write_csv
from benchmarks.harness import PAIRLAB, Row, against_fastest, alternate, duration, run

CONTENTS, CONDITIONS, OBSERVERS, VOTES = 14, 25, 26, 26_000
RESAMPLES = 1000


def simulated_votes(times: int = 1) -> pd.DataFrame:
    """Random pairs, judged by simulated observers on scores that span 5."""
    random = np.random.default_rng(0)
    count = VOTES * times
    scores = np.linspace(0, -5, CONDITIONS) + random.normal(0, 0.3, (CONTENTS, CONDITIONS))
    content, a = random.integers(CONTENTS, size=count), random.integers(CONDITIONS, size=count)
    b = (a + random.integers(1, CONDITIONS, size=count)) % CONDITIONS
    winner = np.where(random.logistic(size=count) < scores[content, a] - scores[content, b], a, b)
    names = np.array([f"codec-{number // 5}-level-{number % 5}" for number in range(CONDITIONS)])
    return pd.DataFrame(
        {
            "observer": [f"simulated-{number}" for number in random.integers(OBSERVERS * times, size=count)],
            "content": [f"content-{number:02}" for number in content],
            "a": names[a],
            "b": names[b],
            "winner": names[winner],
        }
    )


def _whole_command() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for times in (1, 10):
            write_csv(simulated_votes(times), folder / f"{times}.csv")
        commands = [
            [*PAIRLAB, "analyze", folder / f"{times}.csv", "--out", folder / "out"] for times in (1, 10)
        ]
        rounds = [[run(command) for command in commands] for _ in range(3)]
    small, large = (statistics.median(each[size][0] for each in rounds) for size in (0, 1))
    peaks = [f"{rounds[0][size][1] / 1e6:.0f} MB" for size in (0, 1)]
    work = f"`analyze` with its report, {VOTES:,} votes on {CONTENTS} contents of {CONDITIONS} conditions"
    yield Row(work, duration(small), "", duration(small), "under 10 s", small < 10, peaks[0])
    ratio = large / small
    yield Row(
        "The same with ten times the votes",
        duration(large),
        "",
        f"{ratio:.2g}x",
        "at most 10x",
        ratio <= 10,
        peaks[1],
    )


def _bootstrap() -> Row:
    import choix

    table = simulated_votes()
    votes = Votes.from_table(table[table["content"] == "content-00"])
    each = np.zeros((len(votes.observers), CONDITIONS, CONDITIONS))
    np.add.at(each, (votes.observer, votes.first, votes.second), votes.share)
    np.add.at(each, (votes.observer, votes.second, votes.first), 1 - votes.share)

    def ours() -> None:
        resampled_scores(votes, fit(votes.wins()), BRADLEY_TERRY, RESAMPLES, seed=0)

    def theirs() -> None:
        # choix at its quickest: counts rather than a list of votes, a warm start, and a loose tolerance.
        random = np.random.default_rng(0)
        start = choix.ilsr_pairwise_dense(each.sum(axis=0))
        for _ in range(RESAMPLES):
            wins = each[random.integers(len(each), size=len(each))].sum(axis=0)
            choix.ilsr_pairwise_dense(wins, alpha=1e-6, initial_params=start, tol=1e-4)

    times = alternate({"pairlab": ours, "choix": theirs}, rounds=5)
    return against_fastest(f"{RESAMPLES:,} bootstrap refits of {CONDITIONS} conditions", times, 1 / 20)


def rows(data: Path | None) -> Iterator[Row]:
    yield from _whole_command()
    yield _bootstrap()
