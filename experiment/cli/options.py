"""Arguments and options that several commands share."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from processing.errors import InputError

if TYPE_CHECKING:
    from stimuli.source import Source

_work = partial(Option, rich_help_panel="Where the work is done")
_window = partial(Option, rich_help_panel="The window")
reading = partial(Option, rich_help_panel="How to read the input")

StudyFolder = Annotated[Path, Argument(metavar="STUDY", help="The folder that holds study.toml.")]
ObserverName = Annotated[str, Option("--observer", metavar="ID", help="A pseudonym, such as p01.")]

Jobs = Annotated[int, _work(metavar="N", help="How many tasks run at once on this machine.")]
Scheduler = Annotated[
    str | None, _work(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]

Windowed = Annotated[bool, _window("--windowed", help="Use a window instead of the whole screen.")]
ScreenNumber = Annotated[int, _window("--screen", metavar="N", help="Which screen, counted from 0.")]

Start = Annotated[int, reading(metavar="N", help="The first frame to take, counted from 0.")]
Frames = Annotated[int | None, reading(metavar="N", help="How many frames to take, or to make from a still.")]
Rate = Annotated[
    str | None, reading("--fps", metavar="RATE", help="The frame rate. No frame is added or dropped.")
]
InputSize = Annotated[
    str | None, reading(metavar="WxH", help="The size of a raw file's frames, or of a pan.")
]
PixelFormat = Annotated[
    str | None,
    reading(metavar="NAME", help="The pixel format of a raw file, such as yuv420p or yuv422p10le."),
]
Range = Annotated[
    Literal["limited", "full"] | None,
    reading(metavar="NAME", help="The colour range, if the file's tag is wrong: limited or full."),
]
Matrix = Annotated[
    Literal["bt601", "bt709", "bt2020"] | None,
    reading(metavar="NAME", help="The colour matrix, if the tag is wrong: bt601, bt709 or bt2020."),
]
Pan = Annotated[
    str | None,
    reading(metavar="X,Y", help="Make a clip by panning over a still, by this many pixels per frame."),
]
Interlaced = Annotated[
    Literal["deinterlace", "weave"] | None,
    reading(metavar="HOW", help="What to do with interlaced video: deinterlace or weave."),
]


def make_source(path: Path, given: Mapping[str, Any]) -> "Source":
    """Make a Source from a command's arguments, which include the options for reading the input."""
    from processing.frames import Size
    from stimuli.source import Source, parse_rate

    return Source(
        path,
        size=Size.parse(given["input_size"]) if given["input_size"] else None,
        rate=parse_rate(given["fps"]) if given["fps"] else None,
        pan=_speed(given["pan"]) if given["pan"] else None,
        **{key: given[key] for key in ("start", "frames", "pixel_format", "range", "matrix", "interlaced")},
    )


def _speed(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
        if abs(x) + abs(y) < 1e4:
            return x, y
    except ValueError:
        pass
    raise InputError(f"--pan {text}: give the pixels a frame to the right and down, as in 0.7,0.3.")
