"""What the report says of the observers and of the timing."""

from analysis.comparisons.pairs import ALPHA, verdicts
from analysis.comparisons.screening import FEWEST_TO_FLAG
from analysis.report.scope import main_pairs, main_scales
from analysis.results import Results
from analysis.words import counted, listed, p_value


def exclusion(results: Results) -> str:
    assert results.observers is not None
    assert results.pairs_all_observers is not None
    before = {scale.name: scale.leader for scale in results._workings.everyone}
    moved = [
        f"'{before[scale.name]}' would score highest in {scale.name}"
        for scale in main_scales(results._workings.scales)
        if before.get(scale.name, scale.leader) != scale.leader
    ]
    without, with_them = (
        (verdicts(main_pairs(results, pairs)) == "both").sum()
        for pairs in (results.pairs, results.pairs_all_observers)
    )
    return (
        f"Excluded on request: {listed(results.observers.query('excluded == 1')['observer'])}. "
        f"With their votes, {listed(moved, 3) or 'the same condition scores highest'}, and the pairs that "
        f"pass both tests number {with_them:,}; without, {without:,}."
    )


def screening(results: Results) -> str:
    table = results.observers
    if table is None:
        return "The votes name no observers, so there is no screening and no bootstrap."
    if len(table) < FEWEST_TO_FLAG:
        return f"With {counted(len(table), 'observer')}, too few remain to judge any one against the rest."
    reasons = {
        "likelihood": "disagrees with the others",
        "triads": "often votes in circles",
        "side": "favours one side",
    }
    flagged = [
        f"{row.observer} ({', '.join(reasons[flag] for flag in row.flags.split())})"
        for row in table[table["flags"] != ""].itertuples()
    ]
    if not flagged:
        return f"None of the {len(table):,} observers stands out from the panel."
    return (
        f"Flagged, of {len(table):,} observers: {listed(flagged)}. A flag is a reason to look, "
        "and a different taste is no fault. --exclude NAME leaves an observer out, and the report then "
        "shows both results."
    )


def sides(results: Results) -> str:
    bias = results.side_bias
    if bias is None:
        return "Side bias cannot be tested: that needs pairs shown in both orders and won by both conditions."
    if not bias.votes_b:
        return "Every vote went to side a. Unless the file lists the winner first, something is wrong."
    verdict = "The sides were not chosen evenly" if bias.p < ALPHA else "There is no evidence of side bias"
    return (
        f"{verdict}: between equal conditions, side a (blue) would get {bias.share_a:.1%} of the votes "
        f"({p_value(bias.p)}). It got {bias.votes_a:,} and side b {bias.votes_b:,}."
    )


def timing(results: Results) -> str:
    shown = results._workings.selection.shown
    if results.late_trials is None:
        return "The votes hold no record of frame timing."
    timed = int(shown.filter(["late_frames", "dropped_frames"]).notna().any(axis=1).sum())
    if not timed:
        return "No trial has a record of frame timing."
    trials = counted(timed, "timed trial")
    if results.late_trials.empty:
        return f"No frame was late or dropped in the {trials}."
    fate = "were left out" if results.settings["drop_late"] else "still count; --drop-late leaves them out"
    return f"Frames were late or dropped in {len(results.late_trials):,} of the {trials}. Those votes {fate}."


def groups(results: Results) -> str:
    assert results.observer_groups is not None
    table = results.observer_groups
    return (
        f"{results._workings.groups} Of {counted(len(table), 'test')} by content and pooled, Barnard's test "
        f"finds the groups to differ in {(table['p_barnard'] < ALPHA).sum():,}, where chance "
        f"alone could average {ALPHA * len(table):.0f}, and in {(table['p_barnard_holm'] < ALPHA).sum():,} "
        "after Holm's adjustment within each content or pool."
    )
