"""The table of objective metrics. Measuring, `pairlab measure` and the analysis all read it.

To add a metric, add a line to METRICS and raise REVISION. This module imports only the standard library, so
that `analysis` and `--help` can use it without loading numba or PyAV.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from processing.metrics.measured import MeasuredFrame

REVISION = 1  # Raise this when a metric is added or changed, and stored measurements are made again.

# How the values of the frames become one value for the clip. "psnr" averages the squared errors.
Pooling = Literal["mean", "max", "psnr"]


@dataclass(frozen=True)
class Metric:
    """One objective metric: how it is measured, which way is better, and how it is shown."""

    # The value of one frame, or None where it is not defined. VMAF has no function: libvmaf measures it.
    measure: Callable[["MeasuredFrame"], float | None] | None
    better: Literal["higher", "lower"] | None  # None if it describes the content and not the quality
    needs_reference: bool = True
    pooling: Pooling = "mean"
    decimals: int = 3
    in_study_table: bool = False  # whether `pairlab measure STUDY` prints it


# fmt: off
METRICS = {
    "si": Metric(lambda frame: frame.complexity["si"], None, needs_reference=False),
    "ti": Metric(lambda frame: frame.complexity["ti"], None, needs_reference=False),
    "si_2008": Metric(lambda frame: frame.complexity["si_2008"], None, needs_reference=False, pooling="max"),
    "ti_2008": Metric(lambda frame: frame.complexity["ti_2008"], None, needs_reference=False, pooling="max"),
    "psnr_y": Metric(lambda frame: frame.psnr(0), "higher", pooling="psnr", in_study_table=True),
    "psnr_cb": Metric(lambda frame: frame.psnr(1), "higher", pooling="psnr"),
    "psnr_cr": Metric(lambda frame: frame.psnr(2), "higher", pooling="psnr"),
    "mse_y": Metric(lambda frame: frame.differences[0].mse, "lower"),
    "ssim": Metric(lambda frame: frame.ssim(), "higher", decimals=5, in_study_table=True),
    "vmaf": Metric(None, "higher", in_study_table=True),
    "b_dif": Metric(lambda frame: frame.differences[0].b_dif, "lower"),
    "nnzp": Metric(lambda frame: frame.differences[0].nnzp, "lower"),
    "l_w": Metric(lambda frame: frame.differences[0].l_w, "lower"),
    "blocking": Metric(lambda frame: frame.blocking(), "lower", needs_reference=False, in_study_table=True),
    "ringing": Metric(lambda frame: frame.ringing(), "lower", needs_reference=False, in_study_table=True),
    "flicker": Metric(lambda frame: frame.flicker(), "lower", needs_reference=False, in_study_table=True),
}
# fmt: on


def is_lower_better(column: str) -> bool:
    """Whether a column of a user's table names a metric of distortion, in any case and with or without _y."""
    stem = column.casefold().removesuffix("_y")
    return any(name.removesuffix("_y") == stem and each.better == "lower" for name, each in METRICS.items())
