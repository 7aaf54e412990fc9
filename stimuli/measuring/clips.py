"""Measuring a clip, alone or against a reference, a frame at a time."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice, starmap, zip_longest

from processing.frames import Clip, Format, Frame, Plane
from processing.metrics import meter
from processing.metrics.catalogue import METRICS, Values, chosen_metrics, pool
from processing.metrics.measured import MeasuredFrame
from stimuli.measuring.filters import Scores, filter_of, filter_scores, model_for
from stimuli.measuring.matching import Names, require_one_length, require_one_size
from stimuli.store.prefetch import Prefetcher
from stimuli.tasks import ticking

_AHEAD = 2  # frames decoded while one is measured


@dataclass(frozen=True)
class Measurement:
    frames: list[Values]
    models: dict[str, str | None] = field(default_factory=dict)  # of the metrics that have several

    def summary(self) -> dict[str, float | str | None]:
        """Return the clip's values, and the name of each model."""
        models = {f"{name}_model": model for name, model in self.models.items()}
        return {"frames": len(self.frames), **pool(self.frames), **models}

    def only(self, names: Sequence[str]) -> "Measurement":
        """Return those of these metrics that were measured, in this order."""
        names = [name for name in names if name in self.frames[0]]
        models = {name: self.models[name] for name in names if name in self.models}
        return Measurement([{name: row[name] for name in names} for row in self.frames], models)

    def __or__(self, other: "Measurement") -> "Measurement":
        rows = [ours | theirs for ours, theirs in zip(self.frames, other.frames, strict=True)]
        return Measurement(rows, self.models | other.models)


def measure_alone(clip: Clip, metrics: Sequence[str] = ()) -> Measurement:
    """Measure those of the metrics that need no reference. By default these are SI, TI and the artifacts."""
    metrics = [name for name in chosen_metrics(metrics) if not METRICS[name].needs_reference]
    return _measured(clip, _luma_format(clip.format), ((frame, ()) for frame in clip.frames), None, metrics)


def measure_against(
    clip: Clip,
    reference: Clip,
    names: Names,
    metrics: Sequence[str] = (),
    *,
    first: int = 0,
    count: int | None = None,
) -> Measurement:
    """Measure at most `count` frames. Errors count the clips' frames from `first`."""
    require_one_size(clip.format, reference.format, names)
    pairs = islice(_in_step(clip, reference, names, first), count)
    common = meter.common_format(clip.format, reference.format)
    return _measured(clip, common, pairs, reference.format, chosen_metrics(metrics))


def _measured(
    clip: Clip, common: Format, pairs: Iterator[tuple[Frame, Frame]], other: Format | None, metrics: list[str]
) -> Measurement:
    """Measure each frame of the pairs in the common format. `other` is that of the reference, if any."""
    own, scores = _luma_format(clip.format), Scores()
    with (
        filter_scores(metrics, common, clip.rate, scores) as add_to_filters,
        closing(Prefetcher(pairs, _AHEAD)) as ahead,
    ):

        def compared(frame: Frame, original: Frame) -> MeasuredFrame:
            luma = _luma(frame, clip.format)
            planes = meter.in_format(frame, clip.format, common) if other else (luma,)
            reference = meter.in_format(original, other, common) if other else ()
            add_to_filters(planes, reference or planes)
            return MeasuredFrame(luma, own, planes, common, reference)

        rows = meter.measure_frames(starmap(compared, ticking(ahead)), metrics)
    models = {}
    for name in filter(filter_of, metrics):
        for row, score in zip_longest(rows, scores.get(name, ())):
            row[name] = score
        if model := model_for(name, common.size, clip.rate):
            models[name] = model if name in scores else None
    return Measurement(rows, models)


def _luma_format(format: Format) -> Format:
    return replace(format, layout="grey")


def _luma(frame: Frame, format: Format) -> Plane:
    return (meter.in_format(frame, format, _luma_format(format)) if format.layout == "rgb" else frame)[0]


def _in_step(clip: Clip, reference: Clip, names: Names, first: int) -> Iterator[tuple[Frame, Frame]]:
    lengths = [first, first]
    for one, other in zip_longest(clip.frames, reference.frames):
        lengths[0] += one is not None
        lengths[1] += other is not None
        if one and other:
            yield one, other
    require_one_length(lengths, names)
