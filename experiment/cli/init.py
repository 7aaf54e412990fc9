"""pairlab init"""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from analysis.votes.schema import TaskName
from experiment.cli import options
from experiment.cli.terminal import say

_study = partial(Option, rich_help_panel="The study")


def init(
    folder: options.StudyFolder,
    sources: Annotated[
        list[Path], Argument(metavar="SOURCE...", help="Clips, stills, or folders of pictures.")
    ],
    task: Annotated[
        TaskName,
        _study(metavar="NAME", help="pairs to choose between two clips; acr, acr-hr, dcr or ccr to rate."),
    ] = "pairs",
    preset: Annotated[
        Literal["li2014", "all", "image-codecs"] | None,
        _study(
            metavar="NAME",
            help="li2014 for the paper's study, all for every algorithm, or image-codecs for photographs.  "
            "[default: a small study]",
        ),
    ] = None,
    size: Annotated[
        str | None, _study(metavar="WxH", help="The size of the stimuli. Larger sources are cropped.")
    ] = None,
    pictures: Annotated[
        Literal["photographs", "frames"] | None,
        _study(metavar="WHAT", help="What the pictures in a folder are: photographs, or frames of one clip."),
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
    """Start a study by writing study.toml for these sources. The sources are not moved."""
    given = locals()
    from experiment.starting import start_study
    from experiment.study import FILE_NAME
    from processing.frames import Size

    inputs = [options.make_source(path, given) for path in sources]
    new = start_study(
        folder, inputs, preset=preset, task=task, size=Size.parse(size) if size else None, pictures=pictures
    )
    for remark in new.remarks:
        say(f"{remark}.")
    stimuli = f"{new.stimuli} stimuli of {new.study.file.size or 'several sizes'}"
    say(f"Wrote {folder / FILE_NAME}: {stimuli}, {new.trials} trials a session.")
    say(f'Edit it as you like, then run: pairlab build "{folder}"')
