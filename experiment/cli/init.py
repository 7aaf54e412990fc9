"""pairlab init"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from experiment.cli import options
from experiment.cli.terminal import say


def init(
    folder: options.StudyFolder,
    sources: Annotated[
        list[Path], Argument(metavar="SOURCE...", help="Clips, stills, or folders of pictures.")
    ],
    preset: Annotated[
        Literal["li2014", "all"] | None,
        Option(help="The paper's study, or every algorithm.  [default: a small one]"),
    ] = None,
    size: Annotated[
        str | None, Option(metavar="WxH", help="Of the stimuli; larger sources are cropped.")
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
    task: Annotated[
        Literal["pairs", "acr", "acr-hr", "dcr", "ccr"],
        Option(help="Choose between two clips, or rate them."),
    ] = "pairs",
) -> None:
    """Start a study: write study.toml for these sources, which stay where they are."""
    given = locals()
    from experiment.design import Plan, trials_per_observer
    from experiment.study import FILE_NAME, load_study
    from experiment.study.creating import create_study
    from experiment.study.presets import PRESETS, STARTER
    from processing.frames import Size

    inputs = options.among([options.make_source(path, given) for path in sources])
    chosen = PRESETS[preset] if preset else STARTER
    for remark in create_study(folder, inputs, chosen, size=Size.parse(size) if size else None, task=task):
        say(f"{remark}.")
    study = load_study(folder)
    trials = trials_per_observer(Plan.of(study))
    stimuli = f"{len(study.recipes())} stimuli of {study.file.size}"
    say(f"Wrote {folder / FILE_NAME}: {stimuli}, {trials} trials a session.")
    say(f'Edit it as you like, then run: pairlab build "{folder}"')
