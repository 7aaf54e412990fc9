"""Files that other tools made: how they are read, and whether they match their sources."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice
from typing import TYPE_CHECKING

import xxhash

from processing.errors import InputError
from processing.frames import Clip
from stimuli.files import read_cache, write_json
from stimuli.reading import probe
from stimuli.recipes import InputDigests, Recipe, describe
from stimuli.source import Source, Video
from stimuli.store.records import Stored

if TYPE_CHECKING:
    from stimuli.measuring.samples import Sample

REVISION = 2  # of the comparison; raise it, and cached findings are computed again


def read_like(file: Source, source: Clip) -> Source:
    """The file, with the source's rate, and with its format for whatever the file does not say."""
    return replace(file, made_from=source.format, rate=source.rate)


def compare_with_sources(recipes: Sequence[Recipe], stimuli: Mapping[tuple[str, str], Stored]) -> list[str]:
    """Warn of each slip in a ready-made condition, and of users' steps that move the picture.

    What is compared is the stimulus, after its steps, as that is what observers see. The warnings are kept,
    for every build to repeat.
    """
    folder = recipes[0].setting.folder
    path, digests = folder / "stimuli" / ".compared.json", InputDigests(folder)
    kept, found = read_cache(path), dict[str, list[str]]()

    @lru_cache(1)
    def original(content: str, length: int) -> "Sample":
        from stimuli.measuring.samples import REACH, sample

        own = [recipe for recipe in recipes if recipe.content == content]
        plain = next((recipe for recipe in own if not recipe.calls and not recipe.ready_made), None)
        if plain:
            return sample(_as_video(stimuli[content, plain.condition]), REACH)
        clip = own[0].setting.open_source()
        return sample(
            Video(clip.format, clip.rate, length, lambda start: islice(clip.frames, start, None), False),
            REACH,
        )

    for recipe in (
        recipe for recipe in recipes if recipe.ready_made or any(c.step.own for c in recipe.calls)
    ):
        clip = stimuli[recipe.content, recipe.condition]
        inputs = [REVISION, str(recipe), clip.digest, repr(clip.format), describe(recipe, digests)]
        key = xxhash.xxh3_128_hexdigest(json.dumps(inputs).encode())
        with suppress(InputError):  # a booth may hold the stimuli without what they were made from
            found[key] = (
                kept[key]
                if key in kept
                else list(_slips(recipe, clip, original(recipe.content, clip.length)))
            )
    if found != kept:
        with suppress(OSError):
            write_json(path, found)
    return [warning for warnings in found.values() for warning in warnings]


def _as_video(clip: Stored) -> Video:
    return Video(clip.format, clip.rate, clip.length, clip.read)


def _key(table: str, key: str, value: object) -> str:
    return f"{key} = {json.dumps(value)} in the {table}"


def _slips(recipe: Recipe, clip: Stored, original: "Sample") -> Iterator[str]:
    from stimuli.measuring.advice import Party, advice, misalignment
    from stimuli.measuring.mismatches import mismatches
    from stimuli.measuring.samples import sample

    if clip.format.size != original.format.size:
        return  # it is kept for its votes, though the source is now read otherwise
    if recipe.ready_made is None:
        yield from filter(
            None, (misalignment(each, str(recipe)) for each in mismatches(sample(_as_video(clip)), original))
        )
        return
    file = probe(replace(recipe.ready_made, made_from=original.format))
    parties = (
        Party(recipe.ready_made, f"The condition {recipe}", partial(_key, "condition")),
        Party(recipe.source, "its source", partial(_key, "source")),
    )
    for mismatch in mismatches(sample(_as_video(clip)), original, was_rgb=file.format.layout == "rgb"):
        yield advice(mismatch, *parties, clip.length)
