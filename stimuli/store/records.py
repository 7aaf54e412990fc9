"""The record beside each stimulus of how it was made."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Any

from processing.errors import InputError, choices
from stimuli.files import stamp, write_json
from stimuli.recipes import InputDigests, Recipe, describe
from stimuli.store.entries import clip_from_json, clip_path, clip_to_json, file_entry
from stimuli.store.stored import Stored

VERSION = 2


@dataclass(frozen=True)
class Record:
    clip: Stored
    recipe: dict[str, Any]
    stamp: list[int]  # of the clip's file
    revisions: list[int]  # of the steps
    about: dict[str, Any]  # for readers only: paths, guesses, software and date
    smallest: bool = False  # A build for the compact store has found no smaller form.


def software(*packages: str) -> dict[str, str]:
    return {name: metadata.version(name) for name in ("pairlab", *packages)}


def save_record(recipe: Recipe, record: Record) -> None:
    write_json(
        recipe.path(".json"),
        {
            "version": 1 if record.clip.is_full else VERSION,  # An older pairlab can read what is in full.
            "content": recipe.content,
            "condition": recipe.condition,
            "file": file_entry(record.clip),
            "recipe": record.recipe,
            "revisions": record.revisions,
            "stamp": record.stamp,
            "about": record.about,
            "smallest": record.smallest,
            **clip_to_json(record.clip),
        },
    )


def load_record(recipe: Recipe) -> Record | None:
    """Load a stimulus's record. Return None if there is none, or if it cannot be read."""
    path = recipe.path(".json")
    try:
        data = json.loads(path.read_bytes())
        if data["version"] <= VERSION:
            clip = clip_from_json(data, clip_path(recipe, data["file"]))
            smallest = data.get("smallest", False)
            return Record(clip, data["recipe"], data["stamp"], data["revisions"], data["about"], smallest)
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None
    raise InputError(f"{path}: a newer pairlab wrote it (format {data['version']}). Upgrade pairlab.")


def current_record(recipe: Recipe, digests: InputDigests) -> Record | None:
    """The record, if it matches what the study asks for now.

    The stimulus's own file may have been deleted.
    """
    record = load_record(recipe)
    return record if record and record.recipe == describe(recipe, digests) else None


def staleness(recipe: Recipe, record: Record | None, digests: InputDigests) -> str | None:
    """Why the stimulus must be built, or None if it is as the study file asks."""
    if record is None:
        return "is not built"
    resized = recipe.setting.size not in (None, record.clip.format.size)
    if resized or record.recipe != describe(recipe, digests):
        return "was built from another source or with other settings"
    if not record.clip.path.is_file():
        return f"has lost its file, {record.clip.path}"
    if (found := stamp(record.clip.path)) != record.stamp:
        if found[0] != record.stamp[0] or not record.clip.has_intact_file():
            return f"was changed after it was built ({record.clip.path})"
        with suppress(OSError):  # it was only copied, and noting that makes the next look quick
            save_record(recipe, replace(record, stamp=found))
    return None


def ready_stimuli(recipes: list[Recipe]) -> dict[str, dict[str, Stored]]:
    """The stimuli that are built as the study asks, by content and then by condition."""
    digests, stimuli = InputDigests(recipes[0].setting.folder), dict[str, dict[str, Stored]]()
    for recipe in recipes:
        with suppress(InputError):  # its inputs were not copied here
            if (record := load_record(recipe)) and not staleness(recipe, record, digests):
                stimuli.setdefault(recipe.content, {})[recipe.condition] = record.clip
    return stimuli


def built_stimuli(recipes: list[Recipe]) -> dict[tuple[str, str], Stored]:
    """Every stimulus by (content, condition), or an error if one is not ready."""
    digests = InputDigests(recipes[0].setting.folder)
    stimuli = {}
    for recipe in recipes:
        record = load_record(recipe)
        if why := staleness(recipe, record, digests):
            raise InputError(f'The stimulus {recipe} {why}. Run: pairlab build "{recipe.setting.folder}"')
        assert record is not None
        stimuli[recipe.content, recipe.condition] = record.clip
    return stimuli


def built_stimulus(recipes: list[Recipe], content: str, condition: str) -> Stored:
    """One stimulus by its names, or an error if there is none such or it is not ready."""
    if not (own := {recipe.condition: recipe for recipe in recipes if recipe.content == content}):
        contents = dict.fromkeys(recipe.content for recipe in recipes)
        raise InputError(f"The study has no content '{content}'. {choices(content, contents)}")
    if condition not in own:
        raise InputError(f"The content '{content}' has no condition '{condition}'. {choices(condition, own)}")
    return built_stimuli([own[condition]])[content, condition]
