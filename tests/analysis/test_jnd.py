"""Distances from the reference in JND, and the bitrate at 1 JND."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from analysis import StudyInfo, analyze, read_votes
from analysis.results import terminal_lines
from tests.analysis.panels import counted

# Each halving of the bits adds 0.8 JND, so 'old' is at 1 JND at 2 ** -0.75 bpp, and 'new' at half that.
RATES = {"old": [0.25, 0.5, 1], "new": [0.125, 0.25, 0.5]}
TRUTH = {f"{codec}{at}": 2 - 0.8 * at for codec in RATES for at in range(3)} | {"reference": 0}
FACTORS = pd.DataFrame(
    [(f"{codec}{at}", codec, rate) for codec, rates in RATES.items() for at, rate in enumerate(rates)],
    columns=["condition", "codec", "real_bpp"],
)


def exact_votes(count=100):
    """Votes in the exact proportions of Thurstone's model."""
    wins = {
        (a, b): round(count * norm.cdf((TRUTH[b] - TRUTH[a]) * norm.ppf(0.75)))
        for a, b in permutations(TRUTH, 2)
    }
    return counted(*((a, b, won, count - won) for (a, b), won in wins.items()))


def test_a_75_percent_preference_is_one_jnd():
    votes = counted(("reference", "x", 300, 100), ("x", "reference", 100, 300))
    results = analyze(votes, StudyInfo(reference="reference", show_reference="beside"))
    assert results.jnd["jnd"].tolist() == pytest.approx([1], abs=0.005)
    assert "at 1.00 JND (95% CI" in " ".join(terminal_lines(results))
    assert "boosted" not in " ".join(terminal_lines(results))
    assert analyze(votes, reference="reference").jnd is None


@pytest.mark.usefixtures("no_figures")
def test_a_boosted_ladder_of_stills_gives_the_bits_per_pixel_at_one_jnd(tmp_path):
    info = StudyInfo(reference="reference", show_reference="toggle", zoom=2, factors=FACTORS)
    results = analyze(exact_votes(), info, resamples=200)
    table = results.jnd_bitrates.set_index("codec")
    expected = pd.Series({"new": 2**-1.75, "old": 2**-0.75})
    np.testing.assert_allclose(table["bitrate"], expected, rtol=0.02)
    assert ((table["ci_low"] < expected) & (expected < table["ci_high"])).all()
    saving, threshold, *_ = terminal_lines(results)
    assert "50% fewer bits per pixel" in saving
    assert "1 JND (boosted) of the reference, 'new' needs 0.30 bits per pixel" in threshold
    assert "The scores were boosted by a zoom" in results.write(tmp_path).read_text("utf-8")


def test_a_threshold_beyond_the_ladder_is_not_extrapolated():
    info = StudyInfo(reference="reference", show_reference="beside", factors=FACTORS[:2])
    results = analyze(exact_votes(), info, resamples=100)
    assert results.jnd_bitrates["bitrate"].isna().all()
    assert "more than the highest tested rate" in terminal_lines(results)[0]


def test_a_file_of_boosted_triplets_gives_jnd_once_its_reading_is_confirmed(tmp_path):
    rows = ["x.png,0.png,0.png,left,BTC"] * 3 + ["0.png,x.png,0.png,right,BTC"] * 3
    rows += ["x.png,0.png,0.png,right,BTC", "0.png,x.png,0.png,left,BTC"]
    (path := tmp_path / "aic.csv").write_text(
        "\n".join(["img_left,img_right,img_pivot,response,method", *rows * 20])
    )
    assert analyze(read_votes(path)).jnd is None
    results = analyze(read_votes(path, reverse=True))
    assert results.jnd["jnd"].tolist() == pytest.approx([1], abs=0.02)
    assert "boosted" in " ".join(terminal_lines(results))
