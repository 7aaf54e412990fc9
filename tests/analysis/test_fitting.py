import choix
import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components
from scipy.special import expit
from scipy.stats import logistic, norm

from analysis import VotesError
from analysis.comparisons.fitting import RIDGE, fit, penalised_scores
from analysis.comparisons.models import BRADLEY_TERRY, THURSTONE
from analysis.graphs import linked_sets
from tests.analysis.panels import panel, win_matrix

WINS = win_matrix(panel({name: -0.5 * at for at, name in enumerate("abcdef")}, observers=9))
WINS[0, 3] = WINS[3, 0] = WINS[1, 5] = WINS[5, 1] = 0
sparse_wins = st.integers(2, 7).flatmap(
    lambda size: arrays(
        float, (size, size), elements=st.sampled_from([0, 0, 0, 0.5, 1, 3, 5000]), fill=st.nothing()
    )
)


def design(wins):
    i, j = np.nonzero(np.triu(wins + wins.T, 1))
    return (np.eye(len(wins))[i] - np.eye(len(wins))[j])[:, 1:], wins[i, j], wins[j, i]


def test_two_conditions_have_the_closed_form():
    result = fit([[0, 30], [10, 0]], reference=1)
    assert result.scores == pytest.approx([np.log(3), 0])
    assert result.se == pytest.approx([np.sqrt(1 / 30 + 1 / 10), 0])
    assert (result.method, result.deviance, result.df) == ("ML", 0, 0)


def test_three_votes_in_four_are_one_jod():
    assert fit([[0, 10], [30, 0]], model=THURSTONE).scores == pytest.approx([0, 1])


def test_a_unanimous_pair_gets_half_a_vote_each_way():
    result = fit([[0, 0], [12, 0]])
    assert result.method == "Firth"
    assert result.scores[1] == pytest.approx(np.log(12.5 / 0.5))


@pytest.mark.parametrize(
    ("model", "link"), [(BRADLEY_TERRY, sm.families.links.Logit), (THURSTONE, sm.families.links.Probit)]
)
def test_fit_matches_statsmodels(model, link):
    rows, won, lost = design(WINS)
    theirs = sm.GLM(np.c_[won, lost], rows, sm.families.Binomial(link())).fit(tol=1e-13)
    ours = fit(WINS, model=model)
    assert ours.scores[1:] / model.unit == pytest.approx(theirs.params, abs=1e-6)
    assert ours.covariance[1:, 1:] / model.unit**2 == pytest.approx(theirs.cov_params(), abs=1e-6)
    assert (ours.deviance, ours.df) == pytest.approx((theirs.deviance, theirs.df_resid))


def test_fit_matches_choix_from_any_reference():
    theirs = choix.ilsr_pairwise_dense(WINS)
    assert fit(WINS, reference=4).scores == pytest.approx(theirs - theirs[4], abs=1e-6)


@pytest.mark.parametrize(("model", "noise"), [(BRADLEY_TERRY, logistic), (THURSTONE, norm)])
def test_firth_maximises_the_penalised_likelihood(model, noise):
    wins = np.array([[0, 4, 3, 0], [0, 0, 2, 5], [0, 1, 0, 2], [0, 0, 0, 0]], float)
    rows, won, lost = design(wins)

    def loss(scores):
        gap = rows @ scores
        weights = (won + lost) * noise.pdf(gap) ** 2 / (noise.cdf(gap) * noise.sf(gap))
        penalty = np.linalg.slogdet(rows.T * weights @ rows)[1] / 2
        return -(won @ noise.logcdf(gap) + lost @ noise.logsf(gap) + penalty)

    result = fit(wins, model=model)
    assert result.method == "Firth"
    assert result.scores[1:] / model.unit == pytest.approx(minimize(loss, np.zeros(3), tol=1e-9).x, abs=1e-5)


@given(sparse_wins, st.sampled_from([BRADLEY_TERRY, THURSTONE]))
def test_any_linked_votes_get_finite_scores_by_the_right_method(wins, model):
    assume(connected_components(wins, connection="weak")[0] == 1)
    result = fit(wins, model=model)
    assert np.isfinite(result.scores).all()
    assert np.isfinite(result.se).all()
    assert (result.method == "ML") == (connected_components(wins, connection="strong")[0] == 1)


@given(sparse_wins)
def test_linked_sets_are_the_graphs_components(wins):
    count, labels = connected_components(wins, connection="weak")
    assert [each.tolist() for each in linked_sets(wins)] == [
        np.flatnonzero(labels == n).tolist() for n in range(count)
    ]


@given(sparse_wins)
def test_penalised_scores_balance_the_votes_against_the_prior(wins):
    scores = penalised_scores(wins)
    surprise = wins * expit(scores - scores[:, None])
    assert surprise.sum(axis=1) - surprise.sum(axis=0) == pytest.approx(RIDGE * scores, abs=1e-4)


def test_unlinked_conditions_are_refused():
    with pytest.raises(VotesError, match="no common scale"):
        fit([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
