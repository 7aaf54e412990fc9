"""pairlab process"""

import re
from collections.abc import Iterator
from pathlib import Path
from textwrap import wrap
from typing import Annotated

from typer import Argument

from experiment.cli import options
from experiment.cli.terminal import progress, say
from stimuli.steps import STEPS


def _steps_help() -> Iterator[str]:
    yield "\b\nSteps, written name or name:key=value,key=value:"  # \b keeps the lines as they are
    for name, step in STEPS.items():
        yield from wrap(step.summary, 78, initial_indent=f"{name:18}", subsequent_indent=" " * 18)
        # Broken only after a comma.
        yield from (" " * 20 + line for line in re.findall(r"\S.{0,56}(?:,|$)|\S+", step.options))


EPILOG = "\n".join(_steps_help())


def process(
    input: Annotated[
        Path, Argument(metavar="IN", help="A clip, a still, or a folder or pattern of pictures.")
    ],
    output: Annotated[
        Path, Argument(metavar="OUT", help="A .y4m, .mkv (FFV1) or .png file, or name_%04d.png.")
    ],
    steps: Annotated[
        list[str] | None, Argument(metavar="STEP...", help="The steps, which are applied in this order.")
    ] = None,
    start: options.Start = 0,
    frames: options.Frames = None,
    fps: options.Rate = None,
    input_size: options.InputSize = None,
    pixel_format: options.PixelFormat = None,
    range: options.Range = None,
    matrix: options.Matrix = None,
    pan: options.Pan = None,
    interlaced: options.Interlaced = None,
) -> None:
    """Apply steps to one clip or still, without a study.

    An upscaler without size= returns to the size of the input.
    """
    source = options.make_source(input, locals())
    from stimuli.converting import convert_file

    with progress(output.name) as advance:
        made = convert_file(
            source, output, steps or [], on_remark=lambda text: say(f"{text}."), on_progress=advance
        )
    say(f"{output}: {made.frames} frame{'s' * (made.frames != 1)}, {made.format}.")
    if made.lost_tags:
        say(f"Y4M cannot tell other programs its colours. Give FFmpeg -vf {made.lost_tags}, or write .mkv.")
    for name, value in made.notes.items():
        say(f"{name}: {value}")
