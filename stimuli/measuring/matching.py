"""Whether a clip and its reference can be compared, and how each is to be read for it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from processing.errors import InputError
from processing.frames import HDR_TRANSFERS, Format
from processing.metrics.meter import common_format
from stimuli.measuring.filters import obstacle
from stimuli.reading import count_frames, probe
from stimuli.source import Source

Names = tuple[str, str]  # what errors call a clip and its reference
_FOR_SDR = ("vmaf", "cambi", "ciede")


def matched(source: Source, reference: Source) -> tuple[Source, Source]:
    """Refuse unequal sizes and lengths before any work is done, and fill in missing tags.

    A wrong guess at one's tags would count as damage, so the clip takes what it lacks from the reference,
    and the reference from the clip, except a range: coders often change that.
    """
    original = probe(reference)
    source = replace(source, made_from=original.format if original.format.is_ycbcr else None)
    video = probe(source)
    if video.format.is_ycbcr and video.format != original.format:
        reference = replace(reference, made_from=replace(video.format, range=original.format.range))
    names = str(source.path), str(reference.path)
    require_one_size(video.format, original.format, names)
    if video.length != original.length:
        require_one_length([count_frames(video), count_frames(original)], names)
    return source, reference


def require_one_size(format: Format, reference: Format, names: Names) -> None:
    if format.size != reference.size:
        raise InputError(
            f"{names[0]} is {format.size}, but {names[1]} is {reference.size}. "
            "Only clips of one size can be compared: resize one with pairlab process."
        )


def require_one_length(lengths: Sequence[int], names: Names) -> None:
    if lengths[0] != lengths[1]:
        raise InputError(
            f"{names[0]} has {lengths[0]} frame{'s' * (lengths[0] != 1)}, but {names[1]} has {lengths[1]}. "
            f"If they start together, compare the first {min(lengths)} with --frames."
        )


def cautions(format: Format, reference: Format, rate: Fraction, metrics: Sequence[str]) -> Iterator[str]:
    """Warnings about comparing clips of these two formats."""
    common = common_format(format, reference)
    transfers = {HDR_TRANSFERS.get(each.transfer, "SDR") for each in (format, reference)}
    if len(transfers) > 1:
        yield f"The clips are {' and '.join(sorted(transfers))}. Transfer curves are not converted."
    elif transfers != {"SDR"} and (for_sdr := [name for name in metrics if name.startswith(_FOR_SDR)]):
        yield f"These were made for SDR video, so do not rely on them for PQ or HLG: {', '.join(for_sdr)}."
    if not str(format) == str(reference) == str(common):
        yield f"The clip ({format}) and its reference ({reference}) are compared as {common}."
    yield from obstacles(common, rate, metrics)


def obstacles(format: Format, rate: Fraction, metrics: Sequence[str]) -> Iterator[str]:
    """Say which of the metrics cannot be measured for such clips, and why."""
    return (f"There is no {name}: {why}." for name in metrics if (why := obstacle(name, format, rate)))
