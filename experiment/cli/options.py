"""Arguments and options that several commands share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from processing.errors import InputError

if TYPE_CHECKING:
    from stimuli.source import Source

StudyFolder = Annotated[Path, Argument(metavar="STUDY", help="The folder that holds study.toml.")]
Jobs = Annotated[int, Option(metavar="N", help="How many tasks run at once on this machine.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
ObserverName = Annotated[str, Option("--observer", metavar="ID", help="A pseudonym, such as p01.")]
Windowed = Annotated[bool, Option("--windowed", help="Use a window instead of the whole screen.")]
ScreenNumber = Annotated[int, Option("--screen", metavar="N", help="Which screen, counted from 0.")]

# How to read an input.
Start = Annotated[int, Option(metavar="N", help="The first frame to take, counted from 0.")]
Frames = Annotated[int | None, Option(metavar="N", help="How many frames to take, or to make of a still.")]
Rate = Annotated[
    str | None, Option("--fps", metavar="RATE", help="The frame rate. No frame is added or dropped.")
]
InputSize = Annotated[str | None, Option(metavar="WxH", help="The size of a raw file's frames, or of a pan.")]
PixelFormat = Annotated[
    str | None, Option(metavar="NAME", help="Of a raw file, such as yuv420p or yuv422p10le.")
]
Range = Annotated[Literal["limited", "full"] | None, Option(help="Overrule the input's range.")]
Matrix = Annotated[Literal["bt601", "bt709", "bt2020"] | None, Option(help="Overrule the input's matrix.")]
Pan = Annotated[str | None, Option(metavar="X,Y", help="Pan over a still by so many pixels a frame.")]
Interlaced = Annotated[
    Literal["deinterlace", "weave"] | None, Option(help="What to do with interlaced input.")
]


def make_source(path: Path, given: Mapping[str, Any]) -> "Source":
    """From a command's arguments, which include one for each of the options above."""
    from processing.frames import Size
    from stimuli.source import Source, parse_rate

    return Source(
        path,
        size=Size.parse(given["input_size"]) if given["input_size"] else None,
        rate=parse_rate(given["fps"]) if given["fps"] else None,
        pan=_speed(given["pan"]) if given["pan"] else None,
        **{key: given[key] for key in ("start", "frames", "pixel_format", "range", "matrix", "interlaced")},
    )


def among(sources: Sequence["Source"]) -> list["Source"]:
    """Sources that share their options. If some are raw files, the size and pixel format are theirs alone."""
    from stimuli.reading.raw import is_raw

    if not any(is_raw(each.path) for each in sources):
        return list(sources)
    return [each if is_raw(each.path) else replace(each, size=None, pixel_format=None) for each in sources]


def _speed(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
        if abs(x) + abs(y) < 1e4:
            return x, y
    except ValueError:
        pass
    raise InputError(f"--pan {text}: give the pixels a frame to the right and down, as in 0.7,0.3.")
