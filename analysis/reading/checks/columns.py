"""Checks of the ratings against the file's other columns of numbers."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.reading.cells import key
from analysis.reading.checks.ratings import stimulus_means, variation
from analysis.reading.records import DIRECTION, Doubt, Reading, ReadingOptions, Suggestion
from analysis.reading.wide import is_no_observer
from analysis.votes.cells import as_numbers
from analysis.votes.scales import usual_scale
from analysis.votes.schema import SESSION_COLUMNS, TASK_COLUMNS
from analysis.words import quoted

_MEAN = re.compile(r"mos|mean(score|rating|opinionscore)?|average|avg")


def _on_the_scale(reading: Reading) -> Iterator[tuple[str, pd.Series]]:
    """Find the further columns that could hold ratings too."""
    ratings = reading.votes["rating"]
    low, high = reading.scale or usual_scale(ratings.to_numpy(), reading.task)
    is_whole = not (ratings % 1).any()
    for name in reading.further:
        if name not in SESSION_COLUMNS and not is_no_observer(name):
            values = as_numbers(reading.votes[name])
            known = values.dropna()
            fits = known.between(low, high).all() and not (is_whole and (known % 1).any())
            if fits and 2 * len(known) > len(values):
                yield name, values


def unread(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Find unread columns that look like further observers, or more like ratings than what was read."""
    votes, read = reading.votes, reading.roles.get("rating", ())
    is_lone = (votes["observer"] == "").all() and not votes.duplicated(TASK_COLUMNS[reading.task][1:-1]).any()
    if reading.is_counted or not read or not (others := dict(_on_the_scale(reading))):
        return
    if len(read) > 1 or is_lone:
        # An observer's ratings rise with the others', which a column such as a size or a level need not do.
        means = stimulus_means(reading, votes["rating"])
        with np.errstate(all="ignore"):
            names = [name for name, values in others.items() if not values.corr(means, min_periods=3) < 0.3]
        if names := [name for name in names if others[name].nunique() > 1 or means.nunique() == 1]:
            yield Doubt(
                "unread",
                f"The numbers under {quoted(names, 5)} look like ratings, and were not read.",
                [Suggestion("they are ratings too", {"rating": (*read, *names)})],
            )
    elif (ours := variation(reading, votes["rating"])) and ours.p > 0.01:
        for name, values in others.items():
            theirs = variation(reading, values.fillna(values.mean()))
            if theirs and theirs.p < 1e-4 and 0 < 0.1 * theirs.stimuli < theirs.residual < 3 * theirs.stimuli:
                yield Doubt(
                    "unread",
                    f"The observers agree no more than chance would on '{read[0]}', but they do on '{name}'.",
                    [Suggestion(f"'{name}' holds the ratings", {"rating": (name,)})],
                )
                return


def own_mos(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Compare the file's own means with ours, allowing for another scale and for screening."""
    for name in (name for name in reading.further if _MEAN.fullmatch(key(name))):
        means = reading.votes["rating"].groupby(as_numbers(reading.votes[name])).mean()
        if len(means) < 3:
            continue
        theirs, ours = means.index.to_numpy(float), means.to_numpy()
        with np.errstate(all="ignore"):
            correlation = np.corrcoef(theirs, ours)[0, 1]
        errors = np.abs(theirs - ours) / np.ptp(theirs)
        has_exceptions = np.median(errors) < 0.002 and errors.max() > 0.1
        if correlation < -0.9 and not options.reverse:
            yield Doubt(
                DIRECTION,
                f"The file's own '{name}' falls where the ratings rise. Higher ratings were read as better.",
                [Suggestion("higher is worse", {"reverse": True})],
            )
        elif has_exceptions or not abs(correlation) > 0.9:
            worst = errors.argmax()
            yield Doubt(
                "mos",
                f"The file's own '{name}' disagrees with the ratings as they were read. Where it has "
                f"{theirs[worst]:.3g}, their mean is {ours[worst]:.3g}.",
            )
