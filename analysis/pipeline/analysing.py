"""The whole analysis, from a table of votes to tables of results."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from analysis.arrays import Floats
from analysis.comparisons.models import MODELS
from analysis.context import StudyInfo
from analysis.errors import VotesError
from analysis.inference.differences import mean_table
from analysis.inference.task_model import Request
from analysis.ladders.savings import ladders
from analysis.limits import MOST_RESAMPLES
from analysis.metrics import Judged, judge
from analysis.pipeline import remarks
from analysis.pipeline.direction import both_readings
from analysis.pipeline.outcome import outcome
from analysis.reading.factors import read_factors
from analysis.reading.metrics import read_metrics
from analysis.results import Outcome, Results, Workings
from analysis.votes import cohorts
from analysis.votes.conduct import with_conduct
from analysis.votes.labels import default_grouping, labelled
from analysis.votes.schema import SESSION_COLUMNS, TASK_COLUMNS, Task, condition_columns
from analysis.votes.selection import Selection, badly_timed, checked, select, too_quick
from analysis.words import counted, hint, quoted


@ThreadpoolController().wrap(limits=1, user_api="blas")  # on matrices this small, threads only wait
def analyze(
    votes: pd.DataFrame,
    info: StudyInfo | None = None,
    *,
    task: Task | None = None,
    reference: str | None = None,
    model: Literal["bradley-terry", "thurstone"] = "bradley-terry",
    intervals: Literal["observers", "wald", "bootstrap"] = "observers",
    margin: float | None = None,
    resamples: int = 1000,
    seed: int = 0,
    exclude: Sequence[str] = (),
    drop_late: bool = False,
    drop_quick: bool = False,
    include_preview: bool = False,
    unordered: bool = False,
    by: str | None = None,
    split: str | None = None,
    group_by: str | None = None,
    factors: pd.DataFrame | Path | str | None = None,
    metrics: pd.DataFrame | Path | str | None = None,
    lower_is_better: Sequence[str] = (),
    progress: Callable[[float, float], None] = lambda done, total: None,
) -> Results:
    """Score, test and screen votes, and say what they show.

    Pairs have the columns a, b and winner; ratings have condition and rating, or for CCR a, b and rating.
    observer and content are optional. The options are those of `pairlab analyze`, and `factors` and `metrics`
    are tables or their files. Raises `VotesError` for votes or options that cannot be used.

    >>> import pandas as pd
    >>> from analysis import analyze
    >>> votes = pd.DataFrame({"a": ["x", "y"] * 20, "b": ["y", "x"] * 20, "winner": ["x"] * 32 + ["y"] * 8})
    >>> analyze(votes).claims[["kind", "a", "b"]].to_numpy().tolist()
    [['better', 'x', 'y']]
    """
    info, read = info or StudyInfo(), votes.attrs
    factors = read_factors(factors) if isinstance(factors, Path | str) else factors
    metrics = read_metrics(metrics) if isinstance(metrics, Path | str) else metrics
    settings: dict[str, Any] = {
        "reference": reference or info.reference or read.get("reference"),
        "model": model,
        "intervals": intervals,
        "resamples": resamples,
        "seed": seed,
        "exclude": _names(exclude),
        "drop_late": drop_late,
        "include_preview": include_preview,
        "by": by,
        "split": split,
        "lower_is_better": _names(lower_is_better),
        "task": task or info.task or read.get("task") or _task_of(votes),
        "margin": info.margin if margin is None else margin,
        "drop_quick": drop_quick,
        "unordered": unordered or read.get("unordered", False),
        "group_by": group_by or default_grouping(factors),
    }
    _check(settings)
    selection, request = _prepared(votes, info, settings, factors)
    _check_reference(reference, selection.kept)

    unconfirmed = bool(read.get("unconfirmed"))
    kept, everyone = _outcomes(selection, request, settings, progress, silent=unconfirmed)
    is_named = (selection.everyone["observer"] != "").any()
    factor_tables = [table for table in (info.factors, factors) if table is not None]
    workings = Workings(
        info=info,
        request=request,
        selection=selection,
        kept=kept,
        everyone=everyone,
        screened=(everyone or kept).scored.screened() if is_named else None,
        unconfirmed=unconfirmed,
        reading=read.get("notes", []),
        skipped=read.get("skipped", []),
        metrics=_judged(metrics, info, kept, request, settings["lower_is_better"]),
        ladders=ladders(kept.scored.scales, factor_tables, request, unconfirmed=unconfirmed),
    )
    return _results(workings, settings, _warnings(workings, read))


def _names(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _task_of(votes: pd.DataFrame) -> Task:
    if "winner" in votes or "rating" not in votes:
        return "pairs"
    return "acr" if "condition" in votes else "ccr"


def _check(settings: Mapping[str, Any]) -> None:
    choices: dict[str, Collection[str]] = {
        "task": TASK_COLUMNS,
        "model": MODELS,
        "intervals": ["observers", "wald", "bootstrap"],
    }
    for flag, allowed in choices.items():
        if settings[flag] not in allowed:
            raise VotesError(f"--{flag} is {quoted(allowed, last='or')}, not '{settings[flag]}'.")
    for flag, default in {"model": "bradley-terry", "intervals": "observers"}.items():
        if settings["task"] != "pairs" and settings[flag] != default:
            raise VotesError(f"--{flag} is for pairs, and these votes are ratings.")
    if (resamples := settings["resamples"]) and not 100 <= resamples <= MOST_RESAMPLES:
        raise VotesError(f"--resamples is 100 to {MOST_RESAMPLES:,}, or 0 for no bootstrap; not {resamples}.")
    if settings["seed"] < 0:
        raise VotesError(f"--seed is 0 or more, not {settings['seed']}.")
    if (margin := settings["margin"]) is not None and not 0 < margin < np.inf:
        raise VotesError(f"--margin is a difference of scores above 0, not {margin}.")
    if settings["split"] is not None and not settings["by"]:
        raise VotesError("--split divides the values of a column: name it with --by.")


def _check_reference(reference: str | None, votes: pd.DataFrame) -> None:
    conditions = sorted({name for column in condition_columns(votes) for name in votes[column].unique()})
    if reference is not None and reference not in conditions:
        raise VotesError(f"--reference: no condition '{reference}'. {hint(reference, conditions)}")


def _prepared(
    votes: pd.DataFrame, info: StudyInfo, settings: Mapping[str, Any], factors: pd.DataFrame | None
) -> tuple[Selection, Request]:
    table, labels, planned = checked(votes, settings["task"]), dict[str, str](), info.conditions
    sources: dict[str, str] = {}
    if settings["group_by"]:
        table, labels, sources = labelled(table, settings["group_by"], factors)
        planned = {name: planned.get(source, ()) for name, source in sources.items()}
    leaving_out = {name: settings[name] for name in ("include_preview", "drop_late", "drop_quick", "exclude")}
    shared = {
        name: settings[name]
        for name in ("task", "reference", "model", "intervals", "resamples", "seed", "unordered")
    }
    request = Request(
        **shared,
        scale=info.scale or votes.attrs.get("scale"),
        planned=planned,
        labels=labels,
        sources=sources,
    )
    return select(table, request.task, **leaving_out), request


def _divisions(votes: pd.DataFrame, settings: Mapping[str, Any]) -> list[cohorts.Cohorts]:
    """The groups of observers that were asked for, and lab against web unless that was."""
    by = settings["by"]
    divisions = [cohorts.cohorts(votes, by, settings["split"])] if by else []
    if "place" not in (by, settings["group_by"]) and (places := cohorts.places(votes)):
        divisions.append(places)
    return divisions


def _outcomes(
    selection: Selection,
    request: Request,
    settings: Mapping[str, Any],
    progress: Callable[[float, float], None],
    *,
    silent: bool,
) -> tuple[Outcome, Outcome | None]:
    """Of the votes that count; and if any observer is excluded, of everyone's."""
    margin, divisions = settings["margin"], _divisions(selection.kept, settings)
    kept = outcome(selection.kept, replace(request, progress=progress), margin, divisions, silent=silent)
    if not settings["exclude"]:
        return kept, None
    with suppress(VotesError):  # the excluded fit neither group, and so stay out of both
        divisions = _divisions(selection.everyone, settings)
    if request.intervals != "bootstrap":
        request = replace(request, resamples=0)  # no table of everyone's shows them
    return kept, outcome(selection.everyone, request, margin, divisions, silent=silent)


def _judged(
    own: pd.DataFrame | None, info: StudyInfo, kept: Outcome, request: Request, lower_is_better: Sequence[str]
) -> Judged | None:
    """The user's own metrics if there are any, or else those that the study measured."""
    metrics = info.metrics if own is None else own
    if metrics is None or (own is None and metrics.empty):
        if lower_is_better:
            raise VotesError("--lower-is-better names a metric, and there are none. Give --metrics FILE.")
        return None
    judged = judge(metrics, kept.scored.scales, kept.differences, request.sources, lower_is_better)
    if own is not None and not judged.performance["stimuli"].any():
        raise VotesError(
            f"--metrics: no row matches the votes, which have stimuli such as {quoted(judged.missing[:3])}."
        )
    return judged


def _notes(workings: Workings) -> list[str]:
    scored = workings.kept.scored
    return [
        *workings.info.notes,
        *workings.selection.notes,
        *scored.notes,
        *remarks.open_order(scored.orders.values(), recorded=workings.is_of_study),
        *remarks.missing_reference(scored.scales, workings.request.reference),
        *(workings.metrics.notes if workings.metrics else ()),
    ]


def _warnings(workings: Workings, read: Mapping[str, Any]) -> list[str]:
    selection, kept, skipped = workings.selection, workings.kept, workings.skipped
    return [
        *both_readings(selection.kept, kept.main, workings.request, read),
        *remarks.simulated_observers(selection.kept),
        *remarks.reference_last(kept.main, workings.request.reference),
        *workings.info.warnings,
        *read.get("warnings", ()),
        *selection.warnings,
        *remarks.unlinked_conditions(kept.scored.scales),
        *[f"Skipped: {counted(len(skipped), 'bad row')} in the files."] * bool(skipped),
    ]


def _results(workings: Workings, settings: Mapping[str, Any], warnings: list[str]) -> Results:
    selection, kept, everyone = workings.selection, workings.kept, workings.everyone
    screened, judged, curves = workings.screened, workings.metrics, workings.ladders
    return Results(
        claims=kept.claims,
        scores=kept.scores,
        means=mean_table(kept.scored.scales),
        differences=_with_columns(kept.differences, kept.scored.columns()),
        **kept.scored.results(),
        observers=_observer_table(screened.observers, selection, settings["exclude"]) if screened else None,
        **_doubtful_trials(selection.shown, workings.request.task),
        observer_groups=kept.observer_groups,
        metric_performance=judged.performance if judged else None,
        ladders=curves.rungs.table if curves else None,
        bd_rates=curves.bd_rates if curves else None,
        scores_all_observers=everyone.scores if everyone else None,
        **(everyone.scored.results_with_everyone() if everyone else {}),
        settings=settings,
        notes=_notes(workings),
        warnings=warnings,
        _workings=workings,
    )


def _with_columns(differences: pd.DataFrame, own: Mapping[str, Floats]) -> pd.DataFrame:
    first = ["content", "a", "b", "difference", *(name for name in own if name.startswith("se_"))]
    table = differences.assign(**own)
    return table[[*first, *table.columns.difference(first, sort=False)]]


def _observer_table(table: pd.DataFrame, selection: Selection, exclude: Sequence[str]) -> pd.DataFrame:
    table = table.assign(excluded=table["observer"].isin(exclude).astype(int))
    return with_conduct(table[table["observer"] != ""].reset_index(drop=True), selection)


def _doubtful_trials(shown: pd.DataFrame, task: Task) -> dict[str, Any]:
    def rows(which: pd.Series) -> pd.DataFrame:
        return shown[which].filter([*TASK_COLUMNS[task], *SESSION_COLUMNS]).reset_index(drop=True)

    timed, quick = {"late_frames", "dropped_frames"} & set(shown), too_quick(shown)
    return {
        "late_trials": rows(badly_timed(shown)) if timed else None,
        "quick_votes": rows(quick) if quick.any() else None,
    }
