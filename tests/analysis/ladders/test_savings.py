"""From votes and factors to the table of BD-rates. Scores rise with the logarithm of the bitrate, so a codec
that is ahead by log(1 / share) needs exactly that share of the anchor's bitrate."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from analysis import StudyInfo, analyze, write_report
from analysis.inference.task_model import Design, no_progress
from analysis.ladders.savings import ladders
from analysis.options import Options
from analysis.ratings.scoring import score
from analysis.report.ladders import sentences
from analysis.results import view_of
from tests.analysis.panels import panel

SHARES = {"old": 1, "new": 0.6}


def grid(sizes=("hd",)):
    rows = [
        (
            f"{codec}-{size}-{rate}",
            codec,
            size,
            f"{rate}M",
            np.log(rate / SHARES[codec]) - 0.3 * sizes.index(size),
        )
        for codec, size, rate in product(SHARES, sizes, [1, 2, 4, 8])
    ]
    table = pd.DataFrame(rows, columns=["condition", "codec", "size", "rate", "truth"])
    return table, dict(zip(table["condition"], table.pop("truth"), strict=True))


def rated(truth, noise, seed=0, observers=12, contents=("lake", "park")):
    """Each simulated observer has a bias, and a taste for the new codec that they carry to every content."""
    random = np.random.default_rng(seed)
    rows = [
        (f"o{o}", content, name, 2 + value + bias + taste * name.startswith("new") + random.normal(0, noise))
        for o, (bias, taste) in enumerate(random.normal(0, [0.3, noise / 2], (observers, 2)))
        for content in contents
        for name, value in truth.items()
    ]
    return pd.DataFrame(rows, columns=["observer", "content", "condition", "rating"], dtype=object).astype(
        {"rating": float}
    )


@pytest.mark.usefixtures("no_pdf")
def test_the_saving_of_each_size_and_of_the_best(tmp_path):
    factors, truth = grid(["hd", "sd"])
    results = analyze(rated(truth | {"source": 3}, 1e-5), factors=factors)
    table = results.bd_rates
    assert set(zip(table["content"], table["variant"], strict=True)) == {
        *product(["(all)", "lake", "park"], ["(best)", "hd", "sd"])
    }
    assert table[["anchor", "test"]].drop_duplicates().to_numpy().tolist() == [["old", "new"]]
    np.testing.assert_allclose(table[["bd_rate", "ci_low", "ci_high"]], -40, atol=0.01)
    page = write_report(results, tmp_path).read_text("utf-8")
    assert "needs 40% less bitrate" in page
    assert "at its best size" in page
    assert results.claims.query("kind == 'less-bitrate'")[["a", "b"]].to_numpy().tolist() == [["new", "old"]]
    assert "Mbit/s" in (tmp_path / "ladders-mean.svg").read_text("utf-8")


def test_the_real_bitrate_of_each_content_outranks_the_target():
    factors, truth = grid()
    real = pd.concat([factors.assign(content=name) for name in ("lake", "park")])
    missed = np.where((real["content"] == "park") & (real["codec"] == "new"), 1.5, 1)
    real["real_bitrate"] = real["rate"].str[:-1].astype(float) * 1e6 * missed
    table = analyze(rated(truth, 1e-5), StudyInfo(factors=real), resamples=0).bd_rates
    np.testing.assert_allclose(table["bd_rate"], [100 * (np.sqrt(0.6 * 0.9) - 1), -40, -10], atol=0.01)
    assert table["ci_low"].isna().all()


def test_a_size_that_rises_with_the_bitrate_is_one_ladder():
    factors, truth = grid()
    factors["size"] = np.where(factors["rate"] < "4M", "sd", "hd")
    assert set(analyze(rated(truth, 0.1), factors=factors).bd_rates["variant"]) == {""}


def test_without_a_codec_another_factor_is_compared_and_bitrates_alone_make_no_ladder():
    factors, truth = grid()
    votes = rated(truth, 0.1)
    assert set(analyze(votes, factors=factors.rename(columns={"codec": "preset"})).bd_rates["test"]) == {
        "new"
    }
    assert analyze(votes, factors=factors[["condition"]].assign(real_bitrate=np.arange(1, 9))).ladders is None


def test_the_interval_allows_for_a_taste_that_spans_the_contents():
    (factors, truth), options, covered = grid(), Options(task="acr", resamples=300), 0
    for seed in range(40):
        scales = score(rated(truth, 0.5, seed, contents="abcd"), options, Design(), no_progress).scales
        row = ladders(scales, [factors], options, Design(), unconfirmed=False).bd_rates.iloc[0]
        covered += row["ci_low"] < -40 < row["ci_high"]
    assert covered >= 35


def test_pairs_give_a_saving_unless_direction_or_order_is_in_doubt():
    factors, truth = grid()
    votes = panel(truth, observers=100)
    [row] = analyze(votes, factors=factors, resamples=200).bd_rates.itertuples()
    assert row.ci_low < -40 < row.ci_high < -20
    new_first = votes[votes["a"].str.startswith("new") & votes["b"].str.startswith("old")]
    votes.attrs["unconfirmed"] = ["A guess."]
    for doubtful in (votes, new_first):
        results = analyze(doubtful, factors=factors, resamples=0)
        assert results.bd_rates is None
        assert len(results.ladders) == 8


def answer_of(results, folder):
    return write_report(results, folder).read_text("utf-8").split('id="answer"')[1].split("</section>")[0]


@pytest.mark.usefixtures("no_pdf")
def test_the_answer_has_a_bd_rate_with_its_sign_and_contents_but_only_with_an_interval(tmp_path):
    factors, truth = grid()
    votes = rated(truth, 1e-5)
    votes.loc[(votes["content"] == "park") & votes["condition"].str.startswith("new"), "rating"] += 3
    answer = answer_of(analyze(votes, factors=factors[::-1]), tmp_path)
    assert "needs 67% more bitrate" in answer
    assert "1 of 2 contents" in answer
    results = analyze(votes, factors=factors[::-1], resamples=0)
    assert "no confidence interval" in sentences(view_of(results))[0]
    assert "67%" not in answer_of(results, tmp_path)
