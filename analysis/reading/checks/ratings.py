"""Checks that the numbers are ratings: on one scale, of a known direction, and given by observers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtr

from analysis.reading.cells import key
from analysis.reading.checks.rows import separations
from analysis.reading.records import DIRECTION, Doubt, Reading, ReadingError, ReadingOptions, Suggestion
from analysis.votes.scales import usual_scale
from analysis.votes.schema import TASK_COLUMNS
from analysis.words import quoted

_LONGEST_USUAL, _LONGEST_POSSIBLE = 100, 1000  # the top of a scale, unless --scale says otherwise
_HIGHER_IS_WORSE = re.compile(r"dmos|diff|impairment|distortion|annoy|rank")


class Variation(NamedTuple):
    """The variance of ratings between stimuli, between observers and otherwise."""

    stimuli: float
    observers: float
    residual: float
    p: float  # of the F-test that the stimuli do not differ, which is near 1 if they differ too little


def stimulus_means(reading: Reading, values: pd.Series) -> pd.Series:
    """Give each vote the mean of these values over its stimulus."""
    stimulus = [reading.votes[name] for name in TASK_COLUMNS[reading.task][1:-1]]
    return values.groupby(stimulus, sort=False).transform("mean")


def variation(reading: Reading, values: pd.Series) -> Variation | None:
    """Analyse the variance of one value for each vote. None means that there are too few to tell."""
    votes = reading.votes
    bias = values.groupby(votes["observer"], sort=False).transform("mean")
    means = stimulus_means(reading, values - bias)
    stimuli = len(votes.drop_duplicates(TASK_COLUMNS[reading.task][1:-1]))
    freedom = len(votes) - stimuli - votes["observer"].nunique() + 1
    if stimuli < 3 or freedom < 4:
        return None
    between, residual = (means**2).sum() / (stimuli - 1), ((values - bias - means) ** 2).sum() / freedom
    p = 1 - fdtr(stimuli - 1, freedom, between / residual) if residual > 1e-12 else float(between < 1e-12) / 2
    return Variation(float(means.var(ddof=0)), float(bias.var(ddof=0)), residual, p)


def one_scale(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Refuse numbers that no rating scale has, such as times or sizes among the ratings."""
    ratings = reading.votes["rating"]
    sizes = np.unique(ratings.abs())
    if sizes[-1] <= _LONGEST_USUAL:
        return
    span = f"{ratings.min():,.10g} to {ratings.max():,.10g}"
    jumps = np.flatnonzero((sizes[1:] > 5 * sizes[:-1]) & (sizes[1:] > _LONGEST_USUAL) & (sizes[:-1] > 0))
    text = f"The numbers that were read as ratings run from {span}"
    if len(jumps):
        text += f", with none between {sizes[jumps[0]]:,.10g} and {sizes[jumps[0] + 1]:,.10g}"
    suggestions = separations(reading, options)[1]
    if not reading.scale and (len(jumps) or sizes[-1] > _LONGEST_POSSIBLE):
        raise ReadingError(f"{reading.source}: {text}. They cannot lie on one rating scale.", *suggestions)
    found = variation(reading, ratings)
    if len(jumps) or not (reading.scale or (found and found.p < 0.01)):
        yield Doubt("scale", f"{text}, which is not a usual rating scale.", suggestions)


def zeros(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Among ratings of 1 to 5, 0 often means no rating. It then also falls on the good stimuli."""
    ratings = reading.votes["rating"]
    if reading.scale or reading.task == "ccr" or set(ratings.unique()) - {1, 2, 3, 4} != {0, 5}:
        return
    others = stimulus_means(reading, ratings.where(ratings > 0))[ratings == 0]
    yield Doubt(
        None if others.mean() < 2.5 else "scale",
        "0 was read as a rating below 1.",
        [Suggestion("0 means no rating", {"missing": (*options.missing, "0")})],
        confirmation="--scale 0,5",
    )


def direction(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Difference scores run both ways: 0 may be perfect, or the higher the better."""
    if reading.task == "ccr" or options.reverse:
        return
    names = [name for name in reading.roles.get("rating", ())[:1] if _HIGHER_IS_WORSE.search(key(name))]
    if names or reading.votes["rating"].min() < 0:
        cause = f"The ratings are called '{names[0]}'" if names else "Some ratings are below 0"
        yield Doubt(
            DIRECTION,
            f"{cause}, and such scores run both ways. Higher was read as better.",
            [Suggestion("higher is worse", {"reverse": True})],
        )


def same_range(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Find observers whose numbers are of another kind than the others'.

    A crowd has some careless workers. So one observer is enough only if the name was just a column's header.
    """
    votes, role = reading.votes, reading.guessed_role
    ratings = votes["rating"].abs()
    own = pd.DataFrame(
        {"rating": ratings, "fraction": ratings % 1 > 0, "all": stimulus_means(reading, ratings)}
    )
    each = own.groupby(votes[role]).agg(
        top=("rating", "max"), count=("rating", "size"), fraction=("fraction", "mean"), all=("all", "mean")
    )
    is_guessed = each.index.isin(reading.guessed)
    if len(each := each[is_guessed | (each["count"] >= 5)]) < 2:
        return
    top = usual_scale(np.array([1, each["top"].quantile(0.75, "lower")]), "acr")[1]
    odd = (each["top"] > 1.5 * top) & (not reading.scale)
    odd |= (each["top"] <= 10) & (each["all"] > 3 * each["top"]) & (each["count"] >= 5)
    is_guessed = each.index.isin(reading.guessed)
    odd |= (
        is_guessed & (each["fraction"] > 0.7) & (each["count"] >= 4) & ((each["fraction"] == 0).mean() > 0.5)
    )
    if (odd & is_guessed).any() or odd.mean() >= 0.2:
        names = each.index[odd]
        rest = tuple(name for name in reading.roles.get("rating", ()) if name not in names)
        text = f"The ratings of {quoted(names, 5)} do not have the range or the steps of the others."
        better = [Suggestion("those columns hold no ratings", {"rating": rest})]
        yield Doubt("observers", text, better if 1 < len(rest) < len(reading.roles.get("rating", ())) else [])


def agreement(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Check that columns which were taken for observers behave like observers.

    If the stimuli are truly equal, observers agree only by chance, so that alone raises no doubt.
    """
    votes = reading.votes
    if reading.guessed_role != "observer" or 2 * len(reading.guessed) <= votes["observer"].nunique():
        return
    is_full = votes.groupby(TASK_COLUMNS[reading.task][1:-1]).size().mean() > 0.7 * len(reading.guessed)
    if not is_full or not (found := variation(reading, votes["rating"])):
        return
    named = f"The columns {quoted(votes['observer'].unique(), 3)} were read as observers, but"
    if found.p > 0.999 and found.stimuli < 0.1 * found.residual:
        yield Doubt("observers", f"{named} they agree less than chance would, as counts or shares do.")
    elif found.observers > max(1.2 * found.residual, 2 * found.stimuli):
        turned = {"observer": reading.roles.get("condition", ()), "condition": ()}
        yield Doubt(
            "observers",
            f"{named} they differ far more than the stimuli do.",
            [Suggestion("each row is an observer", turned)] if turned["observer"] else [],
        )


def flat_counts(reading: Reading, options: ReadingOptions) -> Iterator[Doubt]:
    """Observers' ratings that are read as counts of grades give every stimulus every grade about equally."""
    ratings = reading.votes["rating"]
    if not reading.is_counted or not (found := variation(reading, ratings)):
        return
    if found.p > 0.05 and found.residual > 0.85 * np.var(ratings.unique()):
        yield Doubt(
            "observers", "As counts, these numbers give each stimulus every grade alike. They may be ratings."
        )
