"""pairlab train"""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from experiment.cli import options
from experiment.cli.help import Command, Commands
from experiment.cli.terminal import progress, say, warn

_purpose = partial(Option, rich_help_panel="What to train for")

app = Typer(
    cls=Commands,
    help="Train a table for adrc or a dictionary for scsr: first collect, then solve.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command(cls=Command)
def collect(
    material: Annotated[
        list[Path], Argument(metavar="MATERIAL...", help="Sharp pictures and clips, or folders of them.")
    ],
    out: Annotated[
        Path,
        Option(
            metavar="FILE", help="The collection to write. If it exists, the new material is added to it."
        ),
    ],
    method: Annotated[
        Literal["adrc", "wide", "scsr"],
        _purpose(metavar="NAME", help="adrc (3x3 filters), wide (7x7) or scsr (sparse coding)."),
    ] = "adrc",
    ratio: Annotated[int, _purpose(metavar="2|3", help="The upscaling ratio.")] = 2,
    downscaler: Annotated[
        Literal["jsvm", "bicubic", "lanczos3", "box"],
        _purpose(metavar="NAME", help="The downscaler to train for: jsvm, bicubic, lanczos3 or box."),
    ] = "jsvm",
    degrade: Annotated[
        list[str] | None,
        _purpose(
            metavar="STEPS",
            help="Steps for the small pictures, as in encode:codec=h264,q=30. Repeat it for a mixture.",
        ),
    ] = None,
    scale: Annotated[
        list[float] | None,
        options.reading(
            metavar="FACTOR",
            help="Shrink the material by this factor first. Repeat this for several sizes.  [default: 1]",
        ),
    ] = None,
    every: Annotated[int, options.reading(metavar="N", help="Take every Nth frame of a clip.")] = 1,
    input_size: Annotated[
        str | None, options.reading(metavar="WxH", help="The size of raw files' frames.")
    ] = None,
    pixel_format: options.PixelFormat = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Stage one: collect statistics or patches from the training material.

    Pictures that the collection already holds are skipped, so the same command resumes.
    """
    from processing.frames import Size
    from stimuli.training.archive import Purpose
    from stimuli.training.degrading import Degradation
    from stimuli.training.gathering import collect_material
    from stimuli.training.material import find_material

    purpose = Purpose(method, ratio, downscaler)
    degradations = [Degradation.parse(text) for text in degrade or []]
    sources = find_material(material, Size.parse(input_size) if input_size else None, pixel_format)
    with progress("Collecting") as advance:
        added, held = collect_material(
            sources,
            out,
            purpose,
            scales=scale or [1.0],
            every=every,
            degradations=degradations,
            jobs=jobs,
            scheduler=scheduler,
            on_progress=advance,
        )
    say(f"{out}: {purpose}. Pictures added: {added}, in all: {held}.")


@app.command(cls=Command)
def solve(
    collections: Annotated[
        list[Path],
        Argument(metavar="COLLECTION...", help="Collections from train collect. Several are merged."),
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The table or dictionary, such as mine.npz.")],
    objective: Annotated[
        Literal["mse", "ssim"],
        Option(metavar="NAME", help="What the filters of a table optimise: mse or ssim."),
    ] = "mse",
    classes: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="Solve only these classes, as in 3,10-19, and keep the table's other classes.",
        ),
    ] = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Stage two: make a table or a dictionary from collections.

    A class that cannot be solved is reported, and gets a simpler filter. The other classes are not affected.
    """
    from stimuli.training.finishing import solve_collections

    with progress("Solving") as advance:
        solved = solve_collections(
            collections,
            out,
            objective=objective,
            classes=classes,
            jobs=jobs,
            scheduler=scheduler,
            on_progress=advance,
        )
    purpose, outcome = solved.purpose, solved.table
    if outcome is None:
        say(f"{out}: {purpose}. Use it as scsr:dictionary={out}")
        return
    for index, reason in outcome.failures.items():
        warn(f"Class {index} failed: {reason}.")
    counts = (
        f"Classes solved: {outcome.solved} ({outcome.rare} of them rare), failed: {len(outcome.failures)}"
    )
    say(f"{out}: {purpose}. {counts}" + (f", still to solve: {outcome.left}." if outcome.left else "."))
    say(f"Use it as adrc:table={out}")
