"""The step that drops or repeats frames."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import ceil

from processing.errors import InputError, require_between
from processing.frames import Clip, Frame
from stimuli.chain import Setting


def fps(clip: Clip, setting: Setting, /, *, rate: Fraction | None = None, divide: int | None = None) -> Clip:
    """Change the frame rate and keep the duration. With no option, return to the source's rate and length.

    Each new frame is the one that was on screen at its time, so none is blended or shown early.
    """
    if divide is not None:
        if rate is not None:
            raise InputError("Give only one of rate and divide.")
        require_between("divide", divide, 1, 100)
        rate = clip.rate / divide
    rate = rate or setting.rate or clip.rate
    ratio = rate / clip.rate
    # Five frames at half the rate are three, and those would come back as six.
    length = setting.length if rate == setting.rate else None

    def frames() -> Iterator[Frame]:
        made = 0
        for count, frame in enumerate(clip.frames, 1):
            while made < ceil(count * ratio) and made != length:
                made += 1
                yield frame

    return replace(clip, frames=frames(), rate=rate)
