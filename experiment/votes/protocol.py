"""The protocol: the state of the study on which votes were given.

Later changes to it are found and explained.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NotRequired, TypedDict, cast

from experiment.study import Study
from experiment.study.session import Session
from experiment.tasks import KINDS, RatingScale, TaskName
from experiment.votes.database import FILE_NAME, transaction
from processing.errors import InputError
from stimuli.recipes import InputDigests, describe
from stimuli.store.records import Stored, ready_stimuli


class DesignRecord(TypedDict):
    """Once there are votes, only `conditions` can change, by an amendment."""

    task: TaskName
    method: str
    repeats: int
    blocks: int
    scale: int | str | None
    reference: str | None  # set only where the trials depend on it
    seed: int
    conditions: dict[str, list[str]]  # by content


class TextRecord(TypedDict):
    """The keys of [session.text] that are read back. All others are stored and compared too."""

    question: str
    labels: dict[str, str]  # by rating


class SettingsRecord(TypedDict):
    """The keys of [session] that are read back. The record holds all that `_settings` gives."""

    layout: str
    training: int
    sittings: int
    still_seconds: float
    break_minutes: float
    vote_after: float | None
    show_reference: str | None
    flicker_hz: float
    require_toggle: bool
    loop: bool
    time_limit: float | None
    zoom: int
    amplify: float
    ask: str
    regions: NotRequired[dict[str, list[int]]]  # of the sources that have one
    ties: bool
    replay: bool
    text: TextRecord


class RecipeRecord(TypedDict):
    """The keys of `stimuli.recipes.describe` that are read back."""

    source: dict[str, str]  # its digest, and the options that it was read with
    ready_made: dict[str, str] | None
    steps: list[str]


class StimulusRecord(TypedDict):
    digest: str
    format: str
    size: list[int]
    rate: str  # a fraction, in frames per second
    frames: int


class Protocol(TypedDict):
    """What observers were shown, and how. It is stored as JSON, and compared key by key."""

    design: DesignRecord
    session: SettingsRecord
    recipes: dict[str, dict[str, RecipeRecord]]  # by content, then by condition
    analysis: NotRequired[dict[str, Any]]  # the declared plan. It may change, and the report then says so
    stimuli: NotRequired[dict[str, dict[str, StimulusRecord]]]  # every stored protocol has these


Part = Literal["design", "recipes", "stimuli", "session"]

_SHOWN = 6

# The keys that a design of format 1 lacks, as they were in effect then.
_PLAIN_DESIGN = {"task": "pairs", "scale": None, "reference": None, "repeats": 1, "blocks": 1}

# These decide how visible a difference is, so votes from before and after a change share no scale.
_SCALE_SETTINGS = ("show_reference", "zoom", "amplify")


def current_protocol(study: Study, stimuli: Mapping[tuple[str, str], Stored] | None = None) -> Protocol:
    """The protocol of the study as it is now.

    Without `stimuli`, it holds only what study.toml and the inputs show.
    """
    digests = InputDigests(study.folder)
    protocol: Protocol = {
        "design": _design(study),
        "session": _session(study),
        "recipes": {},
        "analysis": study.file.analysis.model_dump(exclude_defaults=True),
    }
    for recipe in study.recipes():
        record = cast(RecipeRecord, describe(recipe, digests))
        protocol["recipes"].setdefault(recipe.content, {})[recipe.condition] = record
    for (content, condition), clip in (stimuli or {}).items():
        protocol.setdefault("stimuli", {}).setdefault(content, {})[condition] = {
            "digest": clip.digest,
            "format": str(clip.format),
            "size": list(clip.format.size),
            "rate": str(clip.rate),
            "frames": clip.length,
        }
    return protocol


def ready_protocol(study: Study) -> Protocol:
    """As the study stands now, with those of its stimuli that are built."""
    ready = ready_stimuli(study.recipes())
    built = {(content, name): clip for content, clips in ready.items() for name, clip in clips.items()}
    protocol = current_protocol(study, built)
    protocol.setdefault("stimuli", {})
    return protocol


def outline_protocol(study: Study) -> Protocol:
    """All that the study file alone can tell. No other file is opened."""
    recipes: dict[str, dict[str, RecipeRecord]] = {content: {} for content in study.contents}
    for recipe in study.recipes():
        ready_made = {"digest": ""} if recipe.ready_made else None
        steps = list(map(str, recipe.calls))
        recipes[recipe.content][recipe.condition] = {"source": {}, "ready_made": ready_made, "steps": steps}
    session = _session(study)
    return {"design": _design(study), "session": session, "recipes": recipes, "stimuli": {}}


def _design(study: Study) -> DesignRecord:
    kind, session = KINDS[study.file.task], study.file.session
    has_reference = kind.reference or study.design.method == "reference" or session.needs_reference
    return {
        **cast(DesignRecord, study.design.model_dump()),
        "task": study.file.task,
        "scale": study.file.session.scale,
        "reference": study.reference if has_reference else None,
        "seed": study.seed,
        "conditions": study.contents,
    }


def rating_scale(design: DesignRecord) -> RatingScale | None:
    """The scale on which the votes were given, or None for a choice between two clips."""
    return None if design["scale"] is None else KINDS[design["task"]].scales[design["scale"]]


def design_key(protocol: Protocol) -> str:
    """A key that is the same for the same trials on the same stimuli, in every release."""
    design = {
        key: value for key, value in protocol["design"].items() if (key, value) not in _PLAIN_DESIGN.items()
    }
    return hashlib.sha256(json.dumps([design, protocol["stimuli"]], sort_keys=True).encode()).hexdigest()


def protocol_id(db: sqlite3.Connection, protocol: Protocol) -> int:
    """The ID of the protocol in the store. A new protocol is stored first."""
    description = [json.dumps(protocol, ensure_ascii=False, sort_keys=True)]
    db.execute("INSERT OR IGNORE INTO protocols (description) VALUES (?)", description)
    return db.execute("SELECT id FROM protocols WHERE description = ?", description).fetchone()[0]


def _session(study: Study) -> SettingsRecord:
    record = _settings(study.file.session)
    if regions := {name: source.region for name, source in study.file.sources.items() if source.region}:
        record["regions"] = regions
    return record


def _settings(session: Session) -> SettingsRecord:
    free: dict[str, Any] = dict.fromkeys(["keys", "font", "scale", "progress"], True)
    free["text"] = {"key_names", "progress"}
    return cast(SettingsRecord, session.model_dump(by_alias=True, exclude=free))


def protocol_with(db: sqlite3.Connection, number: int) -> Protocol:
    """Load a protocol.

    Settings that were introduced later get their defaults, which keep the earlier behaviour.
    """
    (description,) = db.execute("SELECT description FROM protocols WHERE id = ?", [number]).fetchone()
    defaults = {"design": _PLAIN_DESIGN, "session": _settings(Session())}
    return cast(Protocol, _merged(defaults, json.loads(description)))


def _merged(defaults: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    tables = {key for key, value in defaults.items() if isinstance(value, dict) and key in given}
    return defaults | given | {key: _merged(defaults[key], given[key]) for key in tables}


def is_bound(db: sqlite3.Connection) -> bool:
    """Whether anyone has voted. Previews and withdrawn observers do not count."""
    query = """SELECT 1 FROM observers JOIN trials ON id = observer AND position = 0
               WHERE NOT (preview OR withdrawn) AND session IS NOT NULL LIMIT 1"""
    return db.execute(query).fetchone() is not None


def voted_protocol(study: Study) -> Protocol | None:
    """The protocol that further sessions must keep to, or None while nobody has voted."""
    with transaction(study.folder) as db:
        return binding_protocol(db)


def binding_protocol(db: sqlite3.Connection) -> Protocol | None:
    """The design and settings as they were last accepted, with every stimulus that a session has had.

    Sessions that were merged from another copy of the study decide only if this copy has none.
    """
    if not is_bound(db):
        return None
    rows = db.execute(
        """SELECT sessions.protocol FROM sessions JOIN observers ON observers.id = observer
           WHERE NOT (preview OR withdrawn) GROUP BY sessions.protocol
           ORDER BY min(merged) DESC, max(CASE WHEN NOT merged THEN sessions.id END), max(started_at)"""
    )
    shown = combined([protocol_with(db, number) for (number,) in rows.fetchall()])
    amended = db.execute("SELECT later FROM amendments WHERE NOT merged ORDER BY id DESC").fetchone()
    if amended is None:
        return shown
    return {**protocol_with(db, amended["later"]), "recipes": shown["recipes"], "stimuli": shown["stimuli"]}


def combined(protocols: Sequence[Protocol]) -> Protocol:
    """The last of these protocols, with the recipes and stimuli of all of them."""
    whole: Protocol = {**protocols[-1], "recipes": {}, "stimuli": {}}
    for protocol in protocols:
        for content, recipes in protocol["recipes"].items():
            whole["recipes"].setdefault(content, {}).update(recipes)
        for content, stimuli in protocol.get("stimuli", {}).items():
            whole["stimuli"].setdefault(content, {}).update(stimuli)
    return whole


def incomparable(then: Protocol, now: Protocol, *, any_seed: bool = False) -> list[str]:
    """List the changes that would put votes on different things under one name. No flag accepts them."""
    fixed = {**now["design"], "conditions": then["design"]["conditions"]}
    if any_seed:  # as between copies of a study
        fixed["seed"] = then["design"]["seed"]
    found = _differences(then["design"], fixed, "design.") + changes(then, now, "recipes", "stimuli")
    contents = [name for name in now["design"]["conditions"] if name in then["design"]["conditions"]]
    found += _differences(_visibility(then, contents), _visibility(now, contents), "")
    return found or list(dict.fromkeys(_reused_names(then, now)))


def _visibility(protocol: Protocol, contents: Sequence[str]) -> dict[str, Any]:
    session, regions = protocol["session"], protocol["session"].get("regions", {})
    settings = {f"session.{key}": session.get(key) for key in _SCALE_SETTINGS}
    return settings | {f"sources.{name}.region": regions.get(name) for name in contents}


def _reused_names(then: Protocol, now: Protocol) -> Iterator[str]:
    """A stimulus that is added must mean by its source and its condition what the earlier ones meant."""
    conditions = {name: recipe for recipes in then["recipes"].values() for name, recipe in recipes.items()}
    sources = {name: next(iter(recipes.values())) for name, recipes in then["recipes"].items()}
    for content, recipes in now["recipes"].items():
        for condition, new in recipes.items():
            for name, old, keys in (
                (content, sources.get(content, new), ("source", "source_steps")),
                (condition, conditions.get(condition, new), ("steps", "commands")),
            ):
                before, after = ({key: each.get(key) for key in keys} for each in (old, new))
                yield from _differences(before, after, f"'{name}': ")


def changes(then: Protocol, now: Protocol, *parts: Part) -> list[str]:
    """Describe the differences in these parts of two protocols, or in all parts that both have."""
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


def refuse(found: list[str]) -> None:
    """Raise an error for changes that would mix votes on different things under one name."""
    if found:
        raise InputError(
            f"The study was changed after votes were given, and old and new votes would not be comparable:"
            f"{listing(found)}\nUndo that. A source or condition can be added under a new name, with "
            "--accept-changes. Or start afresh: withdraw the observers if they were only trials, "
            f"or copy the study to a new folder without {FILE_NAME}."
        )


def listing(found: list[str]) -> str:
    more = [f"and {len(found) - _SHOWN} more"] if len(found) > _SHOWN else []
    return "".join(f"\n  - {line}" for line in found[:_SHOWN] + more)
