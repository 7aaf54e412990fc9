"""How often the checks of a reading doubt a right one, and how often a wrong one passes them."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import VotesError, read_votes
from benchmarks.harness import Row

PANELS = 100
# The spread of the stimuli's true quality, the noise, the observers, and the share that each of them rates.
_PANELS = {
    "equal": (0, 0.7, 24, 1),
    "noisy": (0.6, 1.3, 8, 1),
    "sparse": (0.9, 0.8, 60, 0.04),
    "spammers": (0.9, 0.7, 30, 0.5),
}


def simulated_ratings(panel: str, random: np.random.Generator) -> pd.DataFrame:
    """Simulated ratings of 48 stimuli on five points or on a slider, with columns that labs often keep."""
    spread, noise, observers, share = _PANELS[panel]
    stimulus, observer = np.nonzero(random.random((48, observers)) < share)
    ratings = random.normal(3, spread, 48)[stimulus] + random.normal(0, 0.35, observers)[observer]
    ratings = np.clip(ratings + random.normal(0, noise, len(ratings)), 1, 5)
    if panel == "spammers":  # two always answer 5, and three at random
        ratings = np.select([observer < 2, observer < 5], [5, random.uniform(1, 5, len(ratings))], ratings)
    return pd.DataFrame(
        {
            "observer": np.char.add("s", observer.astype(str)),
            "content": np.char.add("content", (stimulus // 8).astype(str)),
            "condition": np.char.add("condition", (stimulus % 8).astype(str)),
            "rating": np.rint(25 * (ratings - 1) if random.random() < 0.3 else ratings).astype(int),
            "seconds": random.lognormal(1, 0.5, len(ratings)).round(),
            "confidence": random.integers(1, 6, len(ratings)),
        }
    )


def write(votes: pd.DataFrame, form: str, path: Path) -> None:
    """Write a row for each rating, or a column for each observer, who is numbered or else named."""
    if form != "long":
        votes = votes.pivot_table("rating", ["content", "condition"], "observer")
        if form == "named":
            votes.columns = [f"{chr(97 + at % 26)}{chr(97 + at // 26)}y" for at in range(votes.shape[1])]
        votes = votes.assign(MOS=votes.mean(axis=1).round(2)).reset_index()
    votes.to_csv(path, index=False)


def _passes(path: Path, **options: object) -> bool:
    try:
        return not read_votes(path, **options).attrs["unconfirmed"]
    except VotesError:
        return False


def _wrong_files(votes: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Real ratings in files that --task acr reads wrongly."""
    votes = votes.assign(clip=votes["content"] + "_" + votes["condition"])
    wide = votes.pivot_table("rating", "clip", "observer")
    wide.columns = [f"{chr(97 + at % 26)}{chr(97 + at // 26)}y" for at in range(wide.shape[1])]
    yield "a row for each observer", wide.T.rename_axis("who").reset_index()
    yield "counts of grades", pd.crosstab(votes["clip"], votes["rating"]).reset_index()
    yield "a column of levels", wide.assign(setting=np.arange(len(wide)) % 10).reset_index()
    yield "0 for gaps", wide.mask(np.random.default_rng(0).random(wide.shape) < 0.05, 0).reset_index()
    own = votes[["observer", "content", "condition", "rating"]]
    yield "two questions", pd.concat([own.assign(asked="quality"), own.assign(asked="comfort", rating=3)])
    yield "stored twice", pd.concat([own, own])


def rows(data: Path | None) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "votes.csv"
        for panel in _PANELS:
            doubted = 0
            for seed in range(PANELS):
                votes = simulated_ratings(panel, np.random.default_rng([1, seed]))
                for form in ("long", "wide", "named"):
                    write(votes, form, path)
                    doubted += not _passes(path, task="acr")
            work, share = f"Right readings of simulated {panel} panels", doubted / (3 * PANELS)
            yield Row(work, f"{doubted} of {3 * PANELS} doubted", "", f"{share:.1%}", "1%", share <= 0.01)
        if data:
            passed, files = [], 0
            for tidy in sorted(data.glob("ratings/*/tidy.csv")):
                for name, table in _wrong_files(pd.read_csv(tidy, dtype={"content": str, "condition": str})):
                    table.to_csv(path, index=False)
                    passed, files = passed + [name] * _passes(path, task="acr"), files + 1
            found = f"{len(passed)} of {files} passed"
            yield Row(
                "Wrong readings of real ratings", found, "", ", ".join(passed) or "none", "none", not passed
            )
