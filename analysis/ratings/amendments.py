"""Allowing for raters who came after an amendment being harsher or milder than those before it.

A condition that was added is rated by the later observers only. Any shift in the panel's use of the scale
would otherwise count as a difference between that condition and the others.
"""

from dataclasses import replace

import numpy as np

from analysis.indexing import encoded
from analysis.ratings.table import Ratings
from analysis.votes.cells import as_text

NOTE = (
    "The observers before and after an amendment may have used the scale differently. Comparisons between "
    "conditions, and their means over contents, allow for that shift, which is measured on the stimuli that "
    "both rated. The MOS of each stimulus is not corrected."
)


def is_amended(ratings: Ratings) -> bool:
    """Whether these are a study's votes, from observers who began under different amendments."""
    table = ratings.table
    return {"amendment", "voted_at"} <= set(table) and table["amendment"].nunique() > 1


def without_shifts(ratings: Ratings) -> Ratings:
    """Fit rating = stimulus + amendment by least squares, and take the amendments' part out."""
    if not is_amended(ratings):
        return ratings
    names, period = encoded(as_text(ratings.table["amendment"]))
    member = np.eye(len(names))[period]
    within = np.transpose([each - ratings.stimulus_means(each)[ratings.stimulus] for each in member.T])
    shifts = member @ np.linalg.lstsq(within, ratings.value, rcond=1e-9)[0]
    return replace(ratings, value=ratings.value - (shifts - shifts.mean()))
