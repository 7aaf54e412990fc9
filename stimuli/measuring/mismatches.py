"""Find mismatches between a clip and its reference, such as an offset or a wrong range.

Each mismatch has a change that would correct it. Coding and scaling leave errors that no such change removes.
So a mismatch is reported only where its correction removes about as much error as it would cause.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

import cv2
import numpy as np

from processing.colour import to_rgb_matrix
from processing.frames import HDR_TRANSFERS, Format, Matrix, Plane, Range
from stimuli.measuring.samples import REACH, Sample

_FLIPS = {"left to right": (1,), "top to bottom": (0,), "both ways": (0, 1)}
_MIN_SIDE = 16
_MIN_SHIFT = 0.2  # pixels, so that a quarter of a pixel is found
_MIN_TONE = 4 / 255


@dataclass(frozen=True)
class Offset:
    frames: int  # frame i of the clip shows frame i + frames of the reference
    since: int = 0  # a frame that is off already, if the clip starts in step


@dataclass(frozen=True)
class Misread:
    """A wrong range or matrix: the two clips would agree if one of them were read with this one."""

    side: Literal["clip", "reference"]
    key: Literal["range", "matrix"]
    value: str


@dataclass(frozen=True)
class Flaw:
    """A mismatch that no reading option can correct."""

    kind: Literal["flip", "shift", "transfer", "content"]
    text: str  # continues a sentence after "it"; {} stands for the reference


Mismatch = Offset | Misread | Flaw


def mismatches(clip: Sample, reference: Sample, *, was_rgb: bool = False) -> list[Mismatch]:
    """Compare two clips of one size.

    With `was_rgb`, pairlab chose the clip's matrix, so it cannot be wrong.
    """
    found: list[Mismatch] = []
    transfers = [HDR_TRANSFERS.get(each.format.transfer, "SDR") for each in (clip, reference)]
    if transfers[0] != transfers[1]:
        found.append(Flaw("transfer", f"is tagged as {transfers[0]}, but {{}} as {transfers[1]}"))
    probes = [index for index in clip.luma if index in reference.luma and not reference.is_flat(index)]
    if not probes or min(reference.luma[probes[0]].shape) < _MIN_SIDE:
        return found

    if flip := _flip(clip, reference, probes):
        found.append(Flaw("flip", f"is flipped {flip}"))
        clip = _flipped(clip, _FLIPS[flip])
    offset = _offset(clip, reference, probes)
    pairs = _paired(probes, reference, offset)
    in_step = _paired(probes, reference, None)
    shift = _shift(clip, reference, in_step)
    scale = np.divide(reference.format.size, reference.luma[probes[0]].shape[::-1])
    seen, seen_shift, in_pixels = (clip, reference), shift, shift * scale
    if max(scale) > 1 and max(abs(in_pixels)) < 2 and not flip:
        seen = _close_ups(clip, reference, probes[0])
        seen_shift = in_pixels = _shift(*seen, in_step)
    # On a pan, an offset and a shift look alike. An offset is more likely, so a shift must fit clearly
    # better.
    if max(abs(in_pixels)) >= _MIN_SHIFT and (
        _misfit(_moved(seen[0], seen_shift), seen[1], in_step)
        < (0.7 if offset else 0.995) * _misfit(*seen, pairs)
    ):
        clip, pairs = _moved(clip, in_pixels / scale), in_step
        found.append(Flaw("shift", f"is shifted {_in_words(in_pixels)} against {{}}"))
    elif offset:
        found.append(offset)

    if _likeness(clip, reference, pairs) < 0.5:
        return [Flaw("content", "shows something other than {}, or another part of it")]
    if transfers[0] == transfers[1]:
        found += _colour_slips(clip, reference, pairs, was_rgb)
    return found


Pairs = list[tuple[int, int]]  # frames of the clip, and the reference's that they show


def _paired(probes: list[int], reference: Sample, offset: Offset | None) -> Pairs:
    frames, since = (offset.frames, offset.since) if offset else (0, 0)
    pairs = ((index, index + frames * (index >= since)) for index in probes)
    return [pair for pair in pairs if pair[1] in reference.luma]


def _distance(one: Plane, other: Plane) -> float:
    return cv2.norm(one, other, cv2.NORM_L2SQR) / one.size


def _misfit(clip: Sample, reference: Sample, pairs: Pairs) -> float:
    return float(np.mean([_distance(clip.luma[i], reference.luma[j]) for i, j in pairs]))


def _flipped(clip: Sample, axes: tuple[int, ...]) -> Sample:
    luma, colour = ({i: np.flip(each[i], axes).copy() for i in each} for each in (clip.luma, clip.colour))
    return Sample(clip.format, luma, colour)


def _flip(clip: Sample, reference: Sample, probes: list[int]) -> str | None:
    pairs = _paired(probes, reference, None)
    misfits = {name: _misfit(_flipped(clip, axes), reference, pairs) for name, axes in _FLIPS.items()}
    best = min(misfits, key=misfits.__getitem__)
    return best if misfits[best] < 0.5 * _misfit(clip, reference, pairs) else None


def _offset(clip: Sample, reference: Sample, probes: list[int]) -> Offset | None:
    """The offset in time on which most frames agree.

    An encode at a very low bitrate also lags, but by a varying amount.
    """
    backers: dict[int, set[int]] = {}
    for index in probes:
        near = {at - index: each for at, each in reference.luma.items() if abs(at - index) <= REACH}
        distances = {step: _distance(clip.luma[index], each) for step, each in near.items()}
        least = min(distances.values())
        for step in (step for step in near if distances[step] <= 1.001 * least + 1e-9):
            # The gain is the two frames' distance if the picture is that frame, and 0 if it lies midway.
            if step == 0 or distances[0] - distances[step] > 0.3 * _distance(near[0], near[step]) + 1e-7:
                backers.setdefault(step, set()).add(index)
    in_step = backers.pop(0, set())
    for step in sorted(backers, key=lambda step: (-len(backers[step]), abs(step))):
        able = {index for index in probes if index + step in reference.luma}
        if len(backers[step]) >= max(0.7 * len(able), min(3, len(probes) - 1)):
            return Offset(step, _since(backers[step], able, in_step))
        if len(backers[step]) >= 4 and (since := _since(backers[step], able, in_step)):
            return Offset(step, since)
    return None


def _since(backers: set[int], able: set[int], in_step: set[int]) -> int:
    """The first frame with the offset, if all later frames have it and no earlier frame does. Otherwise 0."""
    earlier = able - backers
    return min(backers) if len(earlier) >= 2 and earlier <= in_step and max(earlier) < min(backers) else 0


def _shift(clip: Sample, reference: Sample, pairs: Pairs) -> Plane:
    """How far right and down the clip is shifted, in the pixels of the samples.

    It is 0 unless most frames agree.

    The first frame must agree too. An encode at a very low bitrate lags behind a pan, but starts in the right
    place.
    """
    shifts = np.array([_displacement(clip.luma[i], reference.luma[j]) for i, j in pairs])
    usual = np.median(shifts, axis=0)
    agreeing = np.linalg.norm(shifts - usual, axis=1) <= 0.35 * np.linalg.norm(usual)
    return usual if agreeing[0] and agreeing.mean() >= 0.7 else np.zeros(2)


def _close_ups(clip: Sample, reference: Sample, frame: int) -> tuple[Sample, Sample]:
    """Choose the window that has the most detail in its weaker direction."""
    blurred = (cv2.GaussianBlur(each.astype(np.float32), (0, 0), 2) for each in reference.windows[frame])
    best = int(np.argmax([min(np.square(np.gradient(each)).mean(axis=(1, 2))) for each in blurred]))
    return clip.close_up(best), reference.close_up(best)


def _displacement(picture: Plane, original: Plane) -> Plane:
    """Measure a shift: whole pixels by phase correlation, if that improves the fit, and the rest by Lucas and
    Kanade.
    """
    window = cv2.createHanningWindow(picture.shape[::-1], cv2.CV_32F)
    shift: Plane = np.round(np.nan_to_num(cv2.phaseCorrelate(original * window, picture * window)[0]))
    if _distance(_translated(picture, shift), original) >= _distance(picture, original):
        shift = np.zeros(2)
    for _ in range(4):
        back = _translated(picture, shift)
        down, across = np.gradient((back + original) / 2)
        inner = tuple(slice(edge, -edge) for edge in (int(abs(each)) + 2 for each in shift[::-1]))
        slopes = np.stack([across[inner].ravel(), down[inner].ravel()])
        # The cut-off leaves alone a direction along which the picture does not change.
        shift += np.linalg.pinv(slopes @ slopes.T, 1e-3) @ (slopes @ (original - back)[inner].ravel())
    return shift


def _translated(picture: Plane, shift: Plane) -> Plane:
    """The picture with the shift undone.

    Separable filters do this, because OpenCV's warps round to 1/32 of a pixel.
    """
    height, width = picture.shape[:2]
    for axis, (side, amount) in enumerate(zip((height, width), shift[::-1], strict=True)):
        whole, part = divmod(float(amount), 1)
        near, far = (picture.take(np.arange(side) + int(whole) + n, axis, mode="clip") for n in (0, 1))
        picture = near + (far - near) * np.float32(part)
    return picture


def _moved(clip: Sample, shift: Plane) -> Sample:
    scale = next(iter(clip.colour.values())).shape[1] / next(iter(clip.luma.values())).shape[1]
    return Sample(
        clip.format,
        {index: _translated(each, shift) for index, each in clip.luma.items()},
        {index: _translated(each, shift * scale) for index, each in clip.colour.items()},
    )


def _in_words(shift: Plane) -> str:
    sides = (("left", "right"), ("up", "down"))
    return " and ".join(
        f"{abs(amount):.{1 + (abs(amount) < 0.95)}f} pixels {names[int(amount > 0)]}"
        for amount, names in zip(shift, sides, strict=True)
        if abs(amount) >= _MIN_SHIFT / 2
    )


def _likeness(clip: Sample, reference: Sample, pairs: Pairs) -> float:
    """The correlation of the coarse edges, which survive coding.

    Brightness alone is similar in many scenes.
    """

    def edges(each: Sample, index: int) -> Plane:
        size = each.colour[index].shape[1::-1]
        small = cv2.resize(each.luma[index], [max(side, 2) for side in size], interpolation=cv2.INTER_AREA)
        slopes = np.ravel(np.gradient(small))
        return slopes / (np.linalg.norm(slopes) + 1e-9)

    return float(np.median([edges(clip, i) @ edges(reference, j) for i, j in pairs]))


def _colour_slips(clip: Sample, reference: Sample, pairs: Pairs, was_rgb: bool) -> Iterator[Mismatch]:
    codes = {
        "clip": np.concatenate([clip.colour[i].reshape(-1, 3) for i, _ in pairs]),
        "reference": np.concatenate([reference.colour[j].reshape(-1, 3) for _, j in pairs]),
    }
    formats = {"clip": clip.format, "reference": reference.format}
    grey = "grey" in (clip.format.layout, reference.format.layout)

    def seen(side: str, slip: Misread | None = None) -> Plane:
        """The colours as a display would get them, but in full-range Y'CbCr from 0 to 1."""
        format = _misread(formats[side], slip) if slip and slip.side == side else formats[side]
        common = Format(format.size, layout="444", range="full", matrix=reference.format.matrix)
        matrix = np.linalg.inv(to_rgb_matrix(common)) @ to_rgb_matrix(format) / common.peak
        return (codes[side] @ matrix[:3, :3].T + matrix[:3, 3])[:, : 1 if grey else 3]

    def error(slip: Misread | None = None) -> Plane:
        return (seen("clip", slip) - seen("reference", slip)).ravel()

    def bend() -> float:
        """How far the tone curve from the reference to the clip departs from identity. 0 if coding could
        explain it.
        """
        ours, theirs = seen("clip")[:, 0], seen("reference")[:, 0]
        powers = np.vander(theirs, 4)
        fitted = powers @ np.linalg.lstsq(powers, ours)[0]
        strays = _rms(fitted - theirs)
        return strays if strays > max(_MIN_TONE, _rms(ours - fitted)) else 0

    for key, values in (("range", get_args(Range)), ("matrix", get_args(Matrix))):
        fitting = {}
        for side in formats:
            if key == "matrix" and (grey or not formats[side].is_ycbcr or (was_rgb and side == "clip")):
                continue
            for slip in (Misread(side, key, value) for value in values):  # type: ignore[arg-type]
                if _explains(error(), error(slip)):
                    # The clip's reading is the likelier fault.
                    fitting[slip] = _rms(error(slip)) * (1 if side == "clip" else 1.3)
        if fitting:
            slip = min(fitting, key=fitting.__getitem__)
            before, formats[slip.side] = formats[slip.side], _misread(formats[slip.side], slip)
            if not bend():
                yield slip
            else:
                formats[slip.side] = before
    if levels := round(255 * bend()):
        yield Flaw("transfer", f"has another tone curve than {{}}, {levels} levels of 255 away on average")


def _misread(format: Format, slip: Misread) -> Format:
    return replace(format, **{slip.key: slip.value})  # type: ignore[arg-type]


def _explains(before: Plane, after: Plane) -> bool:
    """Whether a change removes about its own size from the error, and that is a substantial part of the
    error.
    """
    change = before - after
    if _rms(change) < 0.3 / 255:
        return False
    return bool(0.7 < before @ change / (change @ change) < 1.4 and _rms(after) < 0.9 * _rms(before))


def _rms(values: Plane) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
