"""pairlab view"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from experiment.cli import options
from experiment.cli.terminal import say, warn


def view(
    paths: Annotated[
        list[Path], Argument(metavar="STUDY|CLIP...", help="A study's folder, or clips of one size.")
    ],
    windowed: options.Windowed = False,
    screen: options.ScreenNumber = 0,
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
    """Look at any two conditions or clips in the real window. No vote is stored.

    The window lists its keys. The reading options apply to clips only, and not to a study.
    """
    given = dict(locals())
    from experiment.lab.booth import Booth
    from experiment.lab.viewing.opening import view_clips, view_study
    from experiment.study import FILE_NAME, load_study
    from processing.errors import InputError
    from stimuli.reading.raw import sharing_options
    from stimuli.source import Source

    sources, booth = [options.make_source(path, given) for path in paths], Booth(screen, windowed)
    if not any(path.name == FILE_NAME or (path / FILE_NAME).is_file() for path in paths):
        view_clips(sharing_options(sources), booth, say, warn)
    elif sources == [Source(paths[0])]:
        view_study(load_study(paths[0]), booth, warn)
    else:
        raise InputError(
            "Give a study alone, without clips or options for reading them: its file says those."
        )
