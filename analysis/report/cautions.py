"""What a reader of the answer alone should still know."""

from collections.abc import Iterator

from analysis.inference.claims import SIDE_BIAS
from analysis.inference.estimate import FEWEST_CONTENTS, FEWEST_OBSERVERS
from analysis.report import observers, planned, timing
from analysis.report.answer import MOST_FINDINGS
from analysis.report.view import View
from analysis.votes.cells import records
from analysis.words import counted, listed, p_value


def side_bias(view: View) -> Iterator[str]:
    titles = {scale.name: scale.title for scale in view.workings.kept.main if scale.group.label}
    for claim in records(view.results.claims[view.results.claims["kind"] == SIDE_BIAS]):
        where = f" in {titles[claim.content]}" if claim.content in titles else ""
        yield (
            f"Observers favoured {claim.a}{where} "
            f"({p_value(claim.p)}){view.side_bias(claim.content, claim.a)}. "
            "The differences allow for that."
        )


def comparisons(view: View) -> Iterator[str]:
    """Between groups of observers, and between groups of contents."""
    kept = view.workings.kept
    for cohorts, claims in kept.cohorts:
        yield observers.groups(cohorts, claims)
    if kept.contrast is not None:
        pairs = [f"'{row.a}' against '{row.b}' ({p_value(row.p)})" for row in records(kept.contrast)]
        yield (
            f"The groups of contents differ on {listed(pairs, 3)}."
            if pairs
            else "No difference between the groups of contents holds."
        )


def cautions(view: View) -> Iterator[str]:
    results, workings = view.results, view.workings
    main = workings.kept.main
    if len(main) > MOST_FINDINGS:
        yield (
            f"{counted(len(main) - MOST_FINDINGS, 'further scale')} can be found in claims.csv and "
            "scores.csv."
        )
    if singles := [scale.title for scale in main if not scale.parts]:
        which = "One content" if len(main) == 1 else f"Analysed alone: {listed(singles, 3)}. One content"
        yield f"{which} is too few to speak of others. That takes {FEWEST_CONTENTS} with the same conditions."
    if not all(scale.estimate and scale.estimate.allows_for_observers for scale in main):
        yield (
            f"With fewer than {FEWEST_OBSERVERS} named observers, every vote is taken as independent. Where "
            "one person gave several, the intervals are too narrow and the claims too sure for other people."
        )
    yield from side_bias(view)
    if results.observers is not None and (flagged := observers.flagged(view, counting=True)):
        yield f"Screening flags {flagged}. Their votes still count."
    if workings.everyone:
        yield observers.exclusion(view)
    if results.quick_votes is not None and not view.options.drop_quick:
        yield timing.quickness(view)
    if results.late_trials is not None and len(results.late_trials) and not view.options.drop_late:
        yield timing.late_frames(view)
    yield from planned.cautions(view)
    yield from results.notes
