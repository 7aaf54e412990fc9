"""Measure one clip, alone or against a reference, and warn if the two do not match."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from stimuli.chain import Setting
from stimuli.measuring import MeasureTask, measure_all
from stimuli.measuring.advice import Party, advice
from stimuli.measuring.clips import Measurement
from stimuli.measuring.matching import cautions, matched
from stimuli.measuring.mismatches import mismatches
from stimuli.measuring.samples import REACH, sample
from stimuli.reading import probe
from stimuli.source import Source, Video


def measure_clip(
    clip: Source,
    reference: Source | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    on_warning: Callable[[str], None] = lambda text: None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Measurement:
    sources = list(matched(clip, reference)) if reference else [clip]
    videos = [probe(source) for source in sources]
    for source, video in zip(sources, videos, strict=True):
        for remark in video.remarks:
            on_warning(f"{source.path}: {remark}.")
    if reference:
        for text in (*cautions(videos[0].format, videos[1].format), *_mismatch_warnings(sources, videos)):
            on_warning(text)
    # A cluster's workers have another working directory.
    settings = [Setting(source=replace(each, path=each.path.absolute())) for each in sources]
    task = MeasureTask(settings[0], settings[1] if reference else None)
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
