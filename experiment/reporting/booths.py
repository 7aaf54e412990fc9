"""What the report says of the lab's displays and viewing conditions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from analysis.context import Display, StudyInfo
from experiment.presentation.geometry import describe_geometry
from experiment.presentation.layouts import largest
from experiment.study.lab import Lab
from experiment.votes.displays import LabDisplay
from experiment.votes.sessions import StoredSession
from processing.frames import Size


def with_booth(info: StudyInfo, lab: Lab, sessions: Sequence[StoredSession]) -> StudyInfo:
    """Add the facts of the sessions that took place in the lab, if there were any."""
    uses = [(each.observer, each.lab) for each in sessions if each.lab]
    if not uses:
        return info
    displays = [display for _, display in uses]
    transfers = {display.get("transfer", "") for display in displays} - {""}
    screens = {Size(*display["screen"]) for display in displays}
    stimuli = sessions[-1].protocol["stimuli"]
    pictures = {Size(*clip["size"]) for clips in stimuli.values() for clip in clips.values()}
    return replace(
        info,
        displays=_displays(uses),
        bits=displays[-1].get("bits", 8),
        transfer=transfers.pop() if len(transfers) == 1 else "",
        lab=_lab_facts(lab, pictures, screens),
    )


def _displays(uses: list[tuple[str, LabDisplay]]) -> list[Display]:
    """Count the observers of each kind of display."""

    def kind(display: LabDisplay) -> Display:
        (width, height), hz = display["size"], display["refresh_hz"]
        return Display(size=(width, height), refresh_hz=hz and round(hz), renderer=display["renderer"])

    counts = Counter(each for each, _ in dict.fromkeys((kind(display), name) for name, display in uses))
    return [replace(display, observers=count) for display, count in counts.items()]


def _lab_facts(lab: Lab, pictures: set[Size], screens: set[Size]) -> dict[str, str]:
    stated = lab.model_dump(exclude={"booth", "transfer", "panel"})
    facts = {key: value for key, value in stated.items() if value and isinstance(value, str)}
    if lab.diagonal_inches:
        facts["display_diagonal"] = f"{lab.diagonal_inches:g} inches"
    if lab.distance_cm:
        facts["viewing_distance"] = f"{lab.distance_cm:g} cm"
        # A picture's height in cm is known only for one screen, and only if no preview was scaled to fit it.
        screen, *others = screens
        if lab.diagonal_inches and not others and largest([screen, *pictures]) == screen:
            facts["viewing_distance"] = describe_geometry(pictures, screen, lab)
    return facts
