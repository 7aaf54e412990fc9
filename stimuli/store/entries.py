"""A stored clip as the JSON of its record."""

from dataclasses import asdict, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from processing.frames import Format, Size
from stimuli.chain import parse_step
from stimuli.recipes import Recipe
from stimuli.source import Source
from stimuli.store import shared
from stimuli.store.stored import Bitstream, Stored

Json = dict[str, Any]


def file_entry(clip: Stored) -> str:
    return clip.path.name if clip.is_full else f"{shared.FOLDER}/{clip.path.name}"


def clip_path(recipe: Recipe, entry: str) -> Path:
    """A record cannot name a file in another folder."""
    folder, _, name = entry.partition("/")
    if folder == shared.FOLDER and shared.NAME.fullmatch(name):
        return recipe.folder / folder / name
    return recipe.path(Path(entry).suffix)


def clip_to_json(clip: Stored) -> Json:
    data: Json = {
        "format": _format_to_json(clip.format),
        "rate": str(clip.rate),
        "frames": clip.length,
        "digest": clip.digest,
        "downscaler": clip.downscaler,
        "notes": clip.notes,
    }
    if clip.base:
        data |= {"playback_steps": [str(call) for call in clip.steps], "base": clip_to_json(clip.base)}
    elif isinstance(coding := clip.coding, Bitstream):
        data["bitstream"] = {"format": _format_to_json(coding.format), "key_frames": coding.key_frames}
    elif coding:
        data["ready_made"] = {
            **{key: getattr(coding, key) for key in ("start", "frames", "range", "matrix")},
            "made_from": coding.made_from and _format_to_json(coding.made_from),
        }
    return data | {"frame_digests": clip.frame_digests}


def clip_from_json(data: Json, path: Path) -> Stored:
    """Raises `ValueError`, `KeyError` or `TypeError` if the record is damaged."""
    clip = Stored(
        path,
        _format(data["format"]),
        Fraction(data["rate"]),
        data["frames"],
        data["digest"],
        data["downscaler"],
        data["notes"],
        tuple(data.get("frame_digests", ())),
        _coding(data, path),
        clip_from_json(data["base"], path) if "base" in data else None,
        tuple(map(parse_step, data.get("playback_steps", ()))),
    )
    if len(clip.frame_digests) not in (0, clip.length):
        raise ValueError("the record has the wrong number of digests")
    if not all(call.step.playable for call in clip.steps):  # Playing a stranger's study runs no code.
        raise ValueError("the record names a step that cannot be played")
    return clip


def _coding(data: Json, path: Path) -> Bitstream | Source | None:
    if coded := data.get("bitstream"):
        return Bitstream(_format(coded["format"]), tuple(coded["key_frames"]))
    if file := data.get("ready_made"):
        like = file["made_from"] and _format(file["made_from"])
        return Source(
            path, file["start"], file["frames"], range=file["range"], matrix=file["matrix"], made_from=like
        )
    return None


def _format_to_json(format: Format) -> Json:
    return asdict(format) | {"size": str(format.size)}


def _format(data: Json) -> Format:
    return replace(Format(**data), size=Size.parse(data["size"]))
