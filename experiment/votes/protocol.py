"""What votes were given on. Once there are votes, a change to that is found and explained."""

import hashlib
import json
import sqlite3
from collections.abc import Mapping
from typing import Any

from experiment.study import Study
from experiment.study.session import Session
from experiment.tasks import KINDS
from experiment.votes.database import FILE_NAME, transaction
from processing.errors import InputError
from stimuli.recipes import InputDigests, describe
from stimuli.store.records import Stored

# {"design": {...}, "session": {...}, "recipes": {content: {condition: ...}}, "stimuli": the same}
Protocol = dict[str, Any]

_SHOWN = 6

# The keys that a design of format 1 lacks, as they were in effect then.
_PLAIN_DESIGN = {"task": "pairs", "scale": None, "reference": None, "repeats": 1, "blocks": 1}


def current_protocol(study: Study, stimuli: Mapping[tuple[str, str], Stored] | None = None) -> Protocol:
    """As the study stands now. Without `stimuli`, it holds only what study.toml and the inputs tell."""
    digests = InputDigests(study.folder)
    protocol: Protocol = {
        "design": _design(study),
        "session": _settings(study.file.session),
        "recipes": {},
    }
    for recipe in study.recipes():
        protocol["recipes"].setdefault(recipe.content, {})[recipe.condition] = describe(recipe, digests)
    for (content, condition), clip in (stimuli or {}).items():
        protocol.setdefault("stimuli", {}).setdefault(content, {})[condition] = {
            "digest": clip.digest,
            "format": str(clip.format),
            "size": list(clip.format.size),
            "rate": str(clip.rate),
            "frames": clip.length,
        }
    return protocol


def _design(study: Study) -> dict[str, Any]:
    """What no flag lets change once there are votes."""
    kind = KINDS[study.file.task]
    return study.design.model_dump() | {
        "task": study.file.task,
        "scale": study.file.session.scale,
        "reference": study.reference if kind.reference or study.design.method == "reference" else None,
        "seed": study.seed,
        "conditions": study.contents,
    }


def design_key(protocol: Protocol) -> str:
    """The same for the same trials on the same stimuli, in every release."""
    design = {
        key: value for key, value in protocol["design"].items() if (key, value) not in _PLAIN_DESIGN.items()
    }
    return hashlib.sha256(json.dumps([design, protocol["stimuli"]], sort_keys=True).encode()).hexdigest()


def protocol_id(db: sqlite3.Connection, protocol: Protocol) -> int:
    """Stores it, if it is new."""
    description = [json.dumps(protocol, ensure_ascii=False, sort_keys=True)]
    db.execute("INSERT OR IGNORE INTO protocols (description) VALUES (?)", description)
    return db.execute("SELECT id FROM protocols WHERE description = ?", description).fetchone()[0]


def _settings(session: Session) -> dict[str, Any]:
    return session.model_dump(by_alias=True, exclude={"keys", "font", "scale"})


def protocol_with(db: sqlite3.Connection, number: int) -> Protocol:
    """Settings that came after it was stored stand at their defaults, which do what was done before."""
    (description,) = db.execute("SELECT description FROM protocols WHERE id = ?", [number]).fetchone()
    return _merged({"design": _PLAIN_DESIGN, "session": _settings(Session())}, json.loads(description))


def _merged(defaults: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    tables = {key for key, value in defaults.items() if isinstance(value, dict) and key in given}
    return defaults | given | {key: _merged(defaults[key], given[key]) for key in tables}


def is_bound(db: sqlite3.Connection) -> bool:
    """Whether anyone with a seat has voted. Previews and withdrawals bind nobody."""
    query = """SELECT 1 FROM observers JOIN trials ON id = observer AND position = 0
               WHERE seat IS NOT NULL AND session IS NOT NULL LIMIT 1"""
    return db.execute(query).fetchone() is not None


def binding_protocol(db: sqlite3.Connection) -> Protocol | None:
    """That of the latest session, once there are votes."""
    if not is_bound(db):
        return None
    (number,) = db.execute(
        """SELECT sessions.protocol FROM sessions JOIN observers ON observers.id = observer
           WHERE seat IS NOT NULL ORDER BY sessions.id DESC LIMIT 1"""
    ).fetchone()
    return protocol_with(db, number)


def voted_protocol(study: Study) -> Protocol | None:
    with transaction(study.folder) as db:
        return binding_protocol(db)


def changes(then: Protocol, now: Protocol, *parts: str) -> list[str]:
    """What differs in these parts, or in all that both have, in words."""
    found: list[str] = []
    if then == now:
        return found
    for part in parts or ("design", "recipes", "stimuli", "session"):
        if part in ("recipes", "stimuli"):
            for content, conditions in now.get(part, {}).items():
                for condition, new in conditions.items():
                    old = then[part].get(content, {}).get(condition, new)  # additions show in the design
                    found += _differences(old, new, f"'{condition}' of '{content}': ")
        else:
            found += _differences(then[part], now[part], f"{part}.")
    return found


def _differences(old: Any, new: Any, place: str) -> list[str]:
    found = []
    for key in {**old, **new}:
        before, after = old.get(key), new.get(key)
        if before == after:
            continue
        if isinstance(before, dict) and isinstance(after, dict):
            found += _differences(before, after, f"{place}{key}.")
        elif key in ("digest", "step_files"):
            found.append(f"{place}{key} differs, so the file has other content")
        else:
            was, now = (
                json.dumps(v, ensure_ascii=False) if v is not None else "not set" for v in (before, after)
            )
            found.append(f"{place}{key} was {was} and is now {now}")
    return found


def require_unchanged(then: Protocol | None, now: Protocol, *, accept_session: bool = False) -> None:
    if then is None:
        return
    refuse(changes(then, now, "design", "recipes", "stimuli"))
    if not accept_session and (found := changes(then, now, "session")):
        raise InputError(
            f"The session's settings were changed after votes were given:{listing(found)}\n"
            "Undo that, or go on with --accept-changes; the report will then state the change."
        )


def refuse(found: list[str]) -> None:
    """Raise for changes that would put votes on different things under one name."""
    if found:
        raise InputError(
            f"The study was changed after votes were given, and old and new votes would not be comparable:"
            f"{listing(found)}\nUndo that. Or start afresh: withdraw the observers if they were only trials, "
            f"or copy the study to a new folder without {FILE_NAME}."
        )


def listing(found: list[str]) -> str:
    more = [f"and {len(found) - _SHOWN} more"] if len(found) > _SHOWN else []
    return "".join(f"\n  - {line}" for line in found[:_SHOWN] + more)
