"""How quickly this computer supplies each stimulus.

In the compact store, the conditions of a study cost different amounts of work. If only some of them
stuttered, observers would vote on that.
"""

import json
import os
import platform
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from itertools import cycle, islice
from pathlib import Path

import xxhash

from experiment.lab.feed import Feed, buffer_frames
from experiment.sitting.setup import Stimuli
from experiment.study import Study
from experiment.study.layouts import LAYOUTS
from experiment.tasks import KINDS
from stimuli.files import in_units, read_cache, write_json
from stimuli.store.records import software
from stimuli.store.stored import Stored

Rates = Mapping[tuple[str, str], float]  # frames a second, by content and condition

MARGIN = 1.3  # A rate with less to spare will fall short now and then.
_SECONDS = 1.0  # of each measurement, at most
_ATTEMPTS = 2  # Another program may have disturbed the first.


def stimulus_rates(
    study: Study,
    stimuli: Stimuli,
    *,
    again: bool = False,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Rates:
    """Measure each stimulus beside another like it, unless all are stored in full.

    A rate that is high enough is kept for this computer, and is measured anew only with `again`.
    """
    if all(clip.is_full for clip in stimuli.values()):
        return {}
    from processing.kernels import thread_count

    kinds = defaultdict[str, list[Stored]](list)
    together = _clips_at_once(study)
    computer = platform.node(), platform.machine(), thread_count(), software("av", "numba"), together
    names = {
        key: xxhash.xxh3_64_hexdigest(repr((computer, _work(clip))).encode()) for key, clip in stimuli.items()
    }
    for key, clip in stimuli.items():
        kinds[names[key]].append(clip)

    path = study.folder / "stimuli" / ".speed.json"
    kept, rates = read_cache(path), dict[str, float]()
    for index, (name, clips) in enumerate(kinds.items()):
        if not again and isinstance(kept.get(name), float) and kept[name] >= _needed(clips[0]):
            rates[name] = kept[name]
        else:
            on_progress(index, len(kinds))
            rates[name] = _measure(list(islice(cycle(clips), together)))
    if kept | rates != kept:
        with suppress(OSError):  # The stimuli may be on a read-only drive.
            write_json(path, kept | rates)
    return {key: rates[name] for key, name in names.items()}


def speed_faults(study: Study, stimuli: Stimuli, rates: Rates) -> list[str]:
    """Say which conditions would stutter on this computer, and what to do about it."""
    slow = [key for key, rate in rates.items() if rate < _needed(stimuli[key])]
    faults = []
    for in_full in (False, True):
        if not (keys := [key for key in slow if stimuli[key].is_full == in_full]):
            continue
        names = list(dict.fromkeys(condition for _, condition in keys))
        worst = min(keys, key=lambda key: rates[key] / stimuli[key].rate)
        finding = (
            f"This computer cannot supply these conditions quickly enough, so they may stutter more than "
            f"others: {', '.join(names)}. The slowest gives {rates[worst]:.1f} frames a second, and "
            f"{_needed(stimuli[worst]):.1f} are needed to play {float(stimuli[worst].rate):.4g} safely."
        )
        remedy = "Move the study to a faster local disk." if in_full else _offer(study, stimuli, names)
        faults.append(f"{finding} {remedy}")
    return faults


def supply_rate(clips: Sequence[Stored], seconds: float) -> float:
    """Frames a second of all the clips together, from the session's own readers, with nothing drawn."""
    start, count = time.perf_counter(), 0
    with closing(Feed(clips)) as feed:
        for _ in feed.frames(range(len(clips))):
            count += 1
            if time.perf_counter() - start > seconds:
                break
        return count / (time.perf_counter() - start)


def evict(path: Path) -> bool:
    """Drop a file from the system's cache, where a user may do that."""
    if sys.platform == "win32":
        import _winapi

        unbuffered, shared = 0x20000000, 3  # opening a file so empties its cache
        handle = _winapi.CreateFile(
            str(path), _winapi.GENERIC_READ, shared, 0, _winapi.OPEN_EXISTING, unbuffered, 0
        )
        _winapi.CloseHandle(handle)
        return True
    if not hasattr(os, "posix_fadvise"):
        return False
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return True


def _offer(study: Study, stimuli: Stimuli, names: Sequence[str]) -> str:
    clips = [clip for (_, condition), clip in stimuli.items() if condition in names and not clip.is_full]
    size = in_units(sum(clip.length * clip.format.frame_bytes for clip in clips))
    line = json.dumps(list(dict.fromkeys([*study.file.keep_full, *names])), ensure_ascii=False)
    return (
        f"To store them in full, which takes {size} and changes no pixel, write keep_full = {line} at the "
        "top of study.toml and run pairlab build."
    )


def _clips_at_once(study: Study) -> int:
    settings = study.file.session
    clips = 1 if LAYOUTS[settings.layout].in_turn else KINDS[study.file.task].clips
    return clips + settings.needs_reference


def _work(clip: Stored) -> object:
    """What the time to supply a clip depends on. Only a decoder's time depends on the picture."""
    held = clip.base or clip
    return (
        clip.is_coded and clip.path.name,
        held.format,
        held.rate,
        clip.steps,
        clip.format,
        clip.rate,
        clip.length,
    )


def _needed(clip: Stored) -> float:
    """A clip that fits into its buffer is read whole before it is shown."""
    return MARGIN * float(clip.rate) if clip.length > buffer_frames(clip) else 0.0


def _measure(clips: Sequence[Stored]) -> float:
    clips[0].frame(0)  # This loads the kernels, and raises if this computer makes other pixels.
    best = 0.0
    for _ in range(_ATTEMPTS):
        for clip in clips:
            evict(clip.path)
        if (best := max(best, supply_rate(clips, _SECONDS))) >= _needed(clips[0]):
            break
    return best
