"""The subject model beside sureal's, and the analysis of a million ratings. Needs `pip install sureal`."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

from analysis.ratings.subjects import fit_subjects
from analysis.ratings.table import Ratings
from benchmarks.harness import PAIRLAB, Row, against_fastest, alternate, duration, run


def simulated_ratings(contents: int, conditions: int, observers: int, share: float = 1) -> pd.DataFrame:
    """On five points, by biased and inconsistent simulated observers who each rate a share of the stimuli."""
    random = np.random.default_rng(0)
    quality = np.linspace(1.5, 4.5, conditions) + random.normal(0, 0.3, (contents, conditions))
    cells = random.permutation(quality.size * observers)[: round(share * quality.size * observers)]
    observer, content, condition = np.unravel_index(np.sort(cells), (observers, contents, conditions))
    bias, spread = random.normal(0, 0.3, observers), random.uniform(0.4, 1, observers)
    rating = quality[content, condition] + bias[observer] + random.normal(0, spread[observer])
    return pd.DataFrame(
        {
            "observer": np.char.add("simulated-", observer.astype(str)),
            "content": np.char.add("content-", content.astype(str)),
            "condition": np.char.add("condition-", condition.astype(str)),
            "rating": np.clip(rating.round(), 1, 5).astype(int),
        }
    )


def _subject_model() -> Iterator[Row]:
    """A sureal dataset is indexed already, so ours is timed both without its indexing and with it."""
    from sureal.dataset_reader import RawDatasetReader
    from sureal.subjective_model import SubjectMLEModelProjectionSolver2

    table = simulated_ratings(10, 20, 30)
    videos = [
        {"content_id": 0, "asset_id": at, "path": str(at), "os": votes.tolist()}
        for at, (_, votes) in enumerate(table.groupby(["content", "condition"])["rating"])
    ]
    dataset = SimpleNamespace(ref_videos=[{"content_id": 0, "path": "source"}], dis_videos=videos)

    indexed = Ratings.from_table(table)

    def theirs() -> list[float]:
        with redirect_stdout(io.StringIO()):
            return SubjectMLEModelProjectionSolver2(RawDatasetReader(dataset)).run_modeling()[
                "quality_scores"
            ]

    np.testing.assert_allclose(fit_subjects(indexed).quality, theirs(), atol=1e-6)
    for work, ours in {
        "The subject model, 200 stimuli and 30 observers": lambda: fit_subjects(replace(indexed)),
        "The same from a table of names": lambda: fit_subjects(Ratings.from_table(table)),
    }.items():
        yield against_fastest(work, alternate({"pairlab": ours, "sureal": theirs}), 1 / 10)


def _million() -> Row:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        simulated_ratings(200, 25, 2000, 0.1).to_csv(folder / "ratings.csv", index=False)
        seconds, peak = run([*PAIRLAB, "analyze", folder / "ratings.csv", "--out", folder / "out"])
    work = "`analyze` with its report, 1,000,000 ratings of 5,000 stimuli by 2,000 observers"
    met = seconds < 30 and peak < 2e9
    return Row(
        work, duration(seconds), "", duration(seconds), "under 30 s and 2 GB", met, f"{peak / 1e6:.0f} MB"
    )


def rows(data: Path | None) -> Iterator[Row]:
    yield from _subject_model()
    yield _million()
