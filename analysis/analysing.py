"""The whole analysis, from a table of votes to tables of results."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from analysis import cohorts, remarks
from analysis.arrays import Floats
from analysis.comparisons.models import MODELS
from analysis.conduct import with_conduct
from analysis.context import StudyInfo
from analysis.direction import both_readings
from analysis.errors import VotesError
from analysis.inference.differences import mean_table
from analysis.labels import default_grouping, labelled
from analysis.ladders.savings import ladders
from analysis.limits import MOST_RESAMPLES
from analysis.metrics import metric_table
from analysis.outcome import STATISTICS, outcome
from analysis.reading.factors import read_factors
from analysis.reading.metrics import read_metrics
from analysis.results import Results, Workings
from analysis.schema import SESSION_COLUMNS, TASK_COLUMNS, Task, condition_columns
from analysis.scored import Request
from analysis.selection import Selection, badly_timed, checked, select, too_quick
from analysis.words import counted, hint, quoted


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

    >>> votes = pd.DataFrame({"a": ["x", "y"] * 20, "b": ["y", "x"] * 20, "winner": ["x"] * 32 + ["y"] * 8})
    >>> analyze(votes).claims[["kind", "a", "b"]].to_numpy().tolist()
    [['better', 'x', 'y']]
    """
    info, read = info or StudyInfo(), votes.attrs
    factors = read_factors(Path(factors)) if isinstance(factors, Path | str) else factors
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

    doubts = read.get("unconfirmed", [])
    divisions = [cohorts.cohorts(selection.kept, by, split)] if by else []
    if by != "place" and settings["group_by"] != "place" and (places := cohorts.places(selection.kept)):
        divisions.append(places)
    kept = outcome(
        selection.kept,
        replace(request, progress=progress),
        settings["margin"],
        divisions,
        silent=bool(doubts),
    )
    everyone = None
    if settings["exclude"]:
        everyone = outcome(selection.everyone, request, settings["margin"], [], silent=bool(doubts))
    named = (selection.everyone["observer"] != "").any()
    screened = STATISTICS[request.task].screen(selection.everyone, request) if named else None

    scored, skipped = kept.scored, read.get("skipped", [])
    notes = [
        *info.notes,
        *selection.notes,
        *scored.notes,
        *remarks.missing_reference(scored.scales, request.reference),
    ]
    warnings = [
        *both_readings(selection.kept, kept.main, request, read),
        *remarks.simulated_observers(selection.kept),
        *remarks.reference_last(kept.main, request.reference),
        *info.warnings,
        *read.get("warnings", ()),
        *selection.warnings,
        *scored.warnings,
        *remarks.unlinked_conditions(scored.scales),
        *[f"Skipped: {counted(len(skipped), 'bad row')} in the files."] * bool(skipped),
    ]
    performance, values = metric_table(
        info.metrics, metrics, scored.scales, kept.differences, settings["lower_is_better"], notes
    )
    tables = [table for table in (info.factors, factors) if table is not None]
    curves = ladders(scored.scales, tables, request, unconfirmed=bool(doubts))
    return Results(
        claims=kept.claims,
        scores=kept.scores,
        means=mean_table(scored.scales),
        differences=_with_columns(kept.differences, scored.columns()),
        **scored.tables(),
        observers=screened and _observer_table(screened.observers, selection, settings["exclude"]),
        **_doubtful_trials(selection.shown, request.task),
        observer_groups=kept.observer_groups,
        metric_performance=performance,
        ladders=curves.rungs.table if curves else None,
        bd_rates=curves.bd_rates if curves else None,
        scores_all_observers=everyone and everyone.scores,
        pairs_all_observers=everyone and everyone.scored.tables().get("pairs"),
        side_bias=getattr(scored, "side_bias", None),
        settings=settings,
        notes=notes,
        warnings=warnings,
        _workings=Workings(
            info,
            request,
            selection,
            kept,
            everyone,
            screened,
            bool(doubts),
            read.get("notes", []),
            skipped,
            values,
            curves,
        ),
    )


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
