"""The settings for close comparisons: their defaults, what observers are told, and what does not combine."""

from typing import Any

from experiment.study.layouts import LAYOUTS
from experiment.study.schema import StudyFile
from experiment.study.session import Session
from experiment.tasks import Kind
from processing.errors import InputError

_LOOPED_STILL_SECONDS = 1.0  # A still then stays anyway, and its duration only delays the vote.

_REFERENCE_INSTRUCTIONS = {
    "beside": "The picture marked {reference_label} is the original.",
    "toggle": "Press {toggle}, or the button below the pictures, to see the original in the same place. "
    "Press it again to go back.",
    "flicker": "Each version alternates quickly with the original, so its differences from it flicker.",
}

# The question, and the words that complete "choose the version that ...", by `show_reference` and `ask`.
_ASKING: dict[tuple[str | None, str], tuple[str, str]] = {
    (None, "better"): ("Which one do you prefer?", "you prefer"),
    (None, "worse"): ("Which one looks worse?", "looks worse"),
    ("flicker", "better"): ("Which one flickers less?", "flickers less"),
    ("flicker", "worse"): ("Which one flickers more?", "flickers more"),
    **{
        (way, ask): (f"Which one {words}?", words)
        for way in ("beside", "toggle")
        for ask, words in (("better", "is closer to the original"), ("worse", "is more distorted"))
    },
}


def criterion(session: Session) -> str:
    """Return the words that complete "choose the version that ..."."""
    return _ASKING[session.show_reference, session.ask][1]


def how_shown(session: Session) -> str:
    """Return the sentences of the instructions that say how the clips of a trial are shown."""
    text, keys = session.text, session.keys
    sentences = [LAYOUTS[session.layout].instructions]
    if session.show_reference:
        sentences.append(_REFERENCE_INSTRUCTIONS[session.show_reference])
    if session.require_toggle:
        sentences.append("Look at the original at least once before you answer.")
    if session.time_limit:
        sentences.append(f"The pictures disappear after {session.time_limit:g} seconds at the latest.")
    return " ".join(sentences).format(
        blue_label=text.blue_label,
        green_label=text.green_label,
        reference_label=text.reference_label,
        toggle=text.hint(keys.toggle),
        flip=text.hint(keys.flip),
    )


def settle_comparing(study: StudyFile, kind: Kind, session: Session) -> Session:
    """Return the session with the defaults that follow from these settings, or raise if they conflict."""
    update: dict[str, Any] = {}
    if "loop" not in session.model_fields_set:
        update["loop"] = bool(session.show_reference) or LAYOUTS[session.layout].switched
    if update.get("loop", session.loop) and "still_seconds" not in session.model_fields_set:
        update["still_seconds"] = _LOOPED_STILL_SECONDS
    if not kind.scales:
        words = {"question": _ASKING[session.show_reference, session.ask][0]}
        words |= {"tie": "Not sure"} if session.show_reference or session.ask == "worse" else {}
        unset = {key: each for key, each in words.items() if key not in session.text.model_fields_set}
        update["text"] = session.text.model_copy(update=unset)
    session = session.model_copy(update=update)
    for key, is_wrong, remedy in _conflicts(study, kind, session):
        if is_wrong:
            raise InputError(f"{key}: {remedy}")
    return session


def _conflicts(study: StudyFile, kind: Kind, session: Session) -> list[tuple[str, bool, str]]:
    given, amplified = session.model_fields_set, session.amplify != 1
    in_turn = kind.clips == 2 and LAYOUTS[session.layout].in_turn
    not_in_turn = 'the layout "sequential" cannot do this. Take layout = "flip" or "side-by-side".'
    only_pairs = f"this is for pairs, and the task is {study.task}. Remove it."
    return [
        ("session.ask", session.ask == "worse" and bool(kind.scales), only_pairs),
        ("session.show_reference", bool(session.show_reference) and not kind.compares, only_pairs),
        ("session.amplify", amplified and not kind.compares, only_pairs),
        ("session.show_reference", bool(session.show_reference) and in_turn, not_in_turn),
        ("session.amplify", amplified and in_turn, not_in_turn),
        ("session.loop", session.loop and in_turn, not_in_turn),
        (
            "session.flicker_hz",
            "flicker_hz" in given and session.show_reference != "flicker",
            'nothing flickers. Add show_reference = "flicker", or remove it.',
        ),
        (
            "session.require_toggle",
            session.require_toggle and session.show_reference != "toggle",
            'there is nothing to toggle. Add show_reference = "toggle", or remove it.',
        ),
        (
            "session.time_limit",
            session.time_limit is not None and not session.loop,
            "this ends a loop, and the clips play only once. Add loop = true, or remove it.",
        ),
        (
            "session.amplify",
            amplified and (study.web.delivery == "video" or study.web.quality > 0),
            "this would also amplify what is lost on the way to a browser. Under [web], take "
            'delivery = "exact" and quality = 0.',
        ),
        (
            "web.crop",
            study.web.crop is not None and any(source.region for source in study.sources.values()),
            "a source has a region, which already says what is shown. Remove one of the two.",
        ),
    ]
