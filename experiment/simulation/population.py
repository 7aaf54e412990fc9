"""How simulated observers differ from each other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from analysis.arrays import Floats
from experiment.tasks.kinds import RatingScale
from processing.errors import InputError, choices

_LEADS = np.linspace(-40, 40, 4001)


@dataclass(frozen=True)
class People:
    """Some observers. The leading axes of all arrays count them."""

    scores: Floats  # their own, by content and condition
    pull: Floats  # the position bias towards side a
    lapse: Floats  # the share of trials that they answer at random

    def chance(self, lead: Floats) -> Floats:
        """The probability of choosing side a, when its score for this observer is higher by `lead`."""
        trials = (..., *[None] * (np.ndim(lead) - np.ndim(self.pull)))
        return self.lapse[trials] / 2 + (1 - self.lapse[trials]) * expit(lead + self.pull[trials])


@dataclass(frozen=True)
class Rater:
    scores: Floats  # their own, by content and condition
    bias: float  # in a comparison, towards the second clip
    noise: float
    scale: RatingScale

    def rating(self, seen: float, rng: np.random.Generator) -> float:
        value = np.clip(rng.normal(seen + self.bias, self.noise), self.scale.low, self.scale.high)
        return round(float(value), 2) if self.scale.continuous else round(value)


@dataclass(frozen=True)
class Raters:
    """How simulated raters differ, as standard deviations in steps of a five-point scale."""

    noise: float = 0.55  # of one rating before it is rounded
    unevenness: float = 0.0  # of the logarithm of the noise, between observers
    bias: float = 0.0
    taste: float = 0.0  # for a condition, on every content

    @staticmethod
    def unit(scale: RatingScale) -> float:
        return (scale.high - scale.low) / 4

    def draw(self, truth: Floats, scale: RatingScale, rng: np.random.Generator) -> Rater:
        unit = self.unit(scale)
        scores = truth + rng.normal(0, self.taste * unit, truth.shape[1])
        return Rater(
            scores,
            rng.normal(0, self.bias * unit),
            self.noise * unit * rng.lognormal(0, self.unevenness),
            scale,
        )


@dataclass(frozen=True)
class Population:
    """Standard deviations on the natural-log scale of scores. All 0 is a panel of identical observers."""

    keenness: float = 0.0  # of the logarithm of a factor on the true scores
    taste: float = 0.0  # for a condition, on every content
    local: float = 0.0  # for one stimulus
    side: float = 0.0
    lapse: float = 0.0  # the mean of an exponential distribution
    raters: Raters = Raters()  # the same people, when they rate

    def draw(self, truth: Floats, rng: np.random.Generator) -> People:
        """Draw one observer for each table of true scores by content and condition."""
        *count, _, conditions = truth.shape
        scores = np.exp(rng.normal(0, self.keenness, (*count, 1, 1))) * truth
        scores += rng.normal(0, self.taste, (*count, 1, conditions)) + rng.normal(0, self.local, truth.shape)
        return People(
            scores, rng.normal(0, self.side, count), np.minimum(rng.exponential(self.lapse, count), 1)
        )

    def share(self, lead: Floats) -> Floats:
        """The share of all such observers' votes for a condition whose true score is higher by `lead`."""
        if self == Population(raters=self.raters):
            return expit(lead)
        return np.interp(lead, _LEADS, self._shares)

    @cached_property
    def _shares(self) -> Floats:
        nodes, weights = np.polynomial.hermite_e.hermegauss(9)
        spread = np.sqrt(2 * self.taste**2 + 2 * self.local**2 + self.side**2)
        leads = _LEADS[:, None, None] * np.exp(self.keenness * nodes)[:, None] + spread * nodes
        return self.lapse / 2 + (1 - self.lapse) * expit(leads) @ weights @ weights / weights.sum() ** 2

    @property
    def blur(self) -> float:
        """The factor by which differing tastes shrink a panel's scores, for a true difference of 1."""
        share = self.share(np.ones(1))[0]
        return float(np.log(share / (1 - share)))


IDEAL = Population()
# Its standard errors are 1.2 times Wald's for one content and 1.5 times pooled.
# Real panels have 1.2 to 2.2 pooled.
REALISTIC = Population(
    keenness=0.3, taste=0.55, local=0.75, side=0.3, lapse=0.04, raters=Raters(0.5, 0.2, bias=0.35, taste=0.15)
)
POPULATIONS = {"ideal": IDEAL, "realistic": REALISTIC}
CONTENT_SPREAD = 0.8  # of a condition's score between contents; real studies have 0.3 to 1.2


def population_named(name: str) -> Population:
    if name not in POPULATIONS:
        raise InputError(f"people={name!r} is not valid. {choices(name, POPULATIONS)}")
    return POPULATIONS[name]
