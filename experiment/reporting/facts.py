"""A study's votes and facts, as the analysis takes them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pandas as pd

from analysis.context import StudyInfo
from experiment.reporting.amendments import (
    amendment_sentences,
    reported_protocol,
    setting_warnings,
    who_saw_what,
)
from experiment.reporting.booths import booth_methods, with_booth
from experiment.reporting.browsers import web_methods, web_notes, web_warnings
from experiment.reporting.plan import with_plan
from experiment.reporting.record import VoteRecord, read_record
from experiment.study import Study, load_study
from experiment.study.layouts import LAYOUTS
from experiment.tasks import KINDS
from experiment.votes.export import with_field_columns
from experiment.votes.protocol import Protocol, incomparable, outline_protocol, rating_scale, ready_protocol
from experiment.votes.sessions import StoredSession
from processing.errors import InputError


def load_results(
    folder: Path,
    *,
    include_preview: bool = False,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> tuple[pd.DataFrame, StudyInfo]:
    """Load a study's votes and facts.

    The facts are those stored with the votes, even if study.toml has changed since.
    """
    study = load_study(folder)
    return described(study, read_record(study, preview=include_preview), on_progress=on_progress)


def described(
    study: Study, record: VoteRecord, *, on_progress: Callable[[float, float], None]
) -> tuple[pd.DataFrame, StudyInfo]:
    """Return the record's votes as the analysis takes them, with the facts of their study."""
    people, sessions, names = record.people, record.sessions, set(record.votes["observer"])
    previews = sum(
        each.preview and not each.withdrawn and each.voted > 0 for each in people if each.name not in names
    )
    if not sessions:
        hint = (
            "Its preview votes count only with --include-preview."
            if previews
            else "Run a session first. For the SI/TI plot alone, use pairlab sources."
        )
        raise InputError(f"{study.folder}: the study has no votes yet. {hint}")

    _require_one_scale(sessions)
    votes, fields = with_field_columns(record.votes, record.fields)
    protocol = reported_protocol(sessions, votes)
    edits, amended = _edits(study, protocol), amendment_sentences(record.amendments, votes)
    designs = [
        *{id(each.protocol): each.protocol for each in sessions}.values(),
        *(side for each in record.amendments for side in (each.earlier, each.later)),
    ]
    info = StudyInfo(
        title=study.file.title,
        reference=_reference(study, protocol, votes),
        software=_software(sessions),
        observer_fields=fields,
        withdrawn=sum(each.withdrawn and not each.abandoned for each in people),
        abandoned=sum(each.abandoned for each in people),
        preview=previews,
        unfinished=sum(each.voted < each.planned for each in people if each.name in names),
        methods=[*web_methods(sessions), *amended, *booth_methods(study.file.lab, record.labs, sessions)],
        notes=[*web_notes(sessions), *amended, *who_saw_what(designs, votes)],
        warnings=[
            *edits,
            *web_warnings(people, sessions),
            *setting_warnings(sessions),
            *_display_warnings(sessions),
        ],
    )
    info = _with_procedure(_with_stimuli(info, protocol), protocol)
    info = with_booth(with_plan(info, study, sessions), study.file.lab, sessions)
    # A stored protocol has its contents in alphabetical order, but groups are numbered in the study's order.
    listed = [name for name in study.contents if name in info.conditions]
    info = replace(info, conditions={name: info.conditions[name] for name in (*listed, *info.conditions)})
    return votes, info if edits else _with_measurements(info, study, on_progress)


def planned_info(
    study: Study,
    votes: pd.DataFrame,
    *,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> StudyInfo:
    """The facts of the study as it is now, for votes that are not its own. The stimuli need not be built."""
    try:
        protocol = ready_protocol(study)
    except InputError:  # The sources are not here, as in a published data set.
        protocol = outline_protocol(study)
    info = StudyInfo(
        title=study.file.title,
        reference=_reference(study, protocol, votes),
    )
    info = with_plan(_with_procedure(_with_stimuli(info, protocol), protocol), study)
    return _with_measurements(info, study, on_progress)


def _require_one_scale(sessions: Sequence[StoredSession]) -> None:
    designs = [each.protocol["design"] for each in sessions]
    if len({(design["task"], design["scale"]) for design in designs}) > 1:
        raise InputError(
            "Some previews had another task or scale. Withdraw those, or leave out --include-preview."
        )


def _reference(study: Study, protocol: Protocol, votes: pd.DataFrame) -> str | None:
    reference = protocol["design"]["reference"] or study.reference
    shown = list(KINDS[protocol["design"]["task"]].columns[:-1])
    return reference if votes.filter(shown).isin([reference]).any(axis=None) else None


def _with_stimuli(info: StudyInfo, protocol: Protocol) -> StudyInfo:
    first = {content: next(iter(clips.values())) for content, clips in protocol["stimuli"].items()}
    sizes = {(clip["size"][0], clip["size"][1]) for clip in first.values()}
    rates = {Fraction(clip["rate"]) for clip in first.values() if clip["frames"] > 1}
    still, loop = protocol["session"]["still_seconds"], protocol["session"]["loop"]
    return replace(
        info,
        size=sizes.pop() if len(sizes) == 1 else None,
        fps=float(rates.pop()) if len(rates) == 1 else None,
        durations={
            content: float(clip["frames"] / Fraction(clip["rate"])) if clip["frames"] > 1 else still
            for content, clip in first.items()
            if clip["frames"] > 1 or not loop  # A still in a loop has no set duration.
        },
        steps={
            condition: ["ready-made file"] * bool(recipe["ready_made"]) + recipe["steps"]
            for recipes in protocol["recipes"].values()
            for condition, recipe in recipes.items()
        },
    )


def _with_procedure(info: StudyInfo, protocol: Protocol) -> StudyInfo:
    design, session = protocol["design"], protocol["session"]
    scale, layout = rating_scale(design), LAYOUTS[session["layout"]]
    labels = session["text"]["labels"]
    return replace(
        info,
        task=design["task"],
        seed=design["seed"],
        repeats=design["repeats"],
        blocks=design["blocks"],
        scale=(scale.low, scale.high) if scale else None,
        continuous=bool(scale and scale.continuous),
        labels={int(point): labels[point] for point in sorted(labels, key=int)},
        sittings=session["sittings"],
        design=design["method"],
        conditions=design["conditions"],
        layout=layout.methods if KINDS[design["task"]].clips == 2 else "",
        layout_settings={key: session.get(key) for key in layout.settings},
        show_reference=session["show_reference"] or "",
        flicker_hz=session["flicker_hz"] if session["show_reference"] == "flicker" else None,
        toggle_required=session["require_toggle"],
        zoom=session["zoom"],
        amplify=session["amplify"],
        cropped=session["zoom"] > 1 or "regions" in session,
        looped=session["loop"],
        time_limit=session["time_limit"],
        question=session["text"]["question"],
        training=session["training"],
        break_minutes=session["break_minutes"],
        ties_allowed=None if scale else session["ties"],
        replay_allowed=session["replay"],
        early_votes_allowed=session["vote_after"] is not None,
    )


def _with_measurements(
    info: StudyInfo, study: Study, on_progress: Callable[[float, float], None]
) -> StudyInfo:
    from experiment.reporting.factors import study_factors
    from experiment.reporting.measurements import source_siti, stored_metrics
    from experiment.reporting.pictures import study_pictures

    notes = list(info.notes)
    return replace(
        info,
        complexity=source_siti(study, on_progress=on_progress, on_remark=notes.append),
        metrics=stored_metrics(study),
        lower_is_better=[name for name, table in study.file.metrics.items() if table.better == "lower"],
        factors=study_factors(study),
        pictures=study_pictures(study),
        notes=notes,
    )


def _software(sessions: Sequence[StoredSession]) -> dict[str, str]:
    versions = defaultdict(list)
    for name, version in dict.fromkeys(item for each in sessions for item in each.software.items()):
        versions[name].append(version)
    return {name: ", ".join(each) for name, each in versions.items()}


def later_edits(study: Study, protocol: Protocol) -> list[str]:
    """List the changes by which the study, as it is now, no longer describes votes given under `protocol`."""
    try:
        return incomparable(protocol, ready_protocol(study), any_seed=True)
    except InputError:  # only the study file and the votes were copied here
        return []


def _edits(study: Study, protocol: Protocol) -> list[str]:
    found = later_edits(study, protocol)
    return [
        f"The study was changed after these votes were given ({'; '.join(found[:3])}). The report "
        "describes it as it was, and leaves out measurements of the stimuli."
    ] * bool(found)


def _display_warnings(sessions: Sequence[StoredSession]) -> list[str]:
    warnings = []
    displays = [each.lab for each in sessions if each.lab]
    if len(settings := {each.get("transfer", "sdr") for each in displays}) > 1:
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
