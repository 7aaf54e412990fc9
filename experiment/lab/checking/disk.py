"""Whether the disk delivers frames as fast as they are shown, and has room for votes."""

import shutil
from collections.abc import Iterator, Sequence

from experiment.lab.checking.finding import Finding, rate_finding
from experiment.lab.speed import evict, supply_rate
from experiment.study import Study
from stimuli.files import in_units
from stimuli.store.records import Stored

SECONDS = 4
ROOM_FOR_VOTES = 50_000_000


def check_disk(study: Study, clips: Sequence[Stored], *, timed: bool) -> Iterator[Finding]:
    free = shutil.disk_usage(study.folder).free
    if free < ROOM_FOR_VOTES:
        yield Finding(
            "Disk", "fail", f"Only {in_units(free)} are free. Keep {in_units(ROOM_FOR_VOTES)} for the votes."
        )
    if clips[0].length == 1 or not timed:
        return
    cold = all([evict(clip.path) for clip in clips])  # noqa: C419 - each must be evicted
    supplied, rate = supply_rate(clips, SECONDS), float(clips[0].rate)
    size = sum(clip.path.stat().st_size / clip.length for clip in clips)
    yield rate_finding(
        "Disk",
        supplied,
        rate,
        f"{'Cold' if cold else 'Possibly cached'} files give {supplied:.0f} frames a second of each clip "
        f"({in_units(supplied * size)}/s); {rate:.4g} are needed ({in_units(rate * size)}/s).",
        "Move the study to a faster local disk, or try another `store`.",
    )
