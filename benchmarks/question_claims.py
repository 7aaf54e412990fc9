"""Error rates of the claims on a study's own question, and of nulls that are made from real votes.

`python -m benchmarks.question_claims [PANELS] [PATTERN]` prints rows of error-rates.md. Those of real votes
need PAIRLAB_TEST_DATA. All other observers are simulated.
"""

import os
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from numpy.random import Generator

from analysis.inference.interim import pocock_level
from analysis.inference.significance import Measured, holm
from analysis.inference.task_model import Design
from analysis.ladders.savings import ladders
from analysis.metric_tests import general_intervals, metric_differences
from analysis.options import Options
from analysis.ratings.prediction import mapping
from analysis.votes.schema import TaskName
from benchmarks import claims, rating_claims
from benchmarks.hard_claims import NAMES, Scenario, Shares, analysed, covers_zero, crowd, false, report

GRID = pd.DataFrame(product("ab", "xyz"), columns=["codec", "size"])
FACTOR_CLAIMS = ["main-effect", "interaction", "level-better"]
LOOKS = 8, 16, 24


def _panels(task: TaskName, truth: np.ndarray, observers: int, random: Generator) -> Iterator[pd.DataFrame]:
    """Yield a lab panel's votes for each table of eight contents by six conditions. Pairs are under `ard`."""
    if task == "pairs":
        for votes, _ in claims.panels(("realistic", "ard", observers), truth, int(random.integers(1 << 30))):
            yield votes
    else:
        yield from (rating_claims.panel(random, (task, observers, 1), 3 + 0.4 * each) for each in truth)


def factors(task: TaskName, crossed: bool, random: Generator, count: int) -> Iterator[Shares]:
    """Two factors have no effect: on these contents, which are opposite in twos, or on contents like them."""
    grid = GRID.assign(condition=[f"{at:02}" for at in range(6)])[: None if crossed else -1]
    genres = pd.DataFrame({"content": [f"{at:02}" for at in range(8)], "genre": list("ppqqppqq")})
    design, half = Design(factors=[grid, genres]), random.normal(0, 0.8, (count, 4, 6))
    opposite = _panels(task, np.concatenate([half, -half], axis=1), 16, random)
    for here, general in zip(
        opposite, _panels(task, random.normal(0, 0.8, (count, 8, 6)), 16, random), strict=True
    ):
        found, varied = analysed(here, task, design), analysed(general, task, design)
        covered = {
            f"covers {kind}": ((rows[f"{kind}_low"] <= 0) & (rows[f"{kind}_high"] >= 0)).mean()
            for kind, rows in (("ci", found.factors.effects), ("general", varied.factors.effects))
        }
        yield (
            false(found, *FACTOR_CLAIMS)
            | false(varied, *(f"{kind}-in-general" for kind in FACTOR_CLAIMS))
            | covered
        )


def interim_looks(task: TaskName, random: Generator, count: int) -> Iterator[Shares]:
    """Six equal conditions are analysed at 8, 16 and 24 observers. A claim at any look counts."""
    for votes in _panels(task, np.zeros((count, 8, 6)), LOOKS[-1], random):
        looks = [
            analysed(votes[votes["observer"] < f"{size:02}"], task, primary=(("00", "01"),)) for size in LOOKS
        ]
        made = pd.concat([each.claims for each in looks])
        allowed = made["kind"][made["p"] < pocock_level(LOOKS)]
        yield {
            **{kind: (allowed == kind).any() for kind in ("primary", "better")},
            "primary without the rule": (made["kind"] == "primary").any(),
        }


def twentieth(random: Generator, count: int) -> Iterator[Shares]:
    """Compare the differences found in 2,000 crowd votes on 100 contents with those of one clustered fit."""
    i, j = np.triu_indices(8, 1)
    for _ in range(count):
        votes = crowd(random, "pairs", random.normal(np.linspace(0, 3.5, 8), 0.8, (100, 8)), 2000)
        design = (pd.get_dummies(votes["a"]).astype(float) - pd.get_dummies(votes["b"])).to_numpy()[:, 1:]
        fit = sm.GLM((votes["winner"] == votes["a"]).to_numpy(float), design, sm.families.Binomial()).fit(
            cov_type="cluster", cov_kwds={"groups": pd.factorize(votes["observer"])[0]}
        )
        test = fit.t_test((np.eye(8)[i] - np.eye(8)[j])[:, 1:])
        theirs = holm(Measured(test.effect, test.sd, np.full(len(i), 199.0)).p()) < 0.05
        found = analysed(votes)
        ours = (
            found.differences["p_holm"][found.differences["content"] == found.main[0].name].to_numpy() < 0.05
        )
        yield {
            "found of the clustered fit's": (ours & theirs).sum() / theirs.sum(),
            "it found": theirs.mean(),
        }


def ladder_savings(random: Generator, count: int) -> Iterator[Shares]:
    """On six contents, a codec's saving varies about none."""
    grid = pd.DataFrame(product("ab", [1, 2, 4, 8]), columns=["codec", "bitrate"]).assign(condition=NAMES[:8])
    observer, content, condition = np.indices((16, 6, 8)).reshape(3, -1)
    names = pd.DataFrame(
        {"observer": NAMES[observer], "content": NAMES[content], "condition": NAMES[condition]}
    )
    for _ in range(count):
        gain = random.normal(0, 0.25, 6)[content] * (condition > 3)
        taste = random.normal(0, 0.15, (16, 2))[observer, condition // 4]
        votes = names.assign(rating=random.normal(1.8 + 0.8 * (condition % 4) + gain + taste, 0.6))
        scales = analysed(votes, "acr").scored.scales
        row = ladders(
            scales, [grid], Options(task="acr", resamples=200), Design(), unconfirmed=False
        ).bd_rates.iloc[0]
        yield {
            f"covers {name}": row[f"{prefix}general_low"] <= 0 <= row[f"{prefix}general_high"]
            for name, prefix in (("BD-rate", ""), ("BD-MOS", "bd_mos_"))
        }


def equal_metrics(contents: int, random: Generator, count: int) -> Iterator[Shares]:
    """Three metrics are equally good, and each is off by an amount of its own on each content."""

    def drawn(size: int) -> tuple[np.ndarray, np.ndarray]:
        mos = random.uniform(1, 5, (size, 12))
        return mos.ravel(), random.normal(mos + random.normal(0, 0.5, (3, size, 1)), 0.4).reshape(3, -1)

    mos, metrics = drawn(5000)
    true, content = (
        np.corrcoef(mapping(metrics[0], mos)(metrics[0]), mos)[0, 1],
        np.repeat(np.arange(contents), 12),
    )
    unknown = dict.fromkeys("abc", np.full(contents, np.nan))
    for _ in range(count):
        mos, metrics = drawn(contents)
        ends = general_intervals(unknown["a"], metrics[0], mos, content)
        tests = metric_differences(unknown, dict(zip("abc", metrics, strict=True)), mos, content)
        yield {
            "metric-better": (tests["p_general_holm"] < 0.05).any(),
            "covers Pearson": ends["pearson_general_low"] <= true <= ends["pearson_general_high"],
        }


def relabelled_ratings(
    folder: Path, contents: int, density: float, random: Generator, count: int
) -> Iterator[Shares]:
    """Real ratings of one video are given three names at random. Each video stands for a content."""
    real = pd.read_csv(folder / "ratings/avt-codecs/tidy.csv")
    videos = [rows for _, rows in real.groupby(["content", "condition"]) if 2 < rows["rating"].mean() < 4.3]
    for _ in range(count):
        sizes = 1 + random.poisson(density - 1, (contents, 3))
        chosen = zip(random.permutation(len(videos)), sizes, strict=False)
        votes = pd.concat(
            videos[at]
            .sample(own.sum(), random_state=random)
            .assign(content=NAMES[at], condition=np.repeat(list("xyz"), own))
            for at, own in chosen
        )
        found = analysed(votes.reset_index(drop=True), "acr")
        yield false(found, "better", "better-in-general", "depends-on-content") | covers_zero(found)


def relabelled_pairs(folder: Path, share: float, random: Generator, count: int) -> Iterator[Shares]:
    """In real pairs, the least preferred condition gets a second name in a fifth of its trials."""
    real = pd.read_csv(folder / "votes/tmo-video/tidy.csv", dtype=object)
    worst = real["winner"].value_counts().idxmin()
    for _ in range(count):
        votes = real.sample(frac=share, random_state=random, ignore_index=True)
        rare = random.random(len(votes)) < 0.2
        votes[rare] = votes[rare].replace(worst, "rare")
        found = analysed(votes)
        rows = found.differences[found.differences["content"] == found.main[0].name]
        row = rows[rows["a"].isin([worst, "rare"]) & rows["b"].isin([worst, "rare"])].iloc[0]
        yield {"unadjusted p below 5%": row["p"] < 0.05, "covers ci": row["ci_low"] <= 0 <= row["ci_high"]}


def scenarios(data: Path | None) -> dict[str, Scenario]:
    found: dict[str, Scenario] = {
        "Factors, acr, crossed": partial(factors, "acr", True),
        "Factors, acr, one combination missing": partial(factors, "acr", False),
        "Factors, pairs, crossed": partial(factors, "pairs", True),
        **{f"Looks, {task}": partial(interim_looks, task) for task in ("acr", "pairs")},
        "A twentieth of a crowd": twentieth,
        "Ladders": ladder_savings,
        **{f"Metrics, {contents} contents": partial(equal_metrics, contents) for contents in (6, 16)},
    }
    for contents, density in ((30, 2), (60, 1.2)) if data else ():
        found[f"Real ratings, {contents} contents, {density}"] = partial(
            relabelled_ratings, data, contents, density
        )
    for share in (1, 0.3) if data else ():
        found[f"Real pairs, {share:.0%} of the votes"] = partial(relabelled_pairs, data, share)
    return found


if __name__ == "__main__":
    report(scenarios(Path(folder) if (folder := os.environ.get("PAIRLAB_TEST_DATA")) else None))
