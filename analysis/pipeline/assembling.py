"""Putting the tables, notes and warnings of an analysis together as `Results`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from analysis.arrays import Floats
from analysis.inference.claims import joined
from analysis.inference.differences import mean_table
from analysis.inference.grouping import name_of_all
from analysis.pipeline import remarks
from analysis.pipeline.direction import both_readings
from analysis.pipeline.distances import jnd_tables
from analysis.results import Results
from analysis.votes.cells import marked
from analysis.votes.conduct import with_conduct
from analysis.votes.schema import SESSION_COLUMNS, TASK_COLUMNS, TaskName
from analysis.votes.selection import Selection, badly_timed, too_quick
from analysis.words import counted
from analysis.workings import Workings


def _notes(workings: Workings) -> list[str]:
    scored = workings.kept.scored
    return [
        *workings.info.notes,
        *workings.selection.notes,
        *scored.notes,
        *remarks.sparse_votes(workings.kept.main),
        *remarks.open_order(scored.orders.values(), recorded=workings.is_of_study),
        *remarks.missing_reference(scored.scales, workings.options.reference),
        *remarks.unnamed_reference(scored.scales, workings.options),
        *(workings.metrics.notes if workings.metrics else ()),
    ]


def _warnings(workings: Workings, guessed: pd.Series | None) -> list[str]:
    selection, kept, skipped = workings.selection, workings.kept, workings.facts.skipped
    own_votes = "voted_at" in selection.kept or bool(marked(selection.kept, "simulated").all())
    return [
        *both_readings(workings, guessed),
        *remarks.interim(workings.stage),
        *remarks.other_plan(workings.info, workings.options),
        *remarks.simulated_observers(selection.kept),
        *remarks.reference_last(kept.main, workings.options.reference, own_votes=own_votes),
        *workings.info.warnings,
        *workings.facts.warnings,
        *selection.warnings,
        *remarks.fixed_order(selection.kept),
        *remarks.unlinked_conditions(kept.scored.scales),
        *[f"Skipped: {counted(len(skipped), 'bad row')} in the files."] * bool(skipped),
    ]


def results_of(workings: Workings, guessed: pd.Series | None) -> Results:
    """Make every table. `guessed` marks the votes whose direction is a guess."""
    selection, kept, everyone = workings.selection, workings.kept, workings.everyone
    screened, judged, curves = workings.screened, workings.metrics, workings.ladders
    options, shown, own = workings.options, selection.shown, kept.scored.tables()
    is_timed, quick = {"late_frames", "dropped_frames"} & set(shown), too_quick(shown)
    jnd, jnd_bitrates = jnd_tables(workings)
    return Results(
        claims=_claims(workings),
        scores=kept.scores,
        means=mean_table(kept.scored.scales),
        differences=_with_columns(kept.differences, kept.scored.columns()),
        primary=kept.primary,
        anova=kept.factors.anova if kept.factors else None,
        effects=kept.factors.effects if kept.factors else None,
        stimuli=own.stimuli,
        pairs=own.pairs,
        fits=own.fits,
        intervals=own.intervals,
        side_bias=own.side_bias,
        observers=_observer_table(screened.observers, selection, options.exclude) if screened else None,
        late_trials=_trials(shown, badly_timed(shown), options.task) if is_timed else None,
        quick_votes=_trials(shown, quick, options.task) if quick.any() else None,
        observer_groups=kept.observer_groups,
        metric_performance=judged.performance if judged else None,
        metric_differences=judged.differences if judged else None,
        reliability=own.reliability,
        ladders=curves.rungs.table if curves else None,
        bd_rates=curves.bd_rates if curves else None,
        jnd=jnd,
        jnd_bitrates=jnd_bitrates,
        scores_all_observers=everyone.scores if everyone else None,
        pairs_all_observers=everyone.scored.pair_table() if everyone else None,
        settings=options.settings(),
        notes=_notes(workings),
        warnings=_warnings(workings, guessed),
        _workings=workings,
    )


def _claims(workings: Workings) -> pd.DataFrame:
    further = [workings.ladders.claims()] if workings.ladders else []
    if workings.metrics:
        further.append(workings.metrics.claims(name_of_all(workings.selection.kept["content"].unique())))
    return joined([workings.kept.claims, *(table[table["p"] < workings.alpha] for table in further)])


def _with_columns(differences: pd.DataFrame, own: Mapping[str, Floats]) -> pd.DataFrame:
    first = ["content", "a", "b", "difference", *(name for name in own if name.startswith("se_"))]
    table = differences.assign(**own)
    return table[[*first, *table.columns.difference(first, sort=False)]]


def _observer_table(table: pd.DataFrame, selection: Selection, exclude: Sequence[str]) -> pd.DataFrame:
    table = table.assign(excluded=table["observer"].isin(exclude).astype(int))
    return with_conduct(table[table["observer"] != ""].reset_index(drop=True), selection)


def _trials(shown: pd.DataFrame, which: pd.Series, task: TaskName) -> pd.DataFrame:
    return shown[which].filter([*TASK_COLUMNS[task], *SESSION_COLUMNS]).reset_index(drop=True)
