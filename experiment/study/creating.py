"""Writing a first study.toml for given sources."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit

from experiment.study.fields import folded
from experiment.study.folder import FILE_NAME
from experiment.study.layouts import LAYOUTS
from experiment.study.loading import parse_study
from experiment.study.presets import OWN_SIZES, Group, Preset
from experiment.study.schema import VERSION
from experiment.study.writing import toml_text
from experiment.tasks import KINDS, Kind, TaskName
from processing.errors import InputError
from processing.frames import Size
from stimuli.files import atomic
from stimuli.reading import probe
from stimuli.reading.pictures import NUMBER
from stimuli.reading.raw import is_raw
from stimuli.source import Source, Video

UHD = Size(3840, 2160)
PAN_FRAMES = 250

_COMMENTS = {
    "task": " | ".join(KINDS),
    "layout": " | ".join(LAYOUTS),
    "keys": "space continues, escape stops",
}


def create_study(
    folder: Path,
    sources: Sequence[Source],
    preset: Preset,
    *,
    size: Size | None = None,
    session: Mapping[str, Any] | None = None,
    task: TaskName = "pairs",
) -> list[str]:
    """Write the file, and return remarks on what was guessed or cut. A `pan` applies to stills only."""
    path = folder / FILE_NAME
    if path.exists():
        raise InputError(f"{path}: there is a study here already. Edit it, or choose another folder.")
    videos = [probe(replace(source, pan=None)) for source in sources]
    stills = [video.still and not source.pan for source, video in zip(sources, videos, strict=True)]
    if preset.of_stills and not all(stills):
        clip = sources[stills.index(False)].path
        raise InputError(f"{clip}: this preset is for photographs, and this is a clip.")
    # Photographs keep their own sizes, as far as they fit on a UHD screen.
    apart = all(stills) and preset.own_sizes and not size
    sizes = [_common_size([video] if apart else videos, size, preset.multiple) for video in videos]
    size = sizes[0] if len(set(sizes)) == 1 else OWN_SIZES
    # One frame rate is written only if all clips have it, or if the user asked for it. Stills follow that
    # rate.
    rates = {video.rate for video in videos if not video.still} or {videos[0].rate}
    rate = sources[0].rate or preset.rate or (rates.pop() if len(rates) == 1 else None)

    remarks, tables = [], dict[str, dict[str, Any]]()
    for source, video, own_size in zip(sources, videos, sizes, strict=True):
        table, own = _source_table(folder, source, video, own_size, rate, preset)
        tables[_unused(_name(source.path), tables)] = table
        remarks += [f"{source.path}: {remark}" for remark in (*video.remarks, *own)]
    tables, conditions = _grouped(tables, preset.groups(size), preset.every_group)

    top = {
        "version": VERSION,
        "title": preset.title,
        "task": task,
        "seed": 1,
        **({} if size == OWN_SIZES else {"size": str(size)}),
        **({"fps": rate.numerator if rate.denominator == 1 else str(rate)} if rate else {}),
        "reference": "reference",
    }
    kind = KINDS[task]
    comments = _COMMENTS | {
        "reference": "the original" if kind.scales else "scores 0",
        "method": " | ".join(kind.methods),
        "scale": " | ".join(tomlkit.item(scale).as_string() for scale in kind.scales),
    }
    sections: dict[str, Mapping[str, Any]] = {
        "sources": tables,
        "conditions": {name: _condition(name, steps, preset) for name, steps in conditions.items()},
        "design": {"method": kind.methods[0]},
        "session": _settings(kind, preset, max(sizes)) | dict(session or {}),
    }
    text = toml_text(top, sections, comments)
    parse_study(text, path)
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")
    return remarks


def _condition(name: str, steps: list[str], preset: Preset) -> list[str] | dict[str, Any]:
    """Return a condition's steps, with its factors if the preset declares them."""
    factors = preset.factors(name) if preset.factors else None
    return {"steps": steps, "grid": factors} if factors else steps


def _settings(kind: Kind, preset: Preset, widest: Size) -> dict[str, Any]:
    """The session's keys that a user most wants to change, with their defaults."""
    if not kind.scales and preset.session:
        return preset.session(widest) | {"training": 5}
    if not kind.scales:
        return {"layout": "stripes", "training": 5, "keys": {"blue": "b", "green": "g"}}
    layout = {"layout": "sequential"} if kind.clips == 2 else {}
    return {"scale": next(iter(kind.scales)), **layout, "training": 5}


def _common_size(videos: list[Video], wanted: Size | None, multiple: int) -> Size:
    sizes = [
        Size(*map(min, video.format.size, UHD)) if video.still else video.format.size for video in videos
    ]
    size = wanted or Size(*map(min, zip(*sizes, strict=True)))
    return Size(*(side - side % multiple or side for side in size))


def _source_table(
    folder: Path, source: Source, video: Video, size: Size, rate: Fraction | None, preset: Preset
) -> tuple[dict[str, Any], list[str]]:
    own, pan = video.format.size, source.pan if video.still else None
    if own.width < size.width or own.height < size.height:
        raise InputError(
            f"{source.path}: it is {own}, smaller than the study's {size}. Give a smaller --size."
        )
    frames = source.frames or (PAN_FRAMES if pan else None)
    if frames is None and preset.frames and video.length > preset.frames:
        frames = preset.frames
    remarks = []
    if pan:
        probe(replace(source, size=size, frames=frames))
    elif own != size:
        remarks.append(f"it is {own}, so the study takes its middle {size}")
    if rate is None and (frames or not video.still):
        remarks.append(f"it plays at {float(video.rate):.5g} fps; the sources differ in that")
    elif rate and not video.still and video.rate != rate:
        remarks.append(f"it is {float(video.rate):.5g} fps, and plays frame by frame at {float(rate):.5g}")
    table = {
        "path": _portable(source.path, folder),
        "start": source.start,
        "frames": frames,
        "size": str(own) if source.pixel_format or (source.size and is_raw(source.path)) else None,
        **{key: getattr(source, key) for key in ("pixel_format", "range", "matrix", "interlaced")},
        "pan": pan and list(pan),
        "steps": [f"crop:size={size}"] * (own != size and not pan)
        + ["convert:chroma=rgb"] * (preset.of_stills and video.format.layout != "rgb"),
    }
    return {key: value for key, value in table.items() if value}, remarks


def _grouped(tables: dict[str, dict[str, Any]], groups: list[Group], every_group: bool) -> tuple[dict, Group]:
    """Assign the sources to the groups, in order. Return their tables, and the conditions that are used."""
    names, dealt, conditions = list(tables), dict[str, dict[str, Any]](), Group()
    places = max(len(names), len(groups) if every_group else 0)
    for place in range(places):
        name = names[place % len(names)]
        group = groups[place * min(len(groups), places) // places]
        conditions |= group
        listed = {"conditions": list(group)} if places > 1 and len(groups) > 1 else {}
        dealt[name if place < len(names) else _unused(name, dealt)] = tables[name] | listed
    return dealt, conditions


def _name(path: Path) -> str:
    stem = path.name if path.is_dir() else path.stem if path.exists() else NUMBER.sub("", path.stem)
    return stem[:60].strip(" _-.") or path.absolute().parent.name or "source"


def _unused(name: str, taken: Mapping[str, Any]) -> str:
    candidates = (f"{name}-{number}" if number > 1 else name for number in count(1))
    return next(each for each in candidates if folded(each) not in map(folded, taken))


def _portable(path: Path, folder: Path) -> str:
    """The path, made relative if it is near enough to be moved together with the study."""
    path, folder = path.absolute().parent.resolve() / path.name, folder.resolve()
    near = path.is_relative_to(folder.parent) and folder.parent != Path(folder.anchor)
    return (Path(os.path.relpath(path, folder)) if near else path).as_posix()
