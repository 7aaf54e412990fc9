"""A study's votes and facts, as the analysis takes them."""

from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.context import Display, StudyInfo
from experiment.presentation.geometry import describe_geometry
from experiment.study import Study, load_study
from experiment.tasks import KINDS
from experiment.votes import queries
from experiment.votes.database import transaction
from experiment.votes.export import votes_table
from experiment.votes.protocol import Protocol, changes, current_protocol
from experiment.web.statements import picture_words, web_methods
from processing.errors import InputError
from processing.frames import Size


def load_results(
    folder: Path,
    *,
    include_preview: bool = False,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> tuple[pd.DataFrame, StudyInfo]:
    """The facts are those stored with the votes, whatever has become of study.toml since."""
    study = load_study(folder)
    votes = votes_table(study, preview=include_preview)
    with transaction(study.folder) as db:
        people, sessions = queries.standings(db), queries.sessions(db, preview=include_preview)
    previews = sum(each.preview and not each.withdrawn and each.voted > 0 for each in people)
    if not sessions:
        hint = "Its preview votes count only with --include-preview." if previews else "Run a session first."
        raise InputError(f"{study.folder}: the study has no votes yet. {hint}")

    protocol = sessions[-1]["protocol"]
    _require_one_scale(sessions)
    names = set(votes["observer"])
    edits = _edits(study, protocol)
    notes = _web_notes(sessions)
    in_lab = [each for each in sessions if each["place"] == "lab"]
    info = StudyInfo(
        title=study.file.title,
        reference=_reference(study, protocol, votes),
        margin=study.file.analysis.margin,
        **_stimulus_facts(protocol),
        **_procedure_facts(protocol),
        **({} if edits else _measurements(study, on_progress, notes)),
        **(_booth_facts(study, in_lab) if in_lab else {}),
        software=_software(sessions),
        observer_fields=votes.attrs["fields"],
        withdrawn=sum(each.withdrawn and not each.abandoned for each in people),
        abandoned=sum(each.abandoned for each in people),
        preview=0 if include_preview else previews,
        unfinished=sum(each.voted < each.planned for each in people if each.name in names),
        methods=web_methods(sessions),
        notes=notes,
        warnings=[*edits, *_session_warnings(sessions)],
    )
    return votes, info


def _require_one_scale(sessions: list[dict[str, Any]]) -> None:
    designs = [each["protocol"]["design"] for each in sessions]
    if len({(design["task"], design["scale"]) for design in designs}) > 1:
        raise InputError(
            "Some previews had another task or scale. Withdraw those, or leave out --include-preview."
        )


def _reference(study: Study, protocol: Protocol, votes: pd.DataFrame) -> str | None:
    reference = protocol["design"]["reference"] or study.reference
    shown = list(KINDS[protocol["design"]["task"]].columns[:-1])
    return reference if votes[shown].isin([reference]).any(axis=None) else None


def _stimulus_facts(protocol: Protocol) -> dict[str, Any]:
    first = {content: next(iter(clips.values())) for content, clips in protocol["stimuli"].items()}
    sizes = {tuple(clip["size"]) for clip in first.values()}
    rates = {Fraction(clip["rate"]) for clip in first.values() if clip["frames"] > 1}
    still = protocol["session"]["still_seconds"]
    return {
        "size": sizes.pop() if len(sizes) == 1 else None,
        "fps": float(rates.pop()) if len(rates) == 1 else None,
        "durations": {
            content: float(clip["frames"] / Fraction(clip["rate"])) if clip["frames"] > 1 else still
            for content, clip in first.items()
        },
        "steps": {
            condition: ["ready-made file"] * bool(recipe["ready_made"]) + recipe["steps"]
            for recipes in protocol["recipes"].values()
            for condition, recipe in recipes.items()
        },
    }


def _procedure_facts(protocol: Protocol) -> dict[str, Any]:
    design, session = protocol["design"], protocol["session"]
    kind = KINDS[design["task"]]
    scale = kind.scales.get(design["scale"])
    labels = session["text"]["labels"]
    return {
        **{key: design[key] for key in ("task", "seed", "repeats", "blocks")},
        "scale": scale and (scale.low, scale.high),
        "continuous": bool(scale and scale.continuous),
        "labels": [labels[point] for point in sorted(labels, key=int)],
        "sittings": session["sittings"],
        "design": design["method"],
        "conditions": design["conditions"],
        "layout": session["layout"] if kind.clips == 2 else "",
        "layout_settings": {
            key: session[key] for key in ("stripes", "shift") if session["layout"] == "stripes"
        },
        "question": session["text"]["question"],
        "training": session["training"],
        "break_minutes": session["break_minutes"],
        "ties_allowed": None if scale else session["ties"],
        "replay_allowed": session["replay"],
        "early_votes_allowed": session["vote_after"] is not None,
    }


def _measurements(
    study: Study, on_progress: Callable[[float, float], None], notes: list[str]
) -> dict[str, Any]:
    from experiment.reporting.factors import study_factors
    from experiment.reporting.measurements import source_siti, stored_metrics
    from experiment.reporting.pictures import study_pictures

    return {
        "complexity": source_siti(study, on_progress=on_progress, on_remark=notes.append),
        "metrics": stored_metrics(study),
        "factors": study_factors(study),
        "pictures": study_pictures(study),
    }


def _web_notes(sessions: list[dict[str, Any]]) -> list[str]:
    pictures = [each["display"]["web"] for each in sessions if "web" in each["display"]]
    altered = dict.fromkeys(picture_words(facts) for facts in pictures if facts["crop"] or facts["loss"])
    return [f"In the browser, the stimuli were {words}." for words in altered]


def _software(sessions: list[dict[str, Any]]) -> dict[str, str]:
    versions = defaultdict(list)
    for name, version in dict.fromkeys(item for each in sessions for item in each["software"].items()):
        versions[name].append(version)
    return {name: ", ".join(each) for name, each in versions.items()}


def _booth_facts(study: Study, sessions: list[dict[str, Any]]) -> dict[str, Any]:
    display = sessions[-1]["display"]
    transfers = {each["display"].get("transfer", "") for each in sessions} - {""}
    return {
        "displays": _displays(sessions),
        "bits": display.get("bits", 8),
        "transfer": transfers.pop() if len(transfers) == 1 else "",
        "lab": _lab_facts(study, Size(*display["screen"])),
    }


def _displays(sessions: list[dict[str, Any]]) -> list[Display]:
    def kind(display: dict[str, Any]) -> tuple[Any, ...]:
        return (
            tuple(display["size"]),
            display["refresh_hz"] and round(display["refresh_hz"]),
            display["renderer"],
        )

    uses = Counter(each for each, _ in dict.fromkeys((kind(s["display"]), s["observer"]) for s in sessions))
    return [
        Display(size=size, refresh_hz=hz, renderer=name, observers=n) for (size, hz, name), n in uses.items()
    ]


def _lab_facts(study: Study, screen: Size) -> dict[str, str]:
    lab = study.file.lab
    stated = lab.model_dump(exclude={"transfer", "panel"})
    facts = {key: value for key, value in stated.items() if value and isinstance(value, str)}
    if lab.diagonal_inches:
        facts["display_diagonal"] = f"{lab.diagonal_inches:g} inches"
    if lab.distance_cm:
        facts["viewing_distance"] = f"{lab.distance_cm:g} cm"
        if lab.diagonal_inches:
            facts["viewing_distance"] = describe_geometry(screen, screen, lab)
    return facts


def _edits(study: Study, protocol: Protocol) -> list[str]:
    try:
        found = changes(protocol, current_protocol(study), "design", "recipes")
    except InputError:  # only the study file and the votes were copied here
        return []
    return [
        f"The study was changed after these votes were given ({'; '.join(found[:3])}). The report "
        "describes it as it was, and leaves out measurements of the stimuli."
    ] * bool(found)


def _session_warnings(sessions: list[dict[str, Any]]) -> list[str]:
    warnings = [
        f"From observer {later['observer']} on, the sessions differed: {'; '.join(found[:5])}."
        for earlier, later in pairwise(sessions)
        if (found := changes(earlier["protocol"], later["protocol"]))
    ]
    displays = [each["display"] for each in sessions]
    if len(settings := {each.get("transfer", "sdr") for each in displays if "web" not in each}) > 1:
        warnings.append(f"The lab's display was not always set alike: {', '.join(sorted(settings)).upper()}.")
    if any(display.get("hdr_as_sdr") for display in displays):
        warnings.append("HDR (PQ or HLG) stimuli were shown as on an SDR display, without tone mapping.")
    warnings += dict.fromkeys(
        f"{kind} stimuli were shown on a display set to {display['transfer'].upper()}, so with the wrong "
        "brightness and colours."
        for display in displays
        for kind in display.get("mismatched", ())
        if display["transfer"] != "sdr"
    )
    return warnings
