"""What the report says of late frames, interruptions and votes that came too soon."""

from analysis.report.view import View
from analysis.votes.cells import marked
from analysis.votes.schema import INTERRUPTION_COLUMNS
from analysis.votes.selection import QUICK_SECONDS
from analysis.words import counted, listed

_INTERRUPTIONS = "were interrupted and shown again", "had the browser's tab hidden", "left full screen"


def _fate(view: View, setting: str, count: int, one: str, several: str) -> str:
    """Say whether the votes that this setting concerns were left out or kept."""
    if getattr(view.options, setting):
        return f"{one} was left out" if count == 1 else f"{several} were left out"
    flag = "--" + setting.replace("_", "-")
    if count == 1:
        return f"{one} still counts; {flag} leaves it out"
    return f"{several} still count; {flag} leaves them out"


def quickness(view: View) -> str:
    assert view.results.quick_votes is not None
    fate = _fate(view, "drop_quick", len(view.results.quick_votes), "It", "They")
    return (
        f"{counted(len(view.results.quick_votes), 'vote')} came within {QUICK_SECONDS} s after "
        "voting opened. "
        f"That is faster than anyone reacts, so a key may have been held down. {fate}."
    )


def interruptions(view: View) -> str:
    counts = [marked(view.workings.selection.kept, column).sum() for column in INTERRUPTION_COLUMNS]
    facts = [f"{count:,} {what}" for count, what in zip(counts, _INTERRUPTIONS, strict=True) if count]
    return f"Of the trials, {listed(facts)}." if facts else ""


def late_frames(view: View) -> str:
    shown = view.workings.selection.shown
    if view.results.late_trials is None:
        return "The votes have no record of frame timing."
    timed = int(shown.filter(["late_frames", "dropped_frames"]).notna().any(axis=1).sum())
    if not timed:
        return "No trial has a record of frame timing."
    trials = counted(timed, "timed trial")
    if view.results.late_trials.empty:
        return f"No frame was late or dropped in the {trials}."
    fate = _fate(view, "drop_late", len(view.results.late_trials), "That vote", "Those votes")
    return f"Frames were late or dropped in {len(view.results.late_trials):,} of the {trials}. {fate}."
