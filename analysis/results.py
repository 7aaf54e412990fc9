"""The whole analysis, from a table of votes to tables of results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from analysis.comparisons.bootstrap import FEWEST_OBSERVERS
from analysis.comparisons.groups import compare_groups
from analysis.comparisons.models import MODELS
from analysis.comparisons.pairs import pair_table
from analysis.comparisons.pooling import Pool, pools
from analysis.comparisons.scales import Scale, fit_pool, fit_table, interval_table, score_table
from analysis.comparisons.screening import SideBias, screen, side_bias
from analysis.comparisons.votes import Votes
from analysis.context import StudyInfo
from analysis.errors import VotesError
from analysis.limits import MOST_RESAMPLES
from analysis.metrics import evaluate
from analysis.reading.metrics import read_metrics
from analysis.remarks import scale_notes, simulated_observers, unlinked_conditions
from analysis.selection import SESSION_COLUMNS, VOTE_COLUMNS, Selection, badly_timed, select
from analysis.words import counted, hint, listed, quoted


@dataclass(frozen=True, eq=False)
class Workings:
    """What the report needs beyond the tables. This is no part of the public interface."""

    info: StudyInfo
    selection: Selection
    pools: list[Pool]
    scales: list[Scale]
    everyone: list[Scale]  # with the excluded observers; empty if there are none
    reading: Sequence[str]  # how the files were read
    skipped: Sequence[str]
    groups: str  # who is in the groups of observers


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Results:
    """Each table is the CSV file of the same name. One that does not apply is None."""

    scores: pd.DataFrame
    pairs: pd.DataFrame
    fits: pd.DataFrame
    intervals: pd.DataFrame
    differences: pd.DataFrame
    observers: pd.DataFrame | None
    late_trials: pd.DataFrame | None
    observer_groups: pd.DataFrame | None
    metric_performance: pd.DataFrame | None
    scores_all_observers: pd.DataFrame | None
    pairs_all_observers: pd.DataFrame | None
    side_bias: SideBias | None
    settings: Mapping[str, object]
    notes: Sequence[str]
    warnings: Sequence[str]
    _workings: Workings

    def __repr__(self) -> str:
        return (
            f"<Results of {counted(len(self._workings.selection.kept), 'vote')}: {listed(self.tables, 20)}>"
        )

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that apply, by name."""
        return {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}


def analyze(
    votes: pd.DataFrame,
    info: StudyInfo | None = None,
    *,
    reference: str | None = None,
    model: Literal["bradley-terry", "thurstone"] = "bradley-terry",
    intervals: Literal["wald", "bootstrap"] = "wald",
    resamples: int = 1000,
    seed: int = 0,
    exclude: Sequence[str] = (),
    drop_late: bool = False,
    include_preview: bool = False,
    by: str | None = None,
    split: str | None = None,
    metrics: pd.DataFrame | Path | str | None = None,
    lower_is_better: Sequence[str] = (),
    progress: Callable[[float, float], None] = lambda done, total: None,
) -> Results:
    """Score, test and screen votes that have the columns a, b, winner and, optionally, observer and content.

    The options are those of `pairlab analyze`. `metrics` is a table or a file with the columns content,
    condition and one per metric. Raises `VotesError` for votes or options that cannot be used.
    """
    info = info or StudyInfo()
    exclude, lower_is_better = _names(exclude), _names(lower_is_better)
    _check_options(model, intervals, resamples, seed, by, split)
    selection = select(votes, include_preview=include_preview, drop_late=drop_late, exclude=exclude)
    kept, everyone = Votes.from_table(selection.kept), Votes.from_table(selection.everyone)
    if reference is not None and reference not in kept.conditions:
        raise VotesError(f"--reference: no condition '{reference}'. {hint(reference, kept.conditions)}")
    reference = reference or info.reference
    own_metrics = read_metrics(metrics) if isinstance(metrics, Path | str) else metrics
    groups, who = compare_groups(selection.kept, by, split, info.conditions) if by else (None, "")

    kept_pools = pools(kept, info.conditions)
    all_pools = pools(everyone, info.conditions) if exclude else []
    scales, all_scales = list[Scale](), list[Scale]()
    work = [(pool, scales) for pool in kept_pools] + [(pool, all_scales) for pool in all_pools]
    for done, (pool, fitted) in enumerate(work, 1):
        fitted += fit_pool(
            pool,
            reference=reference,
            model=MODELS[model],
            resamples=resamples,
            seed=seed,
            taken=everyone.contents,
        )
        progress(done, len(work))
    unresampled = [scale.name for scale in scales if scale.resampled is None]
    if intervals == "bootstrap" and unresampled:
        raise VotesError(
            f"--intervals bootstrap is not possible for {quoted(unresampled, 5)}. It needs "
            f"resamples, at least {FEWEST_OBSERVERS} named observers, and links between conditions that do "
            "not rest on one or two of them."
        )

    skipped = votes.attrs.get("skipped", [])
    notes = [*info.notes, *selection.notes, *scale_notes(scales, reference)]
    warnings = [*simulated_observers(selection.kept), *info.warnings, *selection.warnings]
    warnings += unlinked_conditions(scales)
    if skipped:
        warnings.append(f"Skipped: {counted(len(skipped), 'bad row')} in the files.")
    performance = _metric_table(info.metrics, own_metrics, scales, lower_is_better, notes)
    late = selection.shown[badly_timed(selection.shown)]
    timed = {"late_frames", "dropped_frames"} & set(late)
    settings = {
        "reference": reference,
        "model": model,
        "intervals": intervals,
        "resamples": resamples,
        "seed": seed,
        "exclude": exclude,
        "drop_late": drop_late,
        "include_preview": include_preview,
        "by": by,
        "split": split,
        "lower_is_better": lower_is_better,
    }
    return Results(
        scores=score_table(scales, intervals),
        pairs=pair_table(kept_pools),
        fits=fit_table(scales),
        intervals=interval_table(scales),
        differences=pd.concat([scale.differences for scale in scales], ignore_index=True),
        observers=_observer_table(everyone, exclude),
        late_trials=late.filter(VOTE_COLUMNS + SESSION_COLUMNS).reset_index(drop=True) if timed else None,
        observer_groups=groups,
        metric_performance=performance,
        scores_all_observers=score_table(all_scales, intervals) if exclude else None,
        pairs_all_observers=pair_table(all_pools) if exclude else None,
        side_bias=side_bias(kept),
        settings=settings,
        notes=notes,
        warnings=warnings,
        _workings=Workings(
            info, selection, kept_pools, scales, all_scales, votes.attrs.get("notes", []), skipped, who
        ),
    )


def _names(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _check_options(
    model: str, intervals: str, resamples: int, seed: int, by: str | None, split: str | None
) -> None:
    for flag, value, allowed in (
        ("model", model, list(MODELS)),
        ("intervals", intervals, ["wald", "bootstrap"]),
    ):
        if value not in allowed:
            raise VotesError(f"--{flag} is {quoted(allowed, last='or')}, not '{value}'.")
    if resamples and not 100 <= resamples <= MOST_RESAMPLES:
        raise VotesError(f"--resamples is 100 to {MOST_RESAMPLES:,}, or 0 for no bootstrap; not {resamples}.")
    if seed < 0:
        raise VotesError(f"--seed is 0 or more, not {seed}.")
    if split is not None and not by:
        raise VotesError("--split divides the values of a column: name it with --by.")


def _observer_table(votes: Votes, exclude: Sequence[str]) -> pd.DataFrame | None:
    if votes.observers == [""]:
        return None
    table = screen(votes)
    table["excluded"] = table["observer"].isin(exclude).astype(int)
    return table[table["observer"] != ""].reset_index(drop=True)


def _metric_table(
    measured: pd.DataFrame | None,
    own: pd.DataFrame | None,
    scales: Sequence[Scale],
    lower_is_better: Sequence[str],
    notes: list[str],
) -> pd.DataFrame | None:
    metrics = measured if own is None else own
    if metrics is None or (own is None and metrics.empty):
        if lower_is_better:
            raise VotesError("--lower-is-better names a metric, and there are none. Give --metrics FILE.")
        return None
    performance, missing = evaluate(metrics, scales, lower_is_better)
    if own is not None and not performance["stimuli"].any():
        raise VotesError(
            f"--metrics: no row matches the votes, which have stimuli such as {quoted(missing[:3])}."
        )
    if missing:
        notes.append(f"The objective metrics have no values for {quoted(missing, 5)}.")
    return performance
