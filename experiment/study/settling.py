"""Check a study file against its task, and fill in the task's defaults."""

from typing import Any

from experiment.study.comparing import settle_comparing
from experiment.study.layouts import RATING_LAYOUT
from experiment.study.schema import StudyFile
from experiment.study.session import Design, Session, Text
from experiment.study.task import task_of
from experiment.tasks import KINDS, Kind, RatingScale, Task
from processing.errors import InputError, choices

_SLIDER_KEYS = ("left", "right", "up", "down")


def settle_task(study: StudyFile) -> StudyFile:
    """The study with its task's defaults filled in, or an error if it does not suit its task."""
    kind, contents = KINDS[study.task], study.contents
    session = _rating_session(study, kind) if kind.scales else _choosing_session(study.session)
    session = settle_comparing(study, kind, session)
    study = study.model_copy(update={"design": _design(study, kind, contents), "session": session})
    _check_keys(task_of(study))
    _check_named_conditions(session, contents)
    for field in study.observers.fields:
        if field.casefold() in kind.columns:
            raise InputError(f"observers.fields: '{field}' is a column of the votes already.")
    return study


def _design(study: StudyFile, kind: Kind, contents: dict[str, list[str]]) -> Design:
    design, reference = study.design, study.reference or "reference"
    lacking = [content for content, conditions in contents.items() if reference not in conditions]
    if "method" not in design.model_fields_set:
        design = design.model_copy(update={"method": kind.methods_for(contents, reference)[0]})
    if design.method not in kind.methods:
        raise InputError(
            f"design.method: the task {study.task} has no design '{design.method}'. "
            f"Take {' or '.join(kind.methods)}, or leave it out."
        )
    by_task = kind.reference or design.method == "reference"
    if lacking and (by_task or study.session.needs_reference):
        setting = "show_reference" if study.session.show_reference else "amplify"
        needing = f"task: {study.task}" if by_task else f"session.{setting}: this"
        raise InputError(
            f"{needing} needs a reference for every source, and '{lacking[0]}' has none. Give it "
            'the condition reference = [], or name another at the top, as in reference = "original".'
        )
    stimuli = sum(len(conditions) - (kind.reference == "hidden") for conditions in contents.values())
    most, shared = (len(contents), "sources") if kind.compares else (stimuli, "stimuli")
    if design.blocks > most:
        raise InputError(f"design.blocks: {most} {shared} cannot fill {design.blocks} blocks. Take fewer.")
    return design


def _choosing_session(session: Session) -> Session:
    for key, value in {
        "scale": session.scale,
        "anchors": session.anchors,
        "keys.ratings": session.keys.ratings,
        "text.labels": session.text.labels,
    }.items():
        if value not in (None, [], {}):
            raise InputError(
                f'session.{key}: this is for ratings. Remove it, or add task = "acr" at the top.'
            )
    return session


def _rating_session(study: StudyFile, kind: Kind) -> Session:
    session = study.session
    if session.ties:
        raise InputError(f"session.ties: this is for pairs, and the task is {study.task}. Remove it.")
    layout = session.layout if "layout" in session.model_fields_set else RATING_LAYOUT
    if kind.clips == 1 and layout != RATING_LAYOUT:
        raise InputError(f"session.layout: the task {study.task} shows one clip at a time. Remove it.")
    name = next(iter(kind.scales)) if session.scale is None else session.scale
    if name not in kind.scales:
        offered = " or ".join(f'"{each}"' if isinstance(each, str) else str(each) for each in kind.scales)
        raise InputError(f"session.scale: the task {study.task} takes {offered}, not {name!r:.40}.")
    scale = kind.scales[name]
    if session.keys.ratings and len(session.keys.ratings) != len(scale.points):
        raise InputError(
            f"session.keys.ratings: give {len(scale.points)} keys, for {scale.low} to {scale.high} in turn."
        )
    text = _text(session.text, kind, scale)
    return session.model_copy(update={"layout": layout, "scale": name, "text": text})


def _text(text: Text, kind: Kind, scale: RatingScale) -> Text:
    marks = {"blue_label": text.blue_label, "green_label": text.green_label}
    defaults = {key: words for key, words in kind.texts.items() if key not in text.model_fields_set}
    update: dict[str, Any] = {key: words.format(**marks | defaults) for key, words in defaults.items()}
    points = [str(point) for point in scale.points]
    step = (len(points) - 1) // (len(kind.labels) - 1)
    labels = {point.removeprefix("+"): label for point, label in text.labels.items()}
    labels = labels or dict(zip(points[::step], kind.labels, strict=True))
    if set(labels) - set(points) or not (labels.get(points[0]) and labels.get(points[-1])):
        raise InputError(
            f"session.text.labels: label points from {scale.low} to {scale.high}, and at least these two, as "
            f'in {{ {scale.low} = "{kind.labels[0]}", {scale.high} = "{kind.labels[-1]}" }}.'
        )
    return text.model_copy(update=update | {"labels": {p: labels[p] for p in points if labels.get(p)}})


def _check_keys(task: Task) -> None:
    taken = dict.fromkeys(_SLIDER_KEYS, "moving the slider") if task.scale and task.scale.continuous else {}
    ratings = {option.action: f"the rating {option.value}" for option in task.options if task.scale}
    for action, key in task.keys.items():
        meaning = ratings.get(action, action)
        if taken.setdefault(key, meaning) != meaning:
            raise InputError(
                f"session: The key '{key}' stands for both {taken[key]} and {meaning}. Change one."
            )


def _check_named_conditions(session: Session, contents: dict[str, list[str]]) -> None:
    known = list(dict.fromkeys(name for conditions in contents.values() for name in conditions))
    for key, named in ("anchors", session.anchors), ("attention", session.attention.conditions):
        for name in named:
            if name not in known:
                raise InputError(f"session.{key}: '{name}' is no condition. {choices(name, known)}")
        if named and not 2 <= len(set(named)) == len(named):
            raise InputError(f"session.{key}: name two or more conditions, each once.")
        if not any(set(named) <= set(conditions) for conditions in contents.values()):
            raise InputError(f"session.{key}: no source has all of these conditions.")
