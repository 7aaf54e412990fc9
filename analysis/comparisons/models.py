"""How a difference of scores becomes a probability: Bradley-Terry and Thurstone's case V."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats


@dataclass(frozen=True)
class Model:
    """Each function takes differences on the link's own scale; `unit` turns those into scores."""

    title: str
    axis: str
    unit: float
    probability: Callable[[Floats], Floats]
    information: Callable[[Floats], Floats]  # Fisher's, of one vote
    # (difference, won, total, leverage) -> the slope and the curvature of a pair's log-likelihood.
    # With leverages h, the term h/2 log(information) of Firth's penalty is included.
    derivatives: Callable[[Floats, Floats, Floats, Floats | None], tuple[Floats, Floats]]


def _logistic(difference: Floats) -> Floats:
    with np.errstate(over="ignore"):  # infinity gives the right answer
        return 1 / (1 + np.exp(-difference))


def _logit_information(difference: Floats) -> Floats:
    p = _logistic(-np.abs(difference))
    return p * (1 - p)


def _logit_derivatives(
    difference: Floats, won: Floats, total: Floats, leverage: Floats | None
) -> tuple[Floats, Floats]:
    if leverage is not None:
        won, total = won + leverage / 2, total + leverage
    p = _logistic(difference)
    expected = total * p
    return won - expected, expected * (1 - p)


def _normal(difference: Floats) -> Floats:
    from scipy.special import ndtr

    return ndtr(difference)


def _mills(difference: Floats) -> Floats:
    """The normal density over its distribution function, without overflow in the tails."""
    from scipy.special import erfcx

    return np.sqrt(2 / np.pi) / erfcx(np.maximum(-difference / np.sqrt(2), -25))


def _probit_information(difference: Floats) -> Floats:
    return _mills(difference) * _mills(-difference)


def _probit_derivatives(
    difference: Floats, won: Floats, total: Floats, leverage: Floats | None
) -> tuple[Floats, Floats]:
    up, down, lost = _mills(difference), _mills(-difference), total - won
    slope = won * up - lost * down
    curvature = won * up * (up + difference) + lost * down * (down - difference)
    if leverage is None:
        return slope, curvature
    # The curvature of log(information) never exceeds 1.
    return slope + leverage / 2 * (down - up - 2 * difference), curvature + leverage / 2


BRADLEY_TERRY = Model(
    "Bradley-Terry", "Bradley-Terry score", 1.0, _logistic, _logit_information, _logit_derivatives
)
# One just-objectionable difference is the one that 75% of votes favour: the unit is 1 / Φ⁻¹(0.75).
THURSTONE = Model(
    "Thurstone case V", "Score (JOD)", 1.482602218505602, _normal, _probit_information, _probit_derivatives
)
MODELS = {"bradley-terry": BRADLEY_TERRY, "thurstone": THURSTONE}
