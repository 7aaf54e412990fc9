"""The task that a study file describes, with its instructions, answers and keys."""

from experiment.study.comparing import criterion, how_shown
from experiment.study.schema import StudyFile
from experiment.study.session import Session
from experiment.tasks import KINDS, Kind, Option, RatingScale, Task


def task_of(study: StudyFile) -> Task:
    kind, session = KINDS[study.task], study.session
    text, keys = session.text, session.keys
    scale = kind.scales[session.scale] if session.scale else None
    options = _ratings(session, scale) if scale else _choices(session)
    controls = {"replay": keys.replay} if session.replay else {}
    controls |= {action: getattr(keys, action) for action in session.switches}
    controls |= {"continue": keys.proceed, "stop": keys.stop}
    return Task(
        name=study.task,
        kind=kind,
        marks=(text.blue_label, text.green_label)[: kind.clips],
        instructions=_instructions(kind, session, scale) if text.instructions is None else text.instructions,
        question=text.question,
        scale=scale,
        options=options,
        keys={option.action: option.key for option in options} | controls,
    )


def _choices(session: Session) -> tuple[Option, ...]:
    text, keys = session.text, session.keys
    tie = [Option("tie", text.tie, keys.tie, 0)] * session.ties
    # A value always says which clip is better, so nothing after this needs to know what was asked.
    blue = 1 if session.ask == "worse" else -1
    return Option("blue", text.blue, keys.blue, blue), Option("green", text.green, keys.green, -blue), *tie


def _ratings(session: Session, scale: RatingScale) -> tuple[Option, ...]:
    actions = [str(number) for number in range(1, len(scale.points) + 1)]
    return tuple(
        Option(action, session.text.labels.get(str(point), ""), key, point)
        for action, key, point in zip(actions, session.keys.ratings or actions, scale.points, strict=True)
    )


def _instructions(kind: Kind, session: Session, scale: RatingScale | None) -> str:
    marks = {"blue_label": session.text.blue_label, "green_label": session.text.green_label}
    when = "For" if session.loop else "After"
    sentences = [
        kind.instructions.format(shown=how_shown(session), when=when, criterion=criterion(session), **marks)
    ]
    if scale and scale.continuous:
        sentences.append("Put the mark anywhere on the scale, and then confirm it.")
    forced = not (scale or session.ties)
    unsure = "If you are unsure, go by your first impression." if forced else "There are no wrong answers."
    return " ".join([*sentences, unsure])
