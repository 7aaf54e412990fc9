"""Observers whose votes stand out, and whether a side of the screen was favoured. Nobody is removed here."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri

from analysis.comparisons.exact import binomial_p
from analysis.comparisons.fitting import RIDGE, penalised_scores
from analysis.comparisons.models import BRADLEY_TERRY, Floats
from analysis.comparisons.newton import batches, maximise
from analysis.comparisons.votes import Votes

FEWEST_TO_FLAG = 5
FALSE_ALARMS = 0.01  # the aim for each criterion, over the whole panel


@dataclass(frozen=True)
class SideBias:
    """The pull of side a (blue), from the pairs that were shown in both orders."""

    votes_a: int
    votes_b: int
    share_a: float  # of the votes that side a would get between equal conditions
    p: float


def side_bias(votes: Votes) -> SideBias | None:
    """The Cochran-Mantel-Haenszel test of order against winner, with a stratum per content and pair.

    None if no pair was both shown in both orders and won by both conditions.
    """
    decided = votes.share != 0.5
    _, stratum = np.unique(votes.content * len(votes.pairs[0]) + votes.pairs[2], return_inverse=True)
    cells = np.zeros((stratum.max() + 1, 2, 2))
    np.add.at(cells, (stratum, votes.first_on_a.astype(int), votes.share.astype(int)), decided)
    votes_a = int(cells[:, 0, 0].sum() + cells[:, 1, 1].sum())
    cells = cells[cells.sum(axis=(1, 2)) > 1]
    n = cells.sum(axis=(1, 2))
    variance = np.sum(cells.sum(axis=1).prod(axis=1) * cells.sum(axis=2).prod(axis=1) / (n**2 * (n - 1)))
    if not variance:
        return None
    for_a, for_b = np.sum(cells[:, 0, 0] * cells[:, 1, 1] / n), np.sum(cells[:, 0, 1] * cells[:, 1, 0] / n)
    share = np.sqrt(for_a) / (np.sqrt(for_a) + np.sqrt(for_b))  # the odds ratio holds the side's pull twice
    p = 2 * ndtr(-abs(for_a - for_b) / np.sqrt(variance))
    return SideBias(votes_a, int(decided.sum()) - votes_a, float(share), float(p))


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
    """Per observer: triples of which they decided all three pairs, and how many of those run in a circle."""
    # One graph holds everybody's preferences, with a node per observer, content and condition.
    base = (votes.observer * len(votes.contents) + votes.content) * len(votes.conditions)
    nodes, ends = np.unique([base + votes.first, base + votes.second], return_inverse=True)
    lead = csr_array((votes.share - 0.5, tuple(ends.reshape(2, -1))), shape=(len(nodes), len(nodes)))
    beats = (lead - lead.T > 0).astype(float)
    two_steps = beats @ beats
    owner = nodes // (len(votes.contents) * len(votes.conditions))
    circular = np.bincount(owner, two_steps.multiply(beats.T).sum(axis=1)) / 3
    return np.bincount(owner, two_steps.multiply(beats).sum(axis=1)) + circular, circular


def _stands_out(z: Floats) -> np.ndarray:
    """Which standard scores lie too far above the panel's. Real people differ by more than chance, so
    the panel's own robust spread is the yardstick wherever it is the wider."""
    known = z[~np.isnan(z)]
    if len(known) < FEWEST_TO_FLAG:
        return np.zeros(len(z), bool)
    centre = np.median(known)
    spread = max(1.0, 1.4826 * np.median(np.abs(known - centre)))
    return z > centre - ndtri(FALSE_ALARMS / len(known)) * spread


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 1e-9)


def _agreement(excess: Floats, variance: Floats, third_moment: Floats) -> Floats:
    """A log-likelihood's excess over its expectation, as a normal score.

    Adaptive designs give observers pairs of unequal difficulty, so each has moments of their own. One upset
    on an easy pair makes a long tail, which Wilson and Hilferty's cube root takes out.
    """
    z = _ratio(excess, np.sqrt(variance))
    skew = np.maximum(_ratio(third_moment, variance**1.5), 1e-6)
    return 6 / skew * (1 - np.cbrt(1 - skew * z / 2)) - skew / 6


def screen(votes: Votes) -> pd.DataFrame:
    """A row per observer. `flags` names the criteria by which they stand out: likelihood, triads, side."""

    def summed(values: np.ndarray) -> np.ndarray:
        return np.bincount(votes.observer, values)

    odds = _predictions(votes)
    p = BRADLEY_TERRY.probability(odds)
    count = np.bincount(votes.observer)
    likelihood = summed(votes.share * odds - np.logaddexp(0, odds))
    fit = _agreement(
        summed((votes.share - p) * odds),
        summed(p * (1 - p) * odds**2),
        summed(p * (1 - p) * (2 * p - 1) * odds**3),
    )

    triads, circular = _triads(votes)
    usual = triads * circular.sum() / max(float(triads.sum()), 1)
    seen, expected = np.arcsin(np.sqrt((np.array([circular, usual]) + 3 / 8) / (triads + 3 / 4)))
    circling = np.where(triads > 0, 2 * np.sqrt(triads) * (seen - expected), np.nan)  # Anscombe's transform

    decided = votes.share != 0.5
    for_a, answered = summed(decided & (votes.first_on_a == (votes.share == 1))), summed(decided)
    chance = _ratio(summed(decided * np.where(votes.first_on_a, p, 1 - p)), answered)
    # Files that list each pair in a fixed order, or its winner first, do not record sides.
    sides = 1.0 if 0 < votes.first_on_a.mean() < 1 and for_a.sum() < answered.sum() else np.nan
    p_side = binomial_p(for_a, answered - for_a, chance) * sides

    criteria = {
        "likelihood": _stands_out(-fit),
        "triads": _stands_out(circling),
        "side": p_side < FALSE_ALARMS / len(count),
    }
    return pd.DataFrame(
        {
            "observer": votes.observers,
            "votes": count,
            "log_likelihood": likelihood / count,
            "fit_z": fit,
            "triads": triads.round().astype(int),
            "circular_triads": circular.round().astype(int),
            "share_a": _ratio(for_a, answered) * sides,
            "p_side": p_side,
            "flags": [
                " ".join(name for name, hit in criteria.items() if hit[at]) for at in range(len(count))
            ],
        }
    )
