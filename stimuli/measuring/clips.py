"""Measuring a clip, alone or against a reference, a frame at a time."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice, starmap, zip_longest

from processing.frames import Clip, Format, Frame, Plane
from processing.metrics import meter
from processing.metrics.catalogue import METRICS
from processing.metrics.measured import MeasuredFrame, Values
from stimuli.measuring.matching import Names, require_one_length, require_one_size
from stimuli.store.prefetch import Prefetcher
from stimuli.tasks import ticking
from stimuli.vmaf import vmaf_model, vmaf_scores

_AHEAD = 2  # frames decoded while one is measured


@dataclass(frozen=True)
class Measurement:
    frames: list[Values]
    vmaf_model: str | None = None

    def summary(self) -> dict[str, float | str | None]:
        """The clip's values."""
        model = {"vmaf_model": self.vmaf_model} if "vmaf" in self.frames[0] else {}
        return {"frames": len(self.frames), **meter.pool(self.frames), **model}


def measure_alone(clip: Clip, *, artifacts: bool = True) -> Measurement:
    """SI and TI, and the artifacts as far as they show without a reference."""
    names = [
        name for name, each in METRICS.items() if not each.needs_reference and (artifacts or not each.better)
    ]
    own = _luma_format(clip.format)
    with closing(Prefetcher(clip.frames, _AHEAD)) as frames:
        lumas = (_luma(frame, clip.format) for frame in ticking(frames))
        rows = meter.measure_frames((MeasuredFrame(luma, own, (luma,), own) for luma in lumas), names)
    return Measurement(rows)


def measure_against(
    clip: Clip, reference: Clip, names: Names, *, first: int = 0, count: int | None = None
) -> Measurement:
    """Every measure, of at most `count` frames. Errors count the clips' frames from `first`."""
    require_one_size(clip.format, reference.format, names)
    own, common = _luma_format(clip.format), meter.common_format(clip.format, reference.format)
    vmaf = list[float]()
    with (
        vmaf_scores(common, vmaf) as add_to_vmaf,
        closing(Prefetcher(islice(_in_step(clip, reference, names, first), count), _AHEAD)) as pairs,
    ):

        def compared(frame: Frame, original: Frame) -> MeasuredFrame:
            one = meter.in_format(frame, clip.format, common)
            other = meter.in_format(original, reference.format, common)
            add_to_vmaf(one[0], other[0])
            return MeasuredFrame(_luma(frame, clip.format), own, one, common, other)

        rows = meter.measure_frames(starmap(compared, ticking(pairs)), METRICS)
    scored = [row | {"vmaf": score} for row, score in zip_longest(rows, vmaf)]
    return Measurement(scored, vmaf_model(common.size))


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
