"""Measuring clips on disk, here or on a cluster. The values do not depend on how the work is split."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, replace
from itertools import islice
from math import ceil
from pathlib import Path

from processing.frames import Clip
from stimuli.chain import Setting
from stimuli.external.declarations import OwnMetric
from stimuli.external.metrics import own_scores
from stimuli.measuring.clips import Measurement, measure_against, measure_alone
from stimuli.measuring.filters import filter_of
from stimuli.reading import probe
from stimuli.store.records import Stored
from stimuli.tasks import workers

CHUNK_FRAMES = 50
MAX_CHUNKS = 16  # each decodes its way to its start, as only counting frames is exact


@dataclass(frozen=True)
class MeasureTask:
    """A stimulus or a setting's source, alone or against a reference."""

    clip: Stored | Setting
    reference: Stored | Setting | None = None
    metrics: Sequence[str] = ()  # the default ones, if it is empty
    own: tuple[OwnMetric, Setting] | None = None  # a study's own metric, to measure in their place
    start: int = 0
    stop: int | None = None  # None: to the end


def measure_all(
    tasks: Sequence[MeasureTask],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    shared: Sequence[Path] = (),
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Generator[tuple[int, Measurement], None, None]:
    """Yield each task's index and result as it is done, so that an interrupted run can keep what it has.

    Long clips are measured in chunks where workers would otherwise stand idle. A cluster must see the clips,
    and the `shared` folders.
    """
    if not tasks:
        return
    lengths = [_length(task.clip) for task in tasks]
    total, done = sum(lengths), 0

    def advance(frames: int = 1) -> None:
        nonlocal done
        done += frames
        on_progress(min(done, total), total)

    split = bool(scheduler) or jobs > len(tasks)
    paths = dict.fromkeys(_path(each) for task in tasks for each in (task.clip, task.reference) if each)
    with workers(jobs=jobs, scheduler=scheduler, shared=[*shared, *paths], on_tick=advance) as executor:
        parts = [
            [
                executor.submit(measure, each)
                for each in (_chunks(task, length) if split and not task.own else [task])
            ]
            for task, length in zip(tasks, lengths, strict=True)
        ]
        running = {future: index for index, own in enumerate(parts) for future in own}
        while running:
            # Without a timeout, Ctrl-C would not interrupt the wait on Windows.
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                index, part = running.pop(future), future.result()
                advance(len(part.frames) if scheduler else 0)
                if index not in running.values():
                    frames = [row for each in parts[index] for row in each.result().frames]
                    yield index, replace(part, frames=frames)


def measure(task: MeasureTask) -> Measurement:
    """Measure a clip or a chunk. A chunk reads more at each end, as some metrics look at nearby frames."""
    reach = max((how.reach for how in map(filter_of, task.metrics) if how), default=1)
    first = max(task.start - reach, 0)
    count = None if task.stop is None else task.stop + reach - first
    clip = _open(task.clip, first)
    if task.reference is None:
        whole = measure_alone(clip.with_frames(islice(clip.frames, count)), task.metrics)
    elif task.own:
        metric, setting = task.own
        scores = own_scores(metric, clip, _open(task.reference, 0), setting, _length(task.clip))
        whole = Measurement([{metric.name: score} for score in scores])
    else:
        names = str(_path(task.clip)), str(_path(task.reference))
        reference = _open(task.reference, first)
        whole = measure_against(clip, reference, names, task.metrics, first=first, count=count)
    return replace(whole, frames=whole.frames[task.start - first : count and count - reach])


def _chunks(task: MeasureTask, length: int) -> list[MeasureTask]:
    """Split a task into chunks.

    The last has no end, because a coded file's exact length is unknown until it is decoded.
    """
    count = min(ceil(length / CHUNK_FRAMES), MAX_CHUNKS)
    starts = [length * index // count for index in range(count)]
    stops = [*starts[1:], None]
    return [replace(task, start=start, stop=stop) for start, stop in zip(starts, stops, strict=True)]


def _open(clip: Stored | Setting, first: int) -> Clip:
    if isinstance(clip, Stored):
        return clip.open(first)
    whole = clip.open_source()
    return whole.with_frames(islice(whole.frames, first, None))


def _length(clip: Stored | Setting) -> int:
    if isinstance(clip, Stored):
        return clip.length
    assert clip.source is not None
    return probe(clip.source).length


def _path(clip: Stored | Setting) -> Path:
    if isinstance(clip, Stored):
        return clip.path
    assert clip.source is not None
    return clip.source.path
