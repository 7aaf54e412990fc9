"""Where a clip comes from, and what a reader finds there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Literal

from processing.errors import InputError
from processing.frames import Format, Frame, Matrix, Range, Size

MAX_FRAMES = 1_000_000
MAX_RATE = 1000
DEFAULT_RATE = Fraction(25)

Interlaced = Literal["deinterlace", "weave"]


@dataclass(frozen=True)
class Source:
    """A file, or a folder or pattern of numbered pictures, and how to read it."""

    path: Path
    start: int = 0
    frames: int | None = None  # None: to the end, or one frame of a still
    size: Size | None = None  # of a raw file's frames, or of the window that pans over a still
    pixel_format: str | None = None  # of a raw file, by FFmpeg's name
    rate: Fraction | None = None  # this and the next two overrule the file's tags
    range: Range | None = None
    matrix: Matrix | None = None
    pan: tuple[float, float] | None = None  # pixels a frame, right and down
    interlaced: Interlaced | None = None
    made_from: Format | None = None  # for a file that another tool made: the best guess for missing tags


@dataclass(frozen=True)
class Video:
    """A source whose format is known, but whose frames have not been read."""

    format: Format
    rate: Fraction
    # Exact where `seekable`. Otherwise it counts packets, and a decoder may give fewer frames.
    length: int
    read: Callable[[int], Iterator[Frame]]  # the frames from this one on
    seekable: bool = True
    still: bool = False
    remarks: tuple[str, ...] = ()  # guesses and changes, for the user to see


def parse_rate(value: object) -> Fraction:
    """Parse a frame rate such as 25, "30000/1001" or 29.97. The last two are the same rate."""
    try:
        text = str(value)
        rate = Fraction(text) if "/" in text else Fraction(float(text)).limit_denominator(1001)
    except (ValueError, ZeroDivisionError, OverflowError):
        rate = Fraction(0)
    if not 0 < rate <= MAX_RATE:
        raise InputError(
            f"'{value}' is not a frame rate. Give a number up to {MAX_RATE}, or one like 30000/1001."
        )
    ntsc = round(rate) * Fraction(1000, 1001)
    return ntsc if rate.denominator > 1 and abs(rate - ntsc) < 0.005 else rate
