import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import connected_components

from analysis import VotesError, analyze
from analysis.comparisons.bootstrap import refit
from analysis.comparisons.fitting import fit
from analysis.comparisons.models import BRADLEY_TERRY, THURSTONE
from analysis.comparisons.votes import Votes
from tests.analysis.panels import counted, panel, win_matrix


@pytest.mark.parametrize("model", [BRADLEY_TERRY, THURSTONE])
@pytest.mark.parametrize(("observers", "methods"), [(6, {"ML", "Firth"}), (40, {"ML"})])
def test_batched_refits_equal_single_fits(model, observers, methods):
    table = panel(observers=observers)
    votes = Votes.from_table(table)
    times = np.random.default_rng(0).multinomial(observers, np.ones(observers) / observers, 60)
    won, total = votes.by_observer()
    batched = refit(votes.graph, times @ won, times @ total, model, fit(votes.wins(), model=model))
    each = np.array([win_matrix(own) for _, own in table.groupby("observer")])
    single = [fit(wins, model=model) for wins in np.tensordot(times, each, 1)]
    assert {one.method for one in single} == methods
    assert batched == pytest.approx(np.array([one.scores for one in single]), abs=5e-3)


def test_connectivity_of_many_resamples_matches_scipy():
    graph = Votes.from_table(panel()).graph
    forward, back = np.random.default_rng(0).random((2, 101, 6)) < 0.5
    arrows = np.zeros((101, 4, 4))
    arrows[:, graph.first, graph.second], arrows[:, graph.second, graph.first] = forward, back
    expected = [connected_components(each, connection="strong")[0] == 1 for each in arrows]
    assert graph.strongly_connected(forward, back).tolist() == expected


def test_the_seed_alone_decides_the_result():
    votes = panel()
    first, again, other = (
        analyze(table, intervals="bootstrap", resamples=200, seed=seed).scores
        for table, seed in ((votes, 1), (votes.sample(frac=1, random_state=0), 1), (votes, 2))
    )
    assert first.equals(again)
    assert first["score"].equals(other["score"])
    assert not first["se"].equals(other["se"])


def test_observers_are_resampled_rather_than_votes():
    once = panel(observers=80)
    single, fourfold = (analyze(pd.concat([once] * times)).intervals[1:] for times in (1, 4))
    assert list(single["bootstrap_se"]) == pytest.approx(list(single["wald_se"]), rel=0.2)
    assert list(fourfold["wald_se"]) == pytest.approx(list(single["wald_se"] / 2))
    assert list(fourfold["bootstrap_se"]) == pytest.approx(list(single["bootstrap_se"]), rel=1e-3)


@pytest.mark.parametrize(
    "votes",
    [
        counted(("a", "b", 9, 4)),
        panel(observers=4),
        pd.concat([panel(), counted(("poor", "rare", 1, 1)).assign(observer="o00")]),
    ],
    ids=["anonymous", "few", "one observer holds a link"],
)
def test_an_impossible_bootstrap_is_refused_or_left_empty(votes):
    assert analyze(votes).intervals["bootstrap_se"].isna().all()
    with pytest.raises(VotesError, match="bootstrap is not possible"):
        analyze(votes, intervals="bootstrap")
