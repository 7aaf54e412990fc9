"""What a reader of the answer alone should still know."""

from collections.abc import Iterator
from itertools import groupby

from analysis.inference.claims import SIDE_BIAS
from analysis.inference.estimate import FEWEST_CONTENTS, FEWEST_OBSERVERS
from analysis.report import ladders, observers, planned, timing
from analysis.report.answer import MOST_FINDINGS
from analysis.report.view import View
from analysis.votes.cells import records
from analysis.words import listed, p_value


def side_bias(view: View) -> Iterator[str]:
    titles = {scale.name: scale.title for scale in view.workings.kept.main if scale.group.label}
    for claim in records(view.results.claims[view.results.claims["kind"] == SIDE_BIAS]):
        where = f" in {titles[claim.content]}" if claim.content in titles else ""
        yield (
            f"There was a significant position bias towards {claim.a}{where} "
            f"({p_value(claim.p)}){view.side_bias(claim.content, claim.a)}. "
            "The differences are corrected for it."
        )


def comparisons(view: View) -> Iterator[str]:
    """Compare the groups of observers, and the groups of contents."""
    kept = view.workings.kept
    for _, divisions in groupby(kept.cohorts, lambda each: each[0].by):
        yield observers.groups(list(divisions))
    if kept.contrast is not None:
        pairs = [f"'{row.a}' against '{row.b}' ({p_value(row.p)})" for row in records(kept.contrast)]
        yield (
            f"The groups of contents differ significantly on {listed(pairs, 3)}."
            if pairs
            else "The groups of contents do not differ significantly."
        )


def cautions(view: View) -> Iterator[str]:
    results, workings = view.results, view.workings
    main = workings.kept.main
    if len(main) > MOST_FINDINGS:
        yield (
            f"The report describes {MOST_FINDINGS} of {len(main):,} scales. claims.csv and "
            "scores.csv have all."
        )
    if len(main) > 1 and (singles := [scale.title for scale in main if not scale.parts]):
        yield (
            f"Analysed separately: {listed(singles, 3)}. Generalising to other content needs at least "
            f"{FEWEST_CONTENTS} contents with the same conditions."
        )
    if not all(scale.estimate and scale.estimate.allows_for_observers for scale in main):
        yield (
            f"The votes name fewer than {FEWEST_OBSERVERS} observers, so every vote is taken as independent. "
            "If one person gave several votes, the confidence intervals are too narrow and the p-values too "
            "small."
        )
    yield from ladders.cautions(view)
    yield from side_bias(view)
    if results.observers is not None and (flagged := observers.flagged(view, counting=True)):
        yield f"The screening flagged {flagged}. Their votes still count."
    if workings.everyone:
        yield observers.exclusion(view)
    if results.quick_votes is not None and not view.options.drop_quick:
        yield timing.quickness(view)
    if results.late_trials is not None and len(results.late_trials) and not view.options.drop_late:
        yield timing.late_frames(view)
    yield from planned.cautions(view)
    yield from results.notes
