"""A study's votes and facts, as the analysis takes them."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.context import Display, StudyInfo
from experiment.geometry import describe_geometry
from experiment.study import Study, load_study
from experiment.votes import queries
from experiment.votes.columns import VOTE_COLUMNS
from experiment.votes.database import transaction
from experiment.votes.protocol import Protocol, changes, current_protocol
from processing.errors import InputError
from processing.frames import Size


def votes_table(
    study: Study, *, training: bool = False, preview: bool = False, withdrawn: bool = False
) -> pd.DataFrame:
    with transaction(study.folder) as db:
        rows = queries.vote_rows(db, training=training, preview=preview, withdrawn=withdrawn)
    own = [column for column in VOTE_COLUMNS if column != "withdrawn" or withdrawn]
    columns = dict.fromkeys([*own, *study.file.observers.fields, *(key for row in rows for key in row)])
    return pd.DataFrame(rows, columns=list(columns))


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
    if votes.empty:
        hint = "Its preview votes count only with --include-preview." if previews else "Run a session first."
        raise InputError(f"{study.folder}: the study has no votes yet. {hint}")

    protocol = sessions[-1]["protocol"]
    counted = [each for each in people if each.name in set(votes["observer"])]
    edits = _edits(study, protocol)
    info = StudyInfo(
        title=study.file.title,
        reference=study.reference if study.reference in {*votes["a"], *votes["b"]} else None,
        **_stimulus_facts(protocol),
        **_procedure_facts(protocol),
        **({} if edits else _measurements(study, on_progress)),
        displays=_displays(sessions),
        software={
            name: ", ".join(dict.fromkeys(each["software"].get(name, "") for each in sessions))
            for name in sessions[-1]["software"]
        },
        lab=_lab_facts(study, Size(*sessions[-1]["display"]["screen"])),
        observer_fields=list(votes.columns.difference(VOTE_COLUMNS, sort=False)),
        withdrawn=sum(each.withdrawn for each in people),
        preview=0 if include_preview else previews,
        unfinished=sum(each.voted < each.planned for each in counted),
        warnings=[*edits, *_session_warnings(sessions)],
    )
    return votes, info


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
    return {
        "seed": design["seed"],
        "design": design["method"],
        "conditions": design["conditions"],
        "layout": session["layout"],
        "layout_settings": {
            key: session[key] for key in ("stripes", "shift") if session["layout"] == "stripes"
        },
        "question": session["text"]["question"],
        "training": session["training"],
        "break_minutes": session["break_minutes"],
        "ties_allowed": session["ties"],
        "replay_allowed": session["replay"],
        "early_votes_allowed": session["vote_after"] is not None,
    }


def _measurements(study: Study, on_progress: Callable[[float, float], None]) -> dict[str, Any]:
    from experiment.measurements import source_siti, stored_metrics

    notes: list[str] = []
    complexity = source_siti(study, on_progress=on_progress, on_remark=notes.append)
    return {"complexity": complexity, "metrics": stored_metrics(study), "notes": notes}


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
    facts = {key: value for key, value in lab.model_dump().items() if value and isinstance(value, str)}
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
    if any(each["display"]["hdr_as_sdr"] for each in sessions):
        warnings.append("HDR (PQ or HLG) stimuli were shown through an 8-bit window, without tone mapping.")
    return warnings
