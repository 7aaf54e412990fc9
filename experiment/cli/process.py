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
    steps: Annotated[list[str] | None, Argument(metavar="STEP...", help="Applied in order.")] = None,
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
    """Take one clip or still through steps, without a study.

    An upscaler without size= returns to the size of the input.
    """
    source = options.make_source(input, locals())
    from processing.errors import InputError
    from processing.frames import Clip, Frame
    from stimuli.chain import Setting, apply_steps, parse_step
    from stimuli.files import require_space
    from stimuli.reading import probe
    from stimuli.store.prefetch import ahead
    from stimuli.store.writing import lost_tags, storable, write_clip

    calls = [parse_step(text) for text in steps or []]
    video = probe(source)
    if output.exists() and input.exists() and output.samefile(input):
        raise InputError(f"{output}: that would overwrite the input. Give another name.")
    for remark in video.remarks:
        say(f"{input}: {remark}.")
    clip = Clip(video.format, video.read(0), video.rate)
    clip = apply_steps(
        clip,
        calls,
        Setting(
            video.format.size, source=source, source_name=input.stem, length=video.length, allow_code=True
        ),
    )
    stored = storable(clip.format, output.suffix.lower())
    if output.suffix.lower() == ".y4m":
        require_space(output.parent, video.length * stored.frame_bytes)

    with progress(output.name) as report, ahead(clip.frames) as made:

        def counted() -> Iterator[Frame]:
            for index, frame in enumerate(made):
                yield frame
                report(index + 1, video.length)

        count = write_clip(clip.with_frames(counted()), output)
    say(f"{output}: {count} frame{'s' * (count != 1)}, {stored}.")
    if tags := lost_tags(stored, output.suffix.lower()):
        say(f"Y4M cannot tell other programs its colours. Give FFmpeg -vf {tags}, or write .mkv.")
    for name, value in clip.notes.items():
        say(f"{name}: {value}")
