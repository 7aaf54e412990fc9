"""The whole analysis, from a table of votes to tables of results."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd
from threadpoolctl import ThreadpoolController

from analysis.context import StudyInfo
from analysis.errors import VotesError
from analysis.inference.interim import Stage, stage
from analysis.inference.task_model import Design, Progress, no_progress
from analysis.ladders.savings import ladders
from analysis.metrics import Judged, judge
from analysis.options import IntervalKind, ModelName, Options, check_plan
from analysis.pipeline.assembling import results_of
from analysis.pipeline.excluding import without_contents, without_votes_on
from analysis.pipeline.outcome import outcome
from analysis.pipeline.primary import check_names
from analysis.reading.factors import read_factors
from analysis.reading.metrics import combined, read_metrics
from analysis.results import Results
from analysis.votes import cohorts
from analysis.votes.facts import facts_of, guessed_rows
from analysis.votes.labels import default_grouping, labelled
from analysis.votes.schema import TaskName, condition_columns
from analysis.votes.selection import Selection, checked, select
from analysis.words import hint, quoted
from analysis.workings import Outcome, Workings


@ThreadpoolController().wrap(limits=1, user_api="blas")  # on matrices this small, threads only wait
def analyze(
    votes: pd.DataFrame,
    info: StudyInfo | None = None,
    *,
    task: TaskName | None = None,
    reference: str | None = None,
    model: ModelName = "bradley-terry",
    intervals: IntervalKind = "observers",
    margin: float | None = None,
    resamples: int = 1000,
    seed: int = 0,
    exclude: Sequence[str] = (),
    exclude_content: Sequence[str] = (),
    drop_late: bool = False,
    drop_quick: bool = False,
    include_preview: bool = False,
    unordered: bool = False,
    by: str | None = None,
    split: str | None = None,
    group_by: str | None = None,
    primary: Sequence[Sequence[str]] = (),
    observers: int | None = None,
    looks: Sequence[int] = (),
    factors: pd.DataFrame | Path | str | None = None,
    metrics: pd.DataFrame | Path | str | None = None,
    lower_is_better: Sequence[str] = (),
    progress: Progress = no_progress,
) -> Results:
    """Score, test and screen votes, and say what they show.

    Pairs have the columns a, b and winner; ratings have condition and rating, or for CCR a, b and rating.
    observer and content are optional. The options are those of `pairlab analyze`, and `factors` and `metrics`
    are tables or their files. Raises `VotesError` for votes or options that cannot be used.

    `primary` names the comparisons that matter, as in [("mine", "lanczos3")]. `observers` is the planned
    size, and `looks` has the smaller numbers at which an interim analysis may make claims.

    >>> import pandas as pd
    >>> from analysis import analyze
    >>> votes = pd.DataFrame({"a": ["x", "y"] * 20, "b": ["y", "x"] * 20, "winner": ["x"] * 32 + ["y"] * 8})
    >>> analyze(votes).claims[["kind", "a", "b"]].to_numpy().tolist()
    [['better', 'x', 'y']]
    """
    info = info or StudyInfo()
    factors = read_factors(factors) if isinstance(factors, Path | str) else factors
    metrics = read_metrics(metrics) if isinstance(metrics, Path | str) else metrics
    facts = facts_of(
        votes, task=task or info.task or None, scale=info.scale, reference=reference or info.reference
    )
    options = Options(
        reference=facts.reference,
        model=model,
        intervals=intervals,
        resamples=resamples,
        seed=seed,
        exclude=_names(exclude),
        exclude_content=_names(exclude_content),
        drop_late=drop_late,
        include_preview=include_preview,
        by=by,
        split=split,
        lower_is_better=_names(lower_is_better),
        task=facts.task,
        margin=info.margin if margin is None else margin,
        drop_quick=drop_quick,
        unordered=unordered or facts.unordered,
        group_by=group_by or default_grouping(factors),
        primary=_comparisons(primary or info.primary),
        observers=info.observers if observers is None else observers,
        looks=tuple(looks or info.looks),
    )
    options.check()
    info = without_contents(info, options.exclude_content)
    factor_tables = [table for table in (info.factors, factors) if table is not None]
    design = Design(scale=facts.scale, planned=info.conditions, factors=factor_tables)
    selection, design = _prepared(votes, options, design, factors)
    _check_reference(reference, selection.kept)

    unconfirmed = bool(facts.unconfirmed)
    reached = _stage(selection, options, info)
    kept, everyone = _outcomes(selection, options, design, progress, 0 if unconfirmed else reached.alpha)
    if primary and kept.primary is not None:  # a study's own plan may name what has no votes yet
        conditions = {name for scale in kept.scored.scales for name in scale.conditions}
        check_names(kept.primary, sorted(conditions), kept.factors.effects if kept.factors else None)
    is_named = (selection.everyone["observer"] != "").any()
    workings = Workings(
        info=info,
        facts=facts,
        options=options,
        design=design,
        stage=reached,
        selection=selection,
        kept=kept,
        everyone=everyone,
        screened=(everyone or kept).scored.screened() if is_named else None,
        metrics=_judged(metrics, info, kept, design, options.lower_is_better),
        ladders=ladders(kept.scored.scales, factor_tables, options, design, unconfirmed=unconfirmed),
    )
    return results_of(workings, guessed_rows(votes))


def _names(given: Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(dict.fromkeys(given))


def _comparisons(given: Sequence[Sequence[str]]) -> tuple[tuple[str, str], ...]:
    """Take ("a", "b") as one comparison, and "a,b" as the command line does."""
    given = [given] if isinstance(given, str) else given
    if all(isinstance(each, str) and "," not in each for each in given) and given:
        given = [[str(each) for each in given]]
    pairs = [
        [name.strip() for name in each.split(",")] if isinstance(each, str) else list(map(str, each))
        for each in given
    ]
    check_plan(pairs, None, ())
    return tuple((a, b) for a, b in pairs)


def _stage(selection: Selection, options: Options, info: StudyInfo) -> Stage:
    """Set the number of observers who have finished against the declared plan."""
    if options.observers and (selection.everyone["observer"] == "").any():
        raise VotesError("A planned number of observers needs votes that name them. Use --observer COLUMN.")
    counts = [each["observer"].nunique() - info.unfinished for each in (selection.everyone, selection.kept)]
    return stage(options.observers, options.looks, [max(count, 0) for count in counts])


def _check_reference(reference: str | None, votes: pd.DataFrame) -> None:
    conditions = sorted({name for column in condition_columns(votes) for name in votes[column].unique()})
    if reference is not None and reference not in conditions:
        raise VotesError(f"--reference: no condition '{reference}'. {hint(reference, conditions)}")


def _prepared(
    votes: pd.DataFrame, options: Options, design: Design, factors: pd.DataFrame | None
) -> tuple[Selection, Design]:
    """Check the votes, divide the contents as --group-by asks, and select the votes that count."""
    table = without_votes_on(checked(votes, options.task), options.exclude_content)
    if options.group_by:
        table, labels, sources = labelled(table, options.group_by, factors)
        planned = {name: design.planned.get(source, ()) for name, source in sources.items()}
        design = replace(design, planned=planned, labels=labels, sources=sources)
    selection = select(
        table,
        options.task,
        include_preview=options.include_preview,
        drop_late=options.drop_late,
        drop_quick=options.drop_quick,
        exclude=options.exclude,
    )
    return selection, design


def _divisions(votes: pd.DataFrame, options: Options) -> list[cohorts.Cohorts]:
    """The groups of observers that were asked for, then lab against web, and booth against booth."""
    divisions = [cohorts.cohorts(votes, options.by, options.split)] if options.by else []
    if "place" not in (options.by, options.group_by) and (places := cohorts.places(votes)):
        divisions.append(places)
    if "booth" not in (options.by, options.group_by):
        divisions += cohorts.booths(votes)
    return divisions


def _outcomes(
    selection: Selection, options: Options, design: Design, progress: Progress, alpha: float
) -> tuple[Outcome, Outcome | None]:
    """Analyse the votes that count, and also everyone's votes if any observer is excluded."""
    divisions = _divisions(selection.kept, options)
    kept = outcome(selection.kept, options, design, divisions, alpha=alpha, progress=progress)
    if not options.exclude:
        return kept, None
    with suppress(VotesError):  # the excluded fit neither group, and so stay out of both
        divisions = _divisions(selection.everyone, options)
    if options.intervals != "bootstrap":
        options = replace(options, resamples=0)  # no table of everyone's shows them
    return kept, outcome(selection.everyone, options, design, divisions, alpha=alpha)


def _judged(
    own: pd.DataFrame | None, info: StudyInfo, kept: Outcome, design: Design, lower_is_better: Sequence[str]
) -> Judged | None:
    """Judge the metrics that the study measured, together with the user's own."""
    metrics = info.metrics if own is None else combined(info.metrics, own)
    if metrics is None or (own is None and metrics.empty):
        if lower_is_better:
            raise VotesError("--lower-is-better names a metric, and there are none. Give --metrics FILE.")
        return None
    lower = [*lower_is_better, *(name for name in info.lower_is_better if name in metrics)]
    judged = judge(metrics, kept.scored.scales, kept.differences, design.sources, lower)
    found = judged.performance
    if own is not None and not found["stimuli"][found["metric"].isin(own.columns)].any():
        examples = judged.missing[:3] or kept.scored.scales[0].conditions[:3]
        raise VotesError(
            f"--metrics: no row matches the votes, which have stimuli such as {quoted(examples)}."
        )
    return judged
