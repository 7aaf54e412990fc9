"""The cautions that someone who reads only the answer should still see."""

from collections.abc import Iterator
from itertools import groupby

from analysis.inference.claims import SIDE_BIAS
from analysis.inference.estimate import FEWEST_CONTENTS, FEWEST_OBSERVERS
from analysis.report import jnd, ladders, observers, planned, timing
from analysis.report.answer import MOST_FINDINGS
from analysis.report.view import View
from analysis.votes.cells import marked, records
from analysis.words import listed, p_value

_PANEL_IN_LAB, _PANEL_IN_BROWSERS = 24, 35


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


def small_panel(view: View) -> str:
    """Warn of a panel that is smaller than ITU-T P.910 asks for."""
    votes = view.workings.selection.kept
    humans = votes[~marked(votes, "simulated")]
    people, is_remote = humans["observer"].nunique(), "place" in humans and (humans["place"] == "web").any()
    least, where = (_PANEL_IN_BROWSERS, "outside a lab") if is_remote else (_PANEL_IN_LAB, "in a lab")
    if view.results.observers is None or not 0 < people < least:
        return ""
    return f"ITU-T P.910 asks for at least {least} human observers {where}, and this study has {people}."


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
    yield from filter(None, [small_panel(view)])
    yield from jnd.cautions(view)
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
