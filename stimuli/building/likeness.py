"""Conditions that no observer could tell apart."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import xxhash

from processing.frames import Format, Plane
from stimuli.files import read_cache, write_json
from stimuli.store.records import Stored

Stimuli = Mapping[tuple[str, str], Stored]

# Root mean square differences in 8-bit levels. The first is a PSNR of 48 dB, and the second keeps a small
# but plain flaw from hiding in a large picture.
_PLANE_RMS = 1.0
_BLOCK_RMS = 3.0
_BLOCK = 16
_SPARSE = 7  # every so many rows and columns make a first look; no divisor of any codec's blocks


def identical_conditions(stimuli: Stimuli) -> list[tuple[str, list[str]]]:
    """Each content's sets of conditions that are the same, pixel for pixel."""
    twins = defaultdict(list)
    for (content, condition), clip in stimuli.items():
        twins[content, clip.digest, clip.format].append(condition)
    return [(content, names) for (content, *_), names in twins.items() if len(names) > 1]


def alike_conditions(stimuli: Stimuli, folder: Path) -> list[tuple[str, list[str]]]:
    """Each content's sets of conditions that differ from the set's first, but too little to be seen.

    Only contents that are new or have changed since the last call are compared, so each set is returned once.
    The study's `folder` keeps the record of that.
    """
    file, found = folder / "stimuli" / ".alike.json", {}
    known = read_cache(file)
    contents = defaultdict[str, dict[str, Stored]](dict)
    for (content, condition), clip in stimuli.items():
        contents[content][condition] = clip
    alike = []
    for content, clips in contents.items():
        state = [_PLANE_RMS, _BLOCK_RMS, *((name, clip.digest, clip.format) for name, clip in clips.items())]
        key = xxhash.xxh3_64_hexdigest(repr(state).encode())
        found[key] = known[key] if key in known else _sets(clips)
        alike += [(content, names) for names in found[key] if key not in known]
    if found != known:
        write_json(file, found)
    return alike


def _sets(clips: Mapping[str, Stored]) -> list[list[str]]:
    @cache
    def glimpse(name: str) -> Plane:
        clip = clips[name]
        return clip.frame(clip.length // 2)[0][::_SPARSE, ::_SPARSE] * _level(clip.format)

    def alike(one: str, other: str) -> bool:
        comparable = _coding(clips[one].format) == _coding(clips[other].format)
        if comparable and glimpse(one).size > 256 and np.std(glimpse(one) - glimpse(other)) > 2 * _PLANE_RMS:
            return False
        return _alike(clips[one], clips[other])

    distinct = {(clip.digest, clip.format): name for name, clip in reversed(list(clips.items()))}
    sets: list[list[str]] = []
    for name in (name for name in clips if name in distinct.values()):
        if home := next((names for names in sets if alike(names[0], name)), None):
            home.append(name)
        else:
            sets.append([name])
    return [names for names in sets if len(names) > 1]


def _alike(one: Stored, other: Stored) -> bool:
    """In every plane of every frame."""
    from processing.colour import convert_to
    from processing.metrics.differences import block_errors

    common = max(one.format, other.format, key=lambda format: format.depth)
    if _coding(one.format) != _coding(other.format):
        common = replace(one.format, layout="444", depth=16)  # with chroma enlarged as for the screen
    first, second = (convert_to(each.open(), common).frames for each in (one, other))
    for frames in zip(first, second, strict=True):
        for a, b in zip(*frames, strict=True):
            whole, worst = block_errors(a, b, _BLOCK)
            if _level(common) * max(whole**0.5 / _PLANE_RMS, worst**0.5 / _BLOCK_RMS) > 1:
                return False
    return True


def _coding(format: Format) -> Format:
    """All that the samples' meaning depends on, but for their depth."""
    return replace(format, depth=8)


def _level(format: Format) -> float:
    """One code value, in 8-bit levels."""
    return 255 / format.peak if format.range == "full" else 2.0 ** (8 - format.depth)
