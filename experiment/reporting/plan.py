"""A study's declared plan for its analysis, and how it has changed since the first vote."""

import json
from collections.abc import Sequence
from dataclasses import replace

from analysis.context import StudyInfo
from experiment.study import Study
from experiment.votes.sessions import StoredSession


def _text(value: object) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)


def with_plan(info: StudyInfo, study: Study, sessions: Sequence[StoredSession] = ()) -> StudyInfo:
    """Add the plan that the study file has now. Each session stored the plan that it began under."""
    plan = study.file.analysis
    info = replace(info, margin=plan.margin, primary=plan.primary, observers=plan.observers, looks=plan.looks)
    if not sessions:
        return info
    now, then = plan.model_dump(exclude_defaults=True), dict(sessions[0].protocol.get("analysis", {}))
    if "analysis" not in sessions[0].protocol:  # pairlab 0.2 had a margin, and did not store it
        now.pop("margin", None)
    changes = [
        f"{key} was {_text(then.get(key))} and is now {_text(now.get(key))}"
        for key in {**then, **now}
        if then.get(key) != now.get(key)
    ]
    if changes:
        changed = f"The analysis plan was changed after the first vote: {'; '.join(changes)}."
        caution = (
            "This report follows the new plan. It is valid only if the change did not depend on the results."
        )
        return replace(
            info, methods=[*info.methods, changed], warnings=[*info.warnings, f"{changed} {caution}"]
        )
    declared = ["The analysis plan was stored with the first vote, and is unchanged."] * bool(now)
    return replace(info, methods=[*info.methods, *declared])
