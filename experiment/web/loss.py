"""What a stream loses of its stimulus, and whether that is small beside how conditions differ."""

import base64
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from experiment.votes.displays import SMALL_LOSS_DB, ClosePairs
from experiment.web.packing import Packing
from processing.colour import as_format
from processing.frames import Format, Frame

_SAMPLED_FRAMES, _SAMPLED_PIXELS = 4, 8192  # of a clip
_SPREAD = 0.5698402910, 0.7548776662  # Multiples of these fill a square evenly (the R2 sequence).


@dataclass(frozen=True)
class Loss:
    """The error of a decoded stream against its stimulus, over all planes and frames."""

    psnr_db: float | None  # None if nothing is lost
    largest_error: float  # in 8-bit code values


@dataclass(frozen=True)
class Sample:
    """Some pixels of a stimulus in R'G'B'. They are at the same places in all conditions of a content."""

    pixels: str = field(repr=False)  # 16-bit values, in Base64
    coding_error: float  # the mean squared error of the stream at those pixels, where white is 1

    def difference(self, other: "Sample") -> float:
        """The mean squared difference between the two stimuli."""
        mine, theirs = (np.frombuffer(base64.b64decode(each.pixels), "<u2") for each in (self, other))
        return _mean_square(mine, theirs)


def measure_loss(
    stimulus: Iterable[Frame], decoded: Iterable[Frame], packing: Packing, format: Format, length: int
) -> tuple[Loss, Sample]:
    """Compare the `length` frames of a stimulus with decoded ones, which have this `format`."""
    source = packing.kept
    # A converted frame is compared in 16 bits, so that rounding on the way back adds no error.
    common = source if format == source else replace(source, depth=16)
    sampled = {length * (2 * n + 1) // (2 * _SAMPLED_FRAMES) for n in range(_SAMPLED_FRAMES)}
    squares, largest = 0.0, 0
    before: list[NDArray[np.uint16]] = []
    after: list[NDArray[np.uint16]] = []
    for number, (whole, frame) in enumerate(zip(stimulus, decoded, strict=True)):
        kept, frame = (tuple(map(np.ascontiguousarray, each)) for each in (packing.cut(whole), frame))
        for old, new in zip(as_format(kept, source, common), as_format(frame, format, common), strict=True):
            if not np.array_equal(old, new):
                errors = old.astype(np.int64) - new
                squares += float(np.vdot(errors, errors))
                largest = max(largest, int(np.abs(errors).max()))
        if number in sampled:
            count = _SAMPLED_PIXELS // len(sampled)
            places = _places(packing, np.arange(count) + count * len(before))
            before.append(_rgb_at(kept, source, places))
            after.append(_rgb_at(frame, format, places))
    # The peak of a limited range is scaled as its samples are, so that 8-bit stimuli keep the usual PSNR.
    peak = common.peak if common.range == "full" else source.peak << common.depth - source.depth
    count = length * sum(map(math.prod, source.shapes))
    psnr = round(10 * math.log10(peak**2 * count / squares), 2) if squares else None
    loss = Loss(psnr, round(largest * source.peak / peak / packing.unit, 2))
    pixels = np.stack(before).astype("<u2")
    return loss, Sample(base64.b64encode(pixels.tobytes()).decode(), _mean_square(pixels, np.stack(after)))


def close_pairs(samples: Mapping[tuple[str, str], tuple[str, Sample]]) -> ClosePairs | None:
    """Find the pairs of conditions beside whose difference the coding error is not small.

    `samples` has the digest and the sample of each stimulus. Identical stimuli have no difference to lose.
    """
    contents: dict[str, list[tuple[str, str, Sample]]] = {}
    for (content, condition), (digest, sample) in samples.items():
        contents.setdefault(content, []).append((condition, digest, sample))
    pairs = [
        (_psnr(first.difference(second)), _psnr(error), content, a, b)
        for content, conditions in contents.items()
        for (a, a_digest, first), (b, b_digest, second) in combinations(conditions, 2)
        if (error := max(first.coding_error, second.coding_error)) and a_digest != b_digest
    ]
    if not (close := [pair for pair in pairs if pair[1] - pair[0] < SMALL_LOSS_DB]):
        return None
    difference, loss, content, a, b = min(close, key=lambda pair: pair[1] - pair[0])
    return ClosePairs(
        count=len(close),
        total=sum(math.comb(len(conditions), 2) for conditions in contents.values()),
        content=content,
        conditions=[a, b],
        difference_db=difference,
        loss_db=loss,
    )


def _places(packing: Packing, numbers: NDArray[np.integer]) -> tuple[NDArray[np.integer], ...]:
    """The rows and columns of the pixels with these numbers, within what is shown."""
    spans = zip(packing.origin[::-1], packing.shown[::-1], _SPREAD, strict=True)
    return tuple(start + (numbers * step % 1 * side).astype(int) for start, side, step in spans)


def _rgb_at(frame: Frame, format: Format, places: tuple[NDArray[np.integer], ...]) -> NDArray[np.uint16]:
    rgb = as_format(frame, format, replace(format, layout="rgb", range="full", depth=16))
    return np.stack([plane[places] for plane in rgb])


def _mean_square(first: NDArray[np.integer], second: NDArray[np.integer]) -> float:
    return float(np.square((first.astype(float) - second) / 65535).mean())


def _psnr(mean_square: float) -> float:
    return round(-10 * math.log10(max(mean_square, 1e-10)), 1)
