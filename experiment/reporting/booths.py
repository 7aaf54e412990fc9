"""What the report says of the lab's displays and viewing conditions."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from analysis.context import LAB_FACTS, Display, StudyInfo
from analysis.words import counted, listed, quoted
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


def booth_methods(lab: Lab, merged: Mapping[str, Lab], sessions: Sequence[StoredSession]) -> Iterator[str]:
    """Say how many booths there were, and where the viewing conditions were not those of this study file."""
    visits = dict.fromkeys((each.booth, each.observer) for each in sessions if each.lab and each.booth)
    booths = Counter(booth for booth, _ in visits)
    if len(booths) > 1:
        each = [f"'{name}' ({counted(count, 'observer')})" for name, count in booths.items()]
        yield f"The sessions in the lab took place in {len(booths)} booths: {listed(each, len(each))}."
    own, others = stated_facts(lab), dict[str, list[str]]()
    for name in booths:
        if name in merged and (theirs := stated_facts(merged[name])) != own:
            differing = [key for key in own | theirs if own.get(key) != theirs.get(key)]
            facts = "; ".join(f"{LAB_FACTS[key]}: {theirs.get(key, 'not stated')}" for key in differing)
            others.setdefault(facts, []).append(name)
    if others:
        places = (
            f"the booth{'s' * (len(names) > 1)} {quoted(names)} ({facts})" for facts, names in others.items()
        )
        yield f"The viewing conditions differed in {listed(places, len(others))}."


def _displays(uses: list[tuple[str, LabDisplay]]) -> list[Display]:
    """Count the observers of each kind of display."""

    def kind(display: LabDisplay) -> Display:
        (width, height), hz = display["size"], display["refresh_hz"]
        return Display(size=(width, height), refresh_hz=hz and round(hz), renderer=display["renderer"])

    counts = Counter(each for each, _ in dict.fromkeys((kind(display), name) for name, display in uses))
    return [replace(display, observers=count) for display, count in counts.items()]


def stated_facts(lab: Lab) -> dict[str, str]:
    """What [lab] says of the viewing conditions, under the keys of `LAB_FACTS`."""
    stated = lab.model_dump(exclude={"booth", "transfer", "panel"})
    facts = {key: value for key, value in stated.items() if value and isinstance(value, str)}
    if lab.diagonal_inches:
        facts["display_diagonal"] = f"{lab.diagonal_inches:g} inches"
    if lab.distance_cm:
        facts["viewing_distance"] = f"{lab.distance_cm:g} cm"
    return facts


def _lab_facts(lab: Lab, pictures: set[Size], screens: set[Size]) -> dict[str, str]:
    facts = stated_facts(lab)
    # A picture's height in cm is known only for one screen, and only if no preview was scaled to fit it.
    is_known = len(screens) == 1 and largest([*screens, *pictures]) in screens
    if lab.distance_cm and lab.diagonal_inches and is_known:
        facts["viewing_distance"] = describe_geometry(pictures, min(screens), lab)
    return facts
