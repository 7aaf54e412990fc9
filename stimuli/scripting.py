"""Reading a clip, applying steps and writing it, for users' own programs. `stimuli` exports these."""

import os
import warnings
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import get_args

from processing.errors import InputError, choices
from processing.frames import Clip, Format, Matrix, Range, Size
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.external.checking import checked
from stimuli.external.rgb import map_rgb
from stimuli.reading import probe
from stimuli.source import Interlaced, Source, parse_rate
from stimuli.store import writing

__all__ = ["Clip", "Format", "InputError", "Size", "apply", "map_rgb", "read_clip", "write_clip"]


def read_clip(
    path: str | os.PathLike[str],
    *,
    start: int = 0,
    frames: int | None = None,
    fps: float | Fraction | str | None = None,
    size: tuple[int, int] | None = None,
    pixel_format: str | None = None,
    range: Range | None = None,
    matrix: Matrix | None = None,
    interlaced: Interlaced | None = None,
) -> Clip:
    """Open a video, a still, or a folder or pattern of numbered pictures.

    Frames are decoded as they are asked for, and only once. What had to be guessed, such as the matrix of
    an untagged file, is told in a `UserWarning`.

    Parameters
    ----------
    start, frames
        The first frame, counted from 0, and how many. A still is held for `frames`.
    fps, range, matrix
        Overrule the file's tags. No frame is added or dropped.
    size, pixel_format
        Of a raw file, as in ``(1920, 1080)`` and ``"yuv420p10le"``.
    interlaced
        ``"deinterlace"`` or ``"weave"``. Without it, an interlaced file is refused.

    Examples
    --------
    >>> clip = read_clip("fountain.y4m", frames=2)
    >>> means = [luma.mean() for luma, cb, cr in clip.frames]
    """
    for name, value, kind in (
        ("range", range, Range),
        ("matrix", matrix, Matrix),
        ("interlaced", interlaced, Interlaced),
    ):
        if value not in (None, *get_args(kind)):
            raise InputError(f"{name}={value!r} is not valid. {choices(str(value), get_args(kind))}")
    source = Source(
        Path(path),
        start,
        frames,
        size=size and Size(*size),
        pixel_format=pixel_format,
        rate=None if fps is None else parse_rate(fps),
        range=range,
        matrix=matrix,
        interlaced=interlaced,
    )
    video = probe(source)
    for remark in video.remarks:
        warnings.warn(f"{path}: {remark}.", stacklevel=2)
    return Clip(video.format, video.read(0), video.rate)


def apply(clip: Clip, *steps: str) -> Clip:
    """Take a clip through steps, written as in a study file.

    The steps are checked at once, and work when the frames are asked for. An upscaler without ``size=``
    returns to the size of `clip`, and a plain ``fps`` to its rate, though not to an odd length.
    Paths start at the working directory.

    Examples
    --------
    >>> coded = apply(read_clip("fountain.y4m"), "downscale:size=96x54", "encode:codec=h264", "lanczos3")
    >>> frames = list(coded.frames)
    >>> bits_a_second = coded.notes["encode"]["real_bitrate"]
    """
    clip = checked(clip, "The clip given to apply")
    return apply_steps(clip, [parse_step(step) for step in steps], Setting(clip.format.size, allow_code=True))


def write_clip(clip: Clip, path: str | os.PathLike[str]) -> int:
    """Write a clip losslessly, and return the number of its frames.

    The name ends in ``.y4m``, ``.mkv`` (FFV1) or ``.png``; several pictures need a pattern such as
    ``f_%04d.png``. PNG holds RGB and Y4M holds Y'CbCr, so the other is converted. A file appears only once
    it is whole.

    Examples
    --------
    >>> count = write_clip(apply(read_clip("fountain.y4m"), "sharpen:amount=0.5"), "sharp.mkv")
    """
    clip = checked(clip, f"The clip for {path}")
    if (first := next(clip.frames, None)) is None:
        raise InputError(f"The clip for {path} has no frames. A clip can be read only once: open it again.")
    return writing.write_clip(clip.with_frames(chain([first], clip.frames)), Path(path))
