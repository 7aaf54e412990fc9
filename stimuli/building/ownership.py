"""Keeping a build from replacing other people's files, where a link leads out of the study."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from stimuli.outside import is_foreign, is_link
from stimuli.recipes import InputDigests, Recipe, describe
from stimuli.store import shared
from stimuli.store.records import load_record


class ForeignFile(Exception):
    """A build would overwrite or delete `path`, which it reaches through `link`."""

    def __init__(self, path: Path, link: Path) -> None:
        self.path, self.link = path, link


def require_own_files(recipes: Iterable[Recipe], digests: InputDigests) -> None:
    for recipe in recipes:
        if path := foreign_file(recipe, digests):
            folders = [path.parent, recipe.folder, recipe.folder.parent]
            inside = [each for each in folders if not is_foreign(each, recipe.setting.folder)]
            raise ForeignFile(path, next(filter(is_link, inside)))


def foreign_file(recipe: Recipe, digests: InputDigests) -> Path | None:
    """Return a file outside the study that building this stimulus could replace, and that is not its own."""
    study = recipe.setting.folder

    def is_own(path: Path) -> bool:
        record = load_record(recipe)
        return (
            record is not None
            and _is_of(recipe, digests)
            and path in (record.clip.path, recipe.path(".json"))
        )

    def is_shared(path: Path) -> bool:
        return any(_is_record(each) for each in recipe.folder.glob("*.json"))

    for path in map(recipe.path, (".json", ".y4m", ".avi")):
        if is_foreign(path, study, is_own):
            return path
    kept = (recipe.folder / shared.FOLDER).glob("*")
    named = (path for path in kept if shared.NAME.fullmatch(path.name))
    return next((path for path in named if is_foreign(path, study, is_shared)), None)


def _is_of(recipe: Recipe, digests: InputDigests) -> bool:
    """Whether the record is of this study's source, going by the source's path or by its content."""
    record = load_record(recipe)
    assert record is not None
    if record.about.get("source") == digests.name(recipe.source.path):
        return True
    return record.recipe["source"]["digest"] == describe(recipe, digests)["source"]["digest"]


def _is_record(path: Path) -> bool:
    with suppress(OSError, ValueError, TypeError):
        return {"content", "condition", "recipe"} <= set(json.loads(path.read_bytes()))
    return False
