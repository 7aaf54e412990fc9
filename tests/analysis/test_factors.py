"""Effects of factors, against statsmodels, closed forms and R."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import f_oneway, ttest_rel
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM

from analysis import analyze, read_votes
from analysis.results import terminal_lines
from tests.analysis.panels import panel

GRID = pd.DataFrame(
    [(f"{codec}{size}", codec, size) for codec, size in product(["new", "old"], [360, 720, 1080])],
    columns=["condition", "codec", "size"],
)


def rated(grid=GRID, contents=5, seed=0):
    random = np.random.default_rng(seed)
    people = pd.DataFrame(product(range(10), range(contents)), columns=["observer", "content"]).astype(str)
    votes = people.merge(grid, "cross")
    return votes.assign(rating=random.normal(2 + 0.5 * (votes["codec"] == "new") + votes["size"] / 720, 0.6))


def claimed(results, kind):
    return results.claims.query("kind == @kind")[["a", "b"]].to_numpy().tolist()


def test_the_f_ratios_are_those_of_repeated_measures_over_observers_and_over_contents():
    votes = rated()
    anova = analyze(votes, factors=GRID).anova.set_index("effect")
    for subject, column in ("observer", "F"), ("content", "F_contents"):
        theirs = AnovaRM(votes, "rating", subject, ["codec", "size"], aggregate_func="mean").fit().anova_table
        assert anova[column].to_dict() == pytest.approx(theirs["F Value"].to_dict())
    assert anova[["df1", "df2"]].to_numpy().tolist() == [[1, 9], [2, 18], [2, 18]]


def test_levels_are_compared_only_where_the_other_factors_are_the_same():
    votes = rated(GRID[GRID["condition"] != "old1080"])
    results = analyze(votes, factors=GRID)
    shared = votes[votes["size"] < 1080].groupby(["codec", "observer"])["rating"].mean()
    theirs, row = ttest_rel(shared["new"], shared["old"]), results.effects.iloc[0]
    assert (row["factor"], row["a"], row["b"]) == ("codec", "new", "old")
    assert (row["ci_low"], row["ci_high"], row["p"]) == pytest.approx(
        (*theirs.confidence_interval(), theirs.pvalue)
    )
    assert list(results.anova["df1"]) == [1, 2, 1]
    assert ["codec=new", "codec=old"] in claimed(results, "level-better")


def test_what_cannot_be_tested_is_named(tmp_path):
    grid = GRID.assign(pixels=GRID["size"] ** 2)[~GRID["condition"].isin(["old720", "old1080"])]
    results = analyze(rated(grid), factors=grid)
    assert results.anova.set_index("effect")["p"].isna().to_dict() == {
        "codec": False,
        "size": False,
        "codec:size": True,
    }
    page = results.write(tmp_path).read_text(encoding="utf-8").replace("&#39;", "'")
    assert "needed to test 'codec:size'" in page
    assert "'pixels' was not tested: its level follows from 'size'" in page


def test_pairs_have_factors_too_and_a_reference_without_levels_is_left_out():
    scores = {row.condition: (row.codec == "new") * 1.0 for row in GRID.itertuples()} | {"source": 3}
    results = analyze(panel(scores, contents="pqrs"), factors=GRID, resamples=0)
    means = results.means.merge(GRID).groupby("codec")["score"].mean()
    assert results.effects["difference"][0] == pytest.approx(means["new"] - means["old"])
    assert claimed(results, "main-effect") == [["codec", ""]]
    assert "'new' scored significantly higher than 'old'" in " ".join(terminal_lines(results))


def test_a_factor_of_contents_is_tested_between_contents():
    votes = rated(contents=8)
    votes["genre"] = np.where(votes["content"] < "3", "sport", "film")
    votes["rating"] += (votes["genre"] == "sport") * (votes["codec"] == "new")
    factors = votes[["content", "condition", "codec", "genre"]].drop_duplicates()
    results = analyze(votes, factors=factors)
    means = votes.groupby(["codec", "genre", "content"])["rating"].mean()
    gains, anova = means["new"] - means["old"], results.anova.set_index("effect")
    assert anova["F_contents"]["codec:genre"] == pytest.approx(
        f_oneway(gains["film"], gains["sport"]).statistic
    )
    assert claimed(results, "interaction-in-general") == [["codec:genre", ""]]
    assert ["genre=sport", "genre=film"] in claimed(results, "level-better")


@pytest.mark.parametrize("gap", [False, True])
def test_conditions_with_other_names_on_each_content_are_matched_by_their_levels(gap):
    votes = rated()
    expected = analyze(votes, factors=GRID).anova
    votes = votes.assign(condition=votes["condition"] + "-" + votes["content"])
    votes = votes[votes["condition"] != "new720-0"] if gap else votes
    factors = votes[["content", "condition", "codec", "size"]].drop_duplicates()
    results = analyze(votes, factors=factors.assign(kbit=range(len(factors))), primary=["new,old"])
    assert results.anova[["content", "effect", "df1"]].equals(expected[["content", "effect", "df1"]])
    cells = votes.assign(cell=votes["codec"] + votes["size"].astype(str))
    cell_means = ols("rating ~ 0 + cell + C(content, Sum)", cells).fit().params
    gain = cell_means.filter(like="new").mean() - cell_means.filter(like="old").mean()
    assert results.effects["difference"][0] == pytest.approx(gain, abs=0.005)
    assert gap or list(results.anova["F"]) == pytest.approx(list(expected["F"]))
    assert "Codec 'new' scored significantly higher" in " ".join(terminal_lines(results))


def test_a_file_of_contents_alone_asks_whether_the_differences_depend_on_its_factor():
    genres = pd.DataFrame({"content": list("01234"), "genre": list("aabbb")})
    assert list(analyze(rated(), factors=genres).anova["effect"]) == ["genre", "condition:genre"]


def test_a_fixed_order_of_showing_gives_a_factor_no_effect():
    votes = pd.DataFrame(
        {"observer": list("abcdefghij") * 2, "a": "new360", "b": "old360", "winner": "new360"}
    )
    assert analyze(votes, factors=GRID, resamples=0).claims.empty


def test_the_codec_study_gives_the_answers_of_r(data):
    folder = data / "ratings/avt-codecs"
    results = analyze(read_votes(folder / "tidy.csv"), factors=folder / "factors.csv", resamples=0)
    theirs = pd.read_csv(folder / "expected_anova.csv")
    assert list(results.anova["effect"]) == list(theirs["effect"])
    for name in ("F", "df1", "df2", "F_contents"):
        assert list(results.anova[name]) == pytest.approx(list(theirs[name]), abs=1e-4)
    assert list(results.anova["F_general"][:3]) == pytest.approx(list(theirs["F_mixed"][:3]), rel=0.02)
    assert tuple(results.effects.loc[0, ["difference", "se_general"]]) == pytest.approx(
        (-0.273, 0.075), abs=5e-4
    )
