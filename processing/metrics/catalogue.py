"""The table of objective metrics. Measuring, `pairlab measure` and the analysis all read it.

To add a metric, add a line to METRICS. This module imports only the standard library, so that `analysis` and
`--help` can use it without loading numba or PyAV.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, Literal

from processing.errors import InputError, choices

if TYPE_CHECKING:
    from processing.metrics.measured import MeasuredFrame

REVISION = 1  # Raise this when a metric's values change, and stored measurements are made again.
CEILING = 100.0  # what identical frames get on a scale of decibels, as JSON has no infinity

Values = dict[str, float | None]  # None where a metric is not defined, as TI is for a first frame


def _pooled_decibels(factor: int) -> Callable[[Sequence[float]], float]:
    """Average the errors and not their logarithms: the squared errors for 10, and their roots for 20."""
    return lambda values: round(-factor * math.log10(fmean(10 ** (-each / factor) for each in values)), 10)


@dataclass(frozen=True)
class ByFFmpeg:
    """A metric that a filter of FFmpeg measures."""

    smallest: tuple[int, int]  # Smaller frames fail, or make libvmaf read stray memory.
    models: tuple[str, ...] = ()  # of libvmaf: for HD and UHD, and then the same for high frame rates
    feature: tuple[str, str] | None = None  # of libvmaf: its name, and that of its score
    standard_colour: bool = False  # it takes every clip for limited-range BT.709, so others are converted
    reads_chroma: bool = False
    depths: tuple[int, ...] = (8, 10, 12, 16)
    reach: int = 1  # how many frames before and after a frame its value depends on


@dataclass(frozen=True)
class Metric:
    """One objective metric: how it is measured, which way is better, and how it is shown."""

    # A function gives the value of one frame, or None where it is not defined.
    measure: Callable[["MeasuredFrame"], float | None] | ByFFmpeg
    better: Literal["higher", "lower"] | None  # None if it describes the content and not the quality
    needs_reference: bool = True
    pooling: Callable[[Sequence[float]], float] = fmean  # from the values of the frames to that of the clip
    decimals: int = 3
    default: bool = True  # whether it is measured without --only
    in_study_table: bool = True  # whether `pairlab measure STUDY` prints it without --only


_PSNR = _pooled_decibels(10)
_V1 = tuple(f"vmaf_v1.0.16_{name}" for name in ("3d0h", "1d5h_2160", "hfr_3d0h", "hfr_1d5h_2160"))

# fmt: off
METRICS = {
    "si": Metric(lambda frame: frame.complexity["si"], None, needs_reference=False, in_study_table=False),
    "ti": Metric(lambda frame: frame.complexity["ti"], None, needs_reference=False, in_study_table=False),
    "si_2008": Metric(lambda frame: frame.complexity["si_2008"], None, needs_reference=False, pooling=max, in_study_table=False),
    "ti_2008": Metric(lambda frame: frame.complexity["ti_2008"], None, needs_reference=False, pooling=max, in_study_table=False),
    "psnr_y": Metric(lambda frame: frame.psnr(0), "higher", pooling=_PSNR),
    "psnr_cb": Metric(lambda frame: frame.psnr(1), "higher", pooling=_PSNR, in_study_table=False),
    "psnr_cr": Metric(lambda frame: frame.psnr(2), "higher", pooling=_PSNR, in_study_table=False),
    "mse_y": Metric(lambda frame: frame.differences.mse, "lower", in_study_table=False),
    "ssim": Metric(lambda frame: frame.ssim(), "higher", decimals=5),
    "b_dif": Metric(lambda frame: frame.differences.b_dif, "lower", in_study_table=False),
    "nnzp": Metric(lambda frame: frame.differences.nnzp, "lower", in_study_table=False),
    "l_w": Metric(lambda frame: frame.differences.l_w, "lower", in_study_table=False),
    "blocking": Metric(lambda frame: frame.artifacts.blocking, "lower", needs_reference=False),
    "ringing": Metric(lambda frame: frame.artifacts.ringing, "lower", needs_reference=False),
    "flicker": Metric(lambda frame: frame.artifacts.flicker, "lower", needs_reference=False),
    "vmaf": Metric(ByFFmpeg((69, 33), ("vmaf_v0.6.1", "vmaf_4k_v0.6.1")), "higher"),
    "vmaf_neg": Metric(ByFFmpeg((69, 33), ("vmaf_v0.6.1neg", "vmaf_4k_v0.6.1neg")), "higher", default=False),
    "vmaf_v1": Metric(ByFFmpeg((320, 240), _V1, standard_colour=True, reads_chroma=True, depths=(10, 12, 16), reach=4), "higher", default=False),
    "ms_ssim": Metric(ByFFmpeg((176, 176), feature=("float_ms_ssim", "float_ms_ssim")), "higher", decimals=5, default=False),
    "xpsnr_y": Metric(ByFFmpeg((64, 64), depths=(8, 10, 12), reach=2), "higher", pooling=_pooled_decibels(20), default=False),
    "cambi": Metric(ByFFmpeg((216, 216), feature=("cambi", "cambi"), standard_colour=True), "lower", needs_reference=False, default=False),
    "ciede2000": Metric(ByFFmpeg((16, 16), feature=("ciede", "ciede2000"), standard_colour=True, reads_chroma=True), "higher", default=False),
}
# fmt: on


def _stem(name: str) -> str:
    return name.casefold().replace("-", "_").removesuffix("_y")


def metric_named(name: str) -> str | None:
    """Find the metric that a user means by a name, in any letter case and with or without _y."""
    return next((each for each in METRICS if _stem(each) == _stem(name)), None)


def is_lower_better(column: str) -> bool:
    """Whether a column of a user's table names a metric of distortion."""
    return (name := metric_named(column)) is not None and METRICS[name].better == "lower"


def chosen_metrics(only: Iterable[str] = (), own: Sequence[str] = ()) -> list[str]:
    """Return the metrics that --only names, or else the default ones. `own` are those of a study."""
    default = [name for name, metric in METRICS.items() if metric.default]
    groups = {"default": default, "all": [*METRICS, *own]}
    chosen: list[str] = []
    for name in only:
        if not (
            found := [name] if name in own else groups.get(name, list(filter(None, [metric_named(name)])))
        ):
            raise InputError(
                f"--only: there is no metric '{name}'. {choices(name, [*METRICS, *own, *groups])}"
            )
        chosen += found
    return [name for name in groups["all"] if name in (chosen or [*default, *own])]


def pool(frames: Sequence[Mapping[str, float | None]]) -> Values:
    """Return the values of a clip, from those of its frames. A metric that is not in the table is averaged."""
    pooled: Values = {}
    for name in frames[0]:
        values = [value for frame in frames if (value := frame[name]) is not None]
        pooled[name] = (METRICS[name].pooling if name in METRICS else fmean)(values) if values else None
    return pooled
