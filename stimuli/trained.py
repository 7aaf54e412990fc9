"""The steps `adrc` and `scsr`: find the table or dictionary that fits the clip, and enlarge luma with it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from processing.enlarging import whole_ratio, with_chroma
from processing.errors import InputError
from processing.frames import Clip, Downscaler, Frame, Plane, Size
from processing.trained import filtering, sparse
from processing.trained.classes import SCHEMES
from processing.trained.filtering import Truncation
from stimuli.training.archive import Purpose
from stimuli.training.models import read_dictionaries, read_table

SHIPPED = Path(__file__).with_name("tables")


def adrc(
    clip: Clip,
    *,
    size: Size,
    table: Literal["mse", "ssim", "wide"] | Path = "mse",
    truncate: Truncation = "none",
    downscaler: Downscaler | None = None,
) -> Clip:
    """Trained filters, after Nakonechnyi and Veres. `wide` has our own windows and classes."""
    ratio, known = whole_ratio(clip.format.size, size), downscaler or clip.downscaler
    path = table if isinstance(table, Path) else _shipped(table, ratio, known, "table")
    if isinstance(table, Path) and not table.is_file():
        raise InputError(f"{table}: there is no such file. Give mse, ssim or wide, or the path of a table.")
    loaded = read_table(path)
    _require_fit(path, loaded.purpose, ratio, known)
    clip.notes["adrc"] = {"downscaler": loaded.purpose.downscaler, "assumed": known is None}
    scheme = SCHEMES[loaded.purpose.method]
    weights, depth = filtering.arrange(scheme, loaded.weights), clip.format.depth
    return _enlarge(clip, size, lambda luma: filtering.upscale(luma, depth, ratio, scheme, weights, truncate))


def scsr(
    clip: Clip, *, size: Size, dictionary: Path | None = None, downscaler: Downscaler | None = None
) -> Clip:
    """Sparse coding over coupled dictionaries, then back-projection (Yang, Wright, Huang and Ma, 2010)."""
    ratio, known = whole_ratio(clip.format.size, size), downscaler or clip.downscaler
    path = dictionary or _shipped("scsr", ratio, known, "dictionary")
    purpose, atoms = read_dictionaries(path)
    _require_fit(path, purpose, ratio, known)
    clip.notes["scsr"] = {"downscaler": purpose.downscaler, "assumed": known is None}
    depth = clip.format.depth
    return _enlarge(clip, size, lambda luma: sparse.upscale(luma, depth, ratio, purpose.downscaler, atoms))


def _shipped(name: str, ratio: int, downscaler: Downscaler | None, option: str) -> Path:
    if downscaler not in (None, "jsvm", "bicubic"):
        raise InputError(
            f"pairlab comes with a {option} for the downscalers jsvm and bicubic, but none for {downscaler}. "
            f"Make one with `pairlab train` and give {option}=PATH, "
            "or accept a mismatch with downscaler=bicubic."
        )
    # To undo more blur than there was does harm, so the guess is the sharper filter.
    return SHIPPED / f"{name}-{ratio}x-{downscaler or 'bicubic'}.npz"


def _require_fit(path: Path, purpose: Purpose, ratio: int, downscaler: Downscaler | None) -> None:
    if purpose.ratio != ratio:
        raise InputError(f"{path} enlarges by {purpose.ratio}, not by {ratio}. Train with --ratio {ratio}.")
    if downscaler not in (None, purpose.downscaler):
        raise InputError(
            f"{path} was trained to undo {purpose.downscaler}, not {downscaler}. Train with --downscaler "
            f"{downscaler}, or accept the mismatch with downscaler={purpose.downscaler}."
        )


def _enlarge(clip: Clip, size: Size, luma: Callable[[Plane], Plane]) -> Clip:
    def enlarged(frame: Frame) -> Frame:
        return with_chroma(luma(frame[0]), frame, clip.format, size)

    return replace(clip.map(enlarged, clip.format.resized(size)), downscaler=None)
