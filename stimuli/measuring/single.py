"""Measure one clip, alone or against a reference, and warn if the two do not match."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from processing.errors import InputError
from processing.metrics.catalogue import METRICS, chosen_metrics
from stimuli.chain import Setting
from stimuli.measuring import MeasureTask, measure_all
from stimuli.measuring.advice import Party, advice
from stimuli.measuring.clips import Measurement
from stimuli.measuring.matching import cautions, matched, obstacles
from stimuli.measuring.mismatches import mismatches
from stimuli.measuring.samples import REACH, sample
from stimuli.reading import probe
from stimuli.source import Source, Video


def measure_clip(
    clip: Source,
    reference: Source | None = None,
    *,
    only: Sequence[str] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    on_warning: Callable[[str], None] = lambda text: None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Measurement:
    metrics = chosen_metrics(only)
    if not reference and "all" not in only and "default" not in only:
        for name in (name for name in metrics if only and METRICS[name].needs_reference):
            raise InputError(f"--only: {name} compares the clip with its original. Give --reference.")
    sources = list(matched(clip, reference)) if reference else [clip]
    videos = [probe(source) for source in sources]
    for source, video in zip(sources, videos, strict=True):
        for remark in video.remarks:
            on_warning(f"{source.path}: {remark}.")
    format, rate = videos[0].format, videos[0].rate
    if reference:
        texts = [*cautions(format, videos[1].format, rate, metrics), *_mismatch_warnings(sources, videos)]
    else:
        texts = [*obstacles(format, rate, [name for name in metrics if not METRICS[name].needs_reference])]
    for text in texts:
        on_warning(text)
    # A cluster's workers have another working directory.
    settings = [Setting(source=replace(each, path=each.path.absolute())) for each in sources]
    task = MeasureTask(settings[0], settings[1] if reference else None, metrics)
    [(_, measurement)] = measure_all([task], jobs=jobs, scheduler=scheduler, on_progress=on_progress)
    return measurement


def _mismatch_warnings(sources: Sequence[Source], videos: Sequence[Video]) -> Iterator[str]:

    def for_reference(key: str, value: object) -> str:
        return f"--{key} {value}" if key == "frames" else f"--reference-{key} {value}"

    def for_clip(key: str, value: object) -> str:
        """The clip's options count for the reference too, so its own must be held."""
        if key == "frames":
            return for_reference(key, value)
        held = getattr(sources[1] if key == "start" else videos[1].format, key)
        return f"--{key} {value} {for_reference(key, held)}"

    clip = Party(sources[0], str(sources[0].path), for_clip)
    reference = Party(sources[1], "the reference", for_reference)
    for mismatch in mismatches(sample(videos[0]), sample(videos[1], REACH)):
        yield advice(mismatch, clip, reference, videos[0].length)
