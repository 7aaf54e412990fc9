"""What a plan expects of the observers and the scores: by default, from given scores, or from a pilot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import analysis
from analysis.comparisons.votes import Votes
from analysis.inference.estimate import between
from analysis.results import Results, answer_scales, content_scales, counted_votes
from experiment.design import Plan
from experiment.reporting.facts import load_results
from experiment.sample_size.calibration import correction, true_scores
from experiment.sample_size.pilot import pilot_population
from experiment.simulation.population import CONTENT_SPREAD, Population, Raters, population_named
from experiment.simulation.truth import GivenTruth, Truth, read_truth
from processing.errors import InputError

DEFAULT_SPAN = 4.0
_RATING_SPREAD = 0.3  # of a condition's MOS between contents, in steps of five points


@dataclass(frozen=True)
class Expectation:
    population: Population
    scores: dict[str, list[float]]  # each content's true ones
    words: str
    unit: float  # a quarter of the rating scale; 1 for pairs
    spread: float  # the standard deviation of a difference between contents
    correction: float = 1.0  # a factor on the simulated errors
    truth: Truth | None = None
    pilot: Results | None = None


@dataclass(frozen=True)
class Comparison:
    """What is expected of one primary comparison."""

    difference: float | None
    spread: float
    error: float = 1.0  # as a multiple of a typical difference's


def _pilot_results(path: Path, task: str) -> Results:
    votes, info = load_results(path) if path.is_dir() else (analysis.read_votes(path), None)
    results = analysis.analyze(votes, info, resamples=0)
    if (results.settings["task"] == "pairs") != (task == "pairs"):
        raise InputError(
            f"--pilot {path}: its task is {results.settings['task']}, which cannot predict {task}."
        )
    return results


def _pilot_scores(results: Results, plan: Plan, population: Population) -> dict[str, list[float]]:
    """Give each planned content the scores of one of the pilot's, so that the extreme ones count too."""
    scales = sorted((np.sort(scale.scores) for scale in content_scales(results)), key=np.ptp)
    found = {}
    for at, (name, own) in enumerate(plan.contents.items()):
        scores = scales[int((at + 0.5) * len(scales) / len(plan.contents))]
        found[name] = true_scores(np.quantile(scores, np.linspace(0, 1, len(own))).tolist(), population)
    return found


def expectation(
    plan: Plan, *, people: str | None, pilot: Path | None, span: float | None, truth: GivenTruth | None
) -> Expectation:
    """Scores that the user gives, as `span` or `truth`, take the place of a pilot's."""
    scale = plan.task.scale
    unit = Raters.unit(scale) if scale else 1.0
    results = _pilot_results(pilot, plan.task.name) if pilot else None
    population = pilot_population(results, unit) if results else population_named(people or "realistic")
    given = None if truth is None else read_truth(truth, plan.contents)
    width = DEFAULT_SPAN if span is None else span
    shown = {
        name: list(given[name].values()) if given else np.linspace(0, width, len(own))
        for name, own in plan.contents.items()
    }
    words = "given scores" if given else f"scores spread evenly over {width:.2g}"
    scores = {name: np.divide(own, population.blur).tolist() for name, own in shown.items()}
    if results and not scale and span is None and not given:
        scores, words = _pilot_scores(results, plan, population), "the pilot's scores"
    who = "observers like the pilot's" if pilot else f"{people or 'realistic'} observers"
    spread = 2**0.5 * (_RATING_SPREAD * unit if scale else CONTENT_SPREAD * population.blur)
    found = Expectation(
        population, scores, f"{plan.task.name.upper() if scale else words}, {who}", unit, spread
    )
    if results and not scale:
        found = replace(
            found, correction=correction(Votes.from_table(counted_votes(results)), population, plan.seed)
        )
    return replace(found, truth=given, pilot=results)


def comparison(expected: Expectation, pair: Sequence[str]) -> Comparison:
    """Return what the given scores, or else the pilot, say of two conditions."""
    found = Comparison(None, expected.spread)
    for scale in answer_scales(expected.pilot) if expected.pilot else ():
        if scale.estimate and set(pair) <= set(scale.conditions):
            i, j = (np.array([scale.conditions.index(name)]) for name in pair)
            own, every = scale.estimate.difference(i, j), scale.estimate.difference(*scale.pairs)
            error = float(np.nan_to_num(own.se[0] / np.sqrt(np.mean(every.se**2)), nan=1.0))
            found = Comparison(abs(float(own.value[0])), expected.spread, error)
            if scale.estimate.generalises:
                scatter = np.cov([part.unbiased for part in scale.estimate.parts], rowvar=False)
                found = replace(found, spread=float(np.sqrt(between(scatter, i, j)[0])))
            break
    given = [own[pair[0]] - own[pair[1]] for own in (expected.truth or {}).values() if set(pair) <= set(own)]
    return replace(found, difference=abs(float(np.mean(given)))) if given else found
