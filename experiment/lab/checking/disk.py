"""Whether the disk delivers frames as fast as they are shown, and has room for votes."""

import os
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from experiment.lab.checking.finding import Finding, rate_finding
from experiment.lab.feed import Feed
from experiment.sitting.setup import Stimuli
from experiment.study import Study
from experiment.study.task import task_of
from stimuli.files import in_units
from stimuli.store.records import Stored

SECONDS = 4
ROOM_FOR_VOTES = 50_000_000


def check_disk(study: Study, stimuli: Stimuli) -> Iterator[Finding]:
    free = shutil.disk_usage(study.folder).free
    if free < ROOM_FOR_VOTES:
        yield Finding(
            "Disk", "fail", f"Only {in_units(free)} are free. Keep {in_units(ROOM_FOR_VOTES)} for the votes."
        )
    clips = heaviest_trial(study, stimuli)
    if clips[0].length == 1:
        return
    cold = all([_evict(clip.path) for clip in clips])  # noqa: C419 - each must be evicted
    supplied, rate = supply_rate(clips, SECONDS), float(clips[0].rate)
    size = sum(clip.path.stat().st_size / clip.length for clip in clips)
    yield rate_finding(
        "Disk",
        supplied,
        rate,
        f"{'Cold' if cold else 'Possibly cached'} files give {supplied:.0f} frames a second of each clip "
        f"({in_units(supplied * size)}/s); {rate:.4g} are needed ({in_units(rate * size)}/s).",
        "Move the study to a faster local disk, or try the other `store`.",
    )


def heaviest_trial(study: Study, stimuli: Stimuli) -> list[Stored]:
    """The clips of one content that are the most work to show."""

    def load(key: tuple[str, str]) -> tuple[bool, float]:
        clip = stimuli[key]
        return clip.length > 1, float(clip.format.frame_bytes * clip.rate)

    keys = sorted(stimuli, key=load, reverse=True)
    return [stimuli[key] for key in keys if key[0] == keys[0][0]][: len(task_of(study.file).marks)]


def supply_rate(clips: Sequence[Stored], seconds: float) -> float:
    """Frames a second of all the clips together, from the session's own readers, with nothing drawn."""
    start, count = time.perf_counter(), 0
    with closing(Feed(clips)) as feed:
        for _ in feed.frames(range(len(clips))):
            count += 1
            if time.perf_counter() - start > seconds:
                break
        return count / (time.perf_counter() - start)


def _evict(path: Path) -> bool:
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
