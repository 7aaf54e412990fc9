"""Measuring a clip, alone or against a reference, a frame at a time."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import zip_longest

from processing.errors import InputError
from processing.frames import HDR_TRANSFERS, Clip, Format, Frame, Plane
from processing.metrics import meter
from stimuli.prefetch import Prefetcher
from stimuli.reading import probe
from stimuli.source import Source, Video
from stimuli.tasks import ticking
from stimuli.vmaf import vmaf_model, vmaf_scores

_AHEAD = 2  # frames decoded while one is measured


@dataclass(frozen=True)
class Measurement:
    frames: list[meter.Values]
    vmaf_model: str | None = None

    def summary(self) -> dict[str, float | str | None]:
        """The clip's values."""
        model = {"vmaf_model": self.vmaf_model} if "vmaf" in self.frames[0] else {}
        return {"frames": len(self.frames), **meter.pool(self.frames), **model}


def measure_alone(clip: Clip, *, artifacts: bool = True) -> Measurement:
    """SI and TI, and the artifacts as far as they show without a reference."""
    own = _luma_format(clip.format)
    rows, previous = [], None
    with closing(Prefetcher(clip.frames, _AHEAD)) as frames:
        for frame in ticking(frames):
            luma = _luma(frame, clip.format)
            rows.append(meter.complexity(luma, previous, own))
            if artifacts:
                rows[-1] |= meter.coding_artifacts(luma, previous, own.depth)
            previous = luma
    return Measurement(rows)


def measure_against(clip: Clip, reference: Clip, names: tuple[str, str]) -> Measurement:
    """Every measure. `names` are what errors call the two clips."""
    if clip.format.size != reference.format.size:
        raise InputError(
            f"{names[0]} is {clip.format.size}, but {names[1]} is {reference.format.size}. "
            "Only clips of one size can be compared: resize one with pairlab process."
        )
    own, common = _luma_format(clip.format), meter.common_format(clip.format, reference.format)
    rows, vmaf = [], list[float]()
    last_luma = last_one = last_other = None
    with (
        vmaf_scores(common, vmaf) as add_to_vmaf,
        closing(Prefetcher(_in_step(clip, reference, names), _AHEAD)) as pairs,
    ):
        for frame, original in ticking(pairs):
            luma = _luma(frame, clip.format)
            one = meter.in_format(frame, clip.format, common)
            other = meter.in_format(original, reference.format, common)
            add_to_vmaf(one[0], other[0])
            rows.append(
                meter.complexity(luma, last_luma, own)
                | meter.fidelity(one, other, common)
                | meter.coding_artifacts(one[0], last_one, common.depth, other[0], last_other)
            )
            last_luma, last_one, last_other = luma, one[0], other[0]
    scored = [row | {"vmaf": score} for row, score in zip_longest(rows, vmaf)]
    return Measurement(scored, vmaf_model(common.size))


def probe_pair(source: Source, reference: Source) -> tuple[Video, Video]:
    """Look at a clip and its reference, and refuse unequal lengths before any work is done.

    A wrong guess at one's tags would count as damage, so the clip takes what it lacks from the reference,
    and the reference from the clip, except a range: coders often change that.
    """
    original = probe(reference)
    video = probe(replace(source, made_from=original.format if _is_ycbcr(original.format) else None))
    if _is_ycbcr(video.format) and video.format != original.format:
        original = probe(replace(reference, made_from=replace(video.format, range=original.format.range)))
    if video.length != original.length and video.format.size == original.format.size:
        lengths = [
            each.length if each.seekable else sum(1 for _ in each.read(0)) for each in (video, original)
        ]
        _require_equal(lengths, (str(source.path), str(reference.path)))
    return video, original


def cautions(format: Format, reference: Format) -> Iterator[str]:
    """What a user should know about comparing clips of these formats."""
    common = meter.common_format(format, reference)
    transfers = {HDR_TRANSFERS.get(each.transfer, "SDR") for each in (format, reference)}
    if len(transfers) > 1:
        yield f"The clips are {' and '.join(sorted(transfers))}. Transfer curves are not converted."
    elif transfers != {"SDR"}:
        yield "VMAF was trained on SDR video, and these clips are HDR."
    if not str(format) == str(reference) == str(common):
        yield f"The clip ({format}) and its reference ({reference}) are compared as {common}."


def _is_ycbcr(format: Format) -> bool:
    return format.layout not in ("rgb", "grey")


def _luma_format(format: Format) -> Format:
    return replace(format, layout="grey")


def _luma(frame: Frame, format: Format) -> Plane:
    return (meter.in_format(frame, format, _luma_format(format)) if format.layout == "rgb" else frame)[0]


def _in_step(clip: Clip, reference: Clip, names: tuple[str, str]) -> Iterator[tuple[Frame, Frame]]:
    lengths = [0, 0]
    for one, other in zip_longest(clip.frames, reference.frames):
        lengths[0] += one is not None
        lengths[1] += other is not None
        if one and other:
            yield one, other
    _require_equal(lengths, names)


def _require_equal(lengths: list[int], names: tuple[str, str]) -> None:
    if lengths[0] != lengths[1]:
        raise InputError(
            f"{names[0]} has {lengths[0]} frame{'s' * (lengths[0] != 1)}, but {names[1]} has {lengths[1]}. "
            f"If they start together, compare the first {min(lengths)} with --frames."
        )
