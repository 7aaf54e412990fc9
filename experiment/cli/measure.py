"""pairlab measure"""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from experiment.cli import options
from experiment.cli.terminal import progress, say, say_table, warn
from processing.errors import InputError
from processing.metrics.catalogue import METRICS

_EXTRA = ", ".join(name for name, metric in METRICS.items() if not metric.default)

_output = partial(Option, rich_help_panel="Output")
_reference = partial(Option, rich_help_panel="The reference, which is read like the clip unless these differ")


def measure(
    clip: Annotated[Path, Argument(metavar="CLIP|STUDY", help="A clip or still, or a study's folder.")],
    only: Annotated[
        str,
        Option(
            metavar="NAME,...", help=f"The metrics to measure. Beyond the default ones: {_EXTRA}; or all."
        ),
    ] = "",
    allow_code: Annotated[
        bool, Option("--allow-code", help="Run the functions and programs that a study names as metrics.")
    ] = False,
    start: options.Start = 0,
    frames: options.Frames = None,
    input_size: options.InputSize = None,
    pixel_format: options.PixelFormat = None,
    range: options.Range = None,
    matrix: options.Matrix = None,
    interlaced: options.Interlaced = None,
    reference: Annotated[
        Path | None, _reference(metavar="REF", help="The original to compare CLIP with.")
    ] = None,
    reference_start: Annotated[int | None, _reference(metavar="N", help="The reference's --start.")] = None,
    reference_input_size: Annotated[
        str | None, _reference(metavar="WxH", help="The reference's --input-size.")
    ] = None,
    reference_pixel_format: Annotated[
        str | None, _reference(metavar="NAME", help="The reference's --pixel-format.")
    ] = None,
    reference_range: Annotated[
        Literal["limited", "full"] | None, _reference(metavar="NAME", help="The reference's --range.")
    ] = None,
    reference_matrix: Annotated[
        Literal["bt601", "bt709", "bt2020"] | None,
        _reference(metavar="NAME", help="The reference's --matrix."),
    ] = None,
    reference_interlaced: Annotated[
        Literal["deinterlace", "weave"] | None,
        _reference(metavar="HOW", help="The reference's --interlaced."),
    ] = None,
    as_json: Annotated[bool, _output("--json", help="Print one JSON object instead of the table.")] = False,
    csv: Annotated[
        Path | None, _output(metavar="FILE", help="Also write the values of every frame to this file.")
    ] = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Measure a clip, or every stimulus of a study against its source.

    A clip gets SI, TI, blocking, ringing and flicker. With a reference it also gets PSNR, MSE, SSIM, VMAF,
    B_dif, NNZP and L_w. A study keeps its values for the report.
    """
    given = locals() | {"fps": None, "pan": None}
    from stimuli.source import Source

    source, names = options.make_source(clip, given), only.replace(",", " ").split()
    own = {key.removeprefix("reference_"): given[key] for key in given if key.startswith("reference_")}
    own = {key: value for key, value in own.items() if value is not None}
    if own and not reference:
        raise InputError(f"--reference-{min(own).replace('_', '-')} needs --reference.")
    if csv and (csv.suffix.lower() != ".csv" or not csv.parent.is_dir()):
        raise InputError(f"--csv {csv}: give a name that ends in .csv, in a folder that exists.")
    if clip.name == "study.toml" or (clip / "study.toml").is_file():
        if reference or source != Source(clip):
            raise InputError(
                f"{clip}: study.toml says what its sources are and how to read them. Drop those options."
            )
        _measure_study(clip, as_json, csv, only=names, allow_code=allow_code, jobs=jobs, scheduler=scheduler)
        return

    from experiment.reporting.measurements import write_frames
    from stimuli.measuring.single import measure_clip
    from stimuli.reading.raw import sharing_options

    original = None
    if reference:
        source, original = sharing_options([source, replace(source, path=reference)])
        shared = {"input_size": original.size and str(original.size), "pixel_format": original.pixel_format}
        original = options.make_source(reference, given | shared | own)
    with progress(clip.name) as advance:
        measurement = measure_clip(
            source, original, only=names, jobs=jobs, scheduler=scheduler, on_warning=warn, on_progress=advance
        )
    summary = measurement.summary()
    if as_json:
        say(json.dumps(summary, indent=2, allow_nan=False))
    else:
        say_table(["measure", "value"], [(name, _shown(name, value)) for name, value in summary.items()])
    if csv:
        write_frames(csv, [({}, measurement)])


def _measure_study(folder: Path, as_json: bool, csv: Path | None, **how: Any) -> None:
    from experiment.reporting.measurements import FOLDER, measure_study, write_frames
    from experiment.study import load_study

    study = load_study(folder)
    with progress("Measuring") as report:
        measured = measure_study(study, **how, on_progress=report, on_warning=warn)
    summaries = {key: measurement.summary() for key, measurement in measured.stimuli.items()}
    if as_json:
        nested = {
            content: {name: summaries[content, name] for name in names}
            for content, names in study.contents.items()
        }
        say(json.dumps(nested, indent=2, allow_nan=False))
    else:
        first = next(iter(measured.stimuli.values()))
        columns = [n for n in first.frames[0] if how["only"] or n not in METRICS or METRICS[n].in_study_table]
        rows = [(*key, *(_shown(name, each[name]) for name in columns)) for key, each in summaries.items()]
        say_table(["content", "condition", *columns], rows)
        if models := measured.models():
            say(f"Models: {', '.join(models)}.")
        say(
            f"{measured.new} measured, {len(rows) - measured.new} unchanged. Kept in {study.folder / FOLDER}."
        )
    if csv:
        write_frames(
            csv, [({"content": key[0], "condition": key[1]}, each) for key, each in measured.stimuli.items()]
        )


def _shown(name: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.{METRICS[name].decimals}f}" if name in METRICS else f"{value:.6g}"
    return "-" if value is None else str(value)
