"""Observers whose votes stand out. Nobody is removed here."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtri

from analysis.arrays import Floats, Indices, Mask
from analysis.comparisons.exact import binomial_p
from analysis.comparisons.fitting import RIDGE, penalised_scores
from analysis.comparisons.models import BRADLEY_TERRY
from analysis.comparisons.newton import batches, maximise
from analysis.comparisons.votes import Votes
from analysis.inference.task_model import Screened
from analysis.options import Options

FEWEST_TO_FLAG = 5
FALSE_ALARMS = 0.01  # the aim for each criterion, over the whole panel
# Chosen on simulated panels of people who differ, whose tails are longer than a normal distribution's.
# Thresholds of `_outlying`; the first is for someone who also looks like a random voter.
_NEAR, _FAR = 1.1, 1.5
_COIN = 2.0  # below this normal score, an observer cannot be distinguished from a random voter
_WITHIN, _ACROSS = 0.6, 0.4  # the weights of agreeing with oneself, where agreeing with the others has 1


def _predictions(votes: Votes) -> Floats:
    """For each vote: the log-odds for its first condition, by a fit to all other observers."""
    predicted = np.zeros(len(votes))
    for rows in votes.content_rows.values():
        own = votes.take(rows)
        won, total = own.by_observer()
        all_won, all_total, start = won.sum(axis=0), total.sum(axis=0), penalised_scores(own.wins())
        scores = np.zeros((len(own.observers), len(own.conditions)))
        for batch in batches(len(scores), own.graph.size**2):
            others = all_won - won[batch].toarray(), all_total - total[batch].toarray()
            scores[batch] = maximise(
                own.graph, *others, BRADLEY_TERRY, start=start, ridge=RIDGE, tolerance=1e-3
            )
        predicted[rows] = scores[own.observer, own.first] - scores[own.observer, own.second]
    return predicted


def _triads(votes: Votes) -> tuple[Floats, Floats]:
    """For each observer: how many triples they decided all three pairs of, and how many of those are
    circular.
    """
    # One graph holds everybody's preferences, with a node per observer, content and condition.
    base = (votes.observer * len(votes.contents) + votes.content) * len(votes.conditions)
    nodes, ends = np.unique([base + votes.first, base + votes.second], return_inverse=True)
    lead = csr_array((votes.share - 0.5, tuple(ends.reshape(2, -1))), shape=(len(nodes), len(nodes)))
    beats = (lead - lead.T > 0).astype(float)
    two_steps = beats @ beats
    owner = nodes // (len(votes.contents) * len(votes.conditions))
    circular = np.bincount(owner, two_steps.multiply(beats.T).sum(axis=1)) / 3
    return np.bincount(owner, two_steps.multiply(beats).sum(axis=1)) + circular, circular


def _order_in(votes: Votes, odds: Floats) -> Floats:
    """For each observer: how far their votes are from those of a random voter, as a normal score.

    Someone with an unusual taste disagrees with the others, as a random voter does, but agrees with
    themselves. So the score adds the spread of each condition's wins minus losses to the agreement, both
    within contents and over all of them.
    """
    sign, size, panel = 2 * votes.share - 1, len(votes.conditions), len(votes.observers)

    def spread(unit: Indices, owner_of: int) -> Floats:
        nodes, node = np.unique([unit * size + votes.first, unit * size + votes.second], return_inverse=True)
        net, count = (
            np.bincount(node.ravel(), np.concatenate(ends)) for ends in ((sign, -sign), (sign**2,) * 2)
        )
        owner = nodes // size // owner_of
        chance = np.sqrt(np.bincount(owner, 2 * count * (count - 1), panel))
        return np.nan_to_num(_ratio(np.bincount(owner, net**2 - count, panel), chance))

    leaning = sign * np.tanh(odds / 2)
    agreement = _ratio(np.bincount(votes.observer, leaning), np.sqrt(np.bincount(votes.observer, leaning**2)))
    contents = len(votes.contents)
    within, across = spread(votes.observer * contents + votes.content, contents), spread(votes.observer, 1)
    # The two spreads share their terms within contents.
    variance = 1 + _WITHIN**2 + _ACROSS**2 + 2 * _WITHIN * _ACROSS / np.sqrt(contents)
    return (np.nan_to_num(agreement) + _WITHIN * within + _ACROSS * across) / np.sqrt(variance)


def _outlying(z: Floats, panel: Floats, *, own_spread: bool = True) -> Floats:
    """How far these standard scores lie above the panel's median, scaled so that one panel in 100 exceeds 1.

    Real people differ by more than chance, so the panel's own robust spread is used where it is wider. NaN if
    the panel is too small for either.
    """
    known = panel[~np.isnan(panel)]
    if len(known) < FEWEST_TO_FLAG:
        return z * np.nan
    centre = np.median(known)
    spread = max(1.0, own_spread * 1.4826 * np.median(np.abs(known - centre)))
    return (z - centre) / (-ndtri(FALSE_ALARMS / len(known)) * spread)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 1e-9)


def _agreement(excess: Floats, variance: Floats, third_moment: Floats) -> Floats:
    """A log-likelihood's excess over its expectation, as a normal score.

    Adaptive designs give observers pairs of unequal difficulty, so each has moments of their own. One upset
    on an easy pair makes a long tail, which Wilson and Hilferty's cube root takes out.
    """
    z = _ratio(excess, np.sqrt(variance))
    skew = np.maximum(_ratio(third_moment, variance**1.5), 1e-6)
    return 6 / skew * (1 - np.cbrt(1 - skew * z / 2)) - skew / 6


def screen(table: pd.DataFrame, options: Options) -> Screened:
    """A row per observer. `flags` names the criteria by which they stand out."""
    votes = Votes.from_table(table)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.bincount(votes.observer, values)

    odds = _predictions(votes)
    p = BRADLEY_TERRY.probability(odds)
    count = np.bincount(votes.observer)
    likelihood = summed(votes.share * odds - np.logaddexp(0, odds))
    moments = summed(p * (1 - p) * odds**2), summed(p * (1 - p) * (2 * p - 1) * odds**3)
    misfit, coin = (-_agreement(summed((share - p) * odds), *moments) for share in (votes.share, 0.5))
    disorder = -_order_in(votes, odds)

    def suspect(own_misfit: Floats, own_disorder: Floats) -> Mask:
        far = _outlying(own_misfit, misfit)
        apart = (far > _NEAR) | (_outlying(own_disorder, disorder, own_spread=False) > _FAR)
        return (far > _FAR) | (apart & (own_disorder > -_COIN))

    triads, circular = _triads(votes)
    usual = triads * circular.sum() / max(float(triads.sum()), 1)
    seen, expected = np.arcsin(np.sqrt((np.array([circular, usual]) + 3 / 8) / (triads + 3 / 4)))
    circling = np.where(triads > 0, 2 * np.sqrt(triads) * (seen - expected), np.nan)  # Anscombe's transform

    decided = votes.share != 0.5
    for_a, answered = summed(decided & (votes.first_on_a == (votes.share == 1))), summed(decided)
    chance = _ratio(summed(decided * np.where(votes.first_on_a, p, 1 - p)), answered)
    # Files that list each pair in a fixed order, or its winner first, do not record sides.
    recorded = not options.unordered and 0 < votes.first_on_a.mean() < 1 and for_a.sum() < answered.sum()
    sides = 1.0 if recorded else np.nan
    p_side = binomial_p(for_a, answered - for_a, chance) * sides
    leaning = _ratio(for_a - answered * chance, np.sqrt(answered * chance * (1 - chance)))
    usual_side = np.maximum(_outlying(leaning, leaning), _outlying(-leaning, -leaning)) < _FAR

    criteria = {
        "likelihood": suspect(misfit, disorder) & (answered > 0),
        "triads": _outlying(circling, circling) > _FAR,
        "side": (p_side < FALSE_ALARMS / len(count))
        & (~usual_side | (np.minimum(for_a, answered - for_a) == 0)),
        "ties": (answered == 0) & (count >= FEWEST_TO_FLAG),
    }
    observers = pd.DataFrame(
        {
            "observer": votes.observers,
            "votes": count,
            "log_likelihood": likelihood / count,
            "fit_z": -misfit,
            "triads": triads.round().astype(int),
            "circular_triads": circular.round().astype(int),
            "share_a": _ratio(for_a, answered) * sides,
            "p_side": p_side,
            "flags": [
                " ".join(name for name, hit in criteria.items() if hit[at]) for at in range(len(count))
            ],
        }
    )
    return Screened(observers, telling=bool(suspect(coin, np.full(len(coin), -0.5)).mean() > 0.5))
