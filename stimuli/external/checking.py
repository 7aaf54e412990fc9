"""Check the frames that a user's code has made. Later steps and writers rely on this, and check nothing."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from processing.errors import InputError
from processing.frames import Clip, Format, Frame, Size
from stimuli.source import parse_rate


def checked(clip: Clip, maker: str) -> Clip:
    """The clip with checked copies of its frames.

    The user's code may refill its arrays while these wait to be written.
    """
    format = clip.format.resized(Size(*map(int, clip.format.size)))
    frames = (_copy(frame, format, f"{maker}: frame {index}") for index, frame in enumerate(clip.frames))
    rate = clip.rate if isinstance(clip.rate, Fraction) else parse_rate(clip.rate)
    return replace(clip, format=format, frames=frames, rate=rate)


def _copy(frame: Any, format: Format, place: str) -> Frame:
    planes = tuple(np.array(plane, order="C") for plane in frame) if isinstance(frame, tuple | list) else ()
    if [(plane.shape, plane.dtype) for plane in planes] != [(shape, format.dtype) for shape in format.shapes]:
        found = ", ".join(f"{plane.dtype} {plane.shape}" for plane in planes) or f"a {type(frame).__name__}"
        raise InputError(
            f"{place} is {found}, but its clip says {format}, which is a tuple of {format.dtype} planes of "
            f"the shapes {format.shapes}. Round and convert the samples, or give the clip its new format."
        )
    if format.depth not in (8, 16) and max(plane.max() for plane in planes) > format.peak:
        raise InputError(
            f"{place} has samples above {format.peak}, the most in {format.depth} bits. Clip them."
        )
    return planes
