"""The steps `adrc` and `scsr`: find the table or dictionary that fits the clip, and enlarge luma with it."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from math import log, sqrt
from pathlib import Path
from typing import Literal

import numpy as np

from processing.enlarging import whole_ratio, with_chroma
from processing.errors import InputError
from processing.frames import Clip, Downscaler, Frame, Plane, Size
from processing.resample.filters import lanczos, taps
from processing.restoration.noise import against_detail, coding_noise
from processing.trained import filtering, sparse
from processing.trained.classes import SCHEMES
from processing.trained.filtering import Truncation
from stimuli.training.archive import Purpose
from stimuli.training.models import read_dictionaries, read_table

SHIPPED = Path(__file__).with_name("tables")
_HEAVY = 4.3  # the damage from which `coded` takes its heavy table alone; up to 1 it takes the light one
# The share of the trained weights in `coded`. The rest is Lanczos-3, because a table that was trained on
# stills filters video too strongly.
_TRUST = 0.75


def adrc(
    clip: Clip,
    *,
    size: Size,
    table: Literal["mse", "ssim", "wide", "coded"] | Path = "mse",
    truncate: Truncation = "none",
    downscaler: Downscaler | None = None,
    noise: float | None = None,
) -> Clip:
    """Upscale with trained filters, after Nakonechnyi and Veres.

    `wide` and `coded` use pairlab's own windows and classes. `coded` blends a table for light coding with one
    for heavy coding, depending on the clip's `noise`.
    """
    ratio, known = whole_ratio(clip.format.size, size), downscaler or clip.downscaler
    if isinstance(table, Path) and not table.is_file():
        raise InputError(
            f"{table}: there is no such file. Give mse, ssim, wide or coded, or the path of a table."
        )
    if noise is not None and table != "coded":
        raise InputError("Only table=coded allows for noise. Give that, or leave noise out.")
    tables = []
    for name in ("coded-light", "coded-heavy") if table == "coded" else (table,):
        path = name if isinstance(name, Path) else _shipped(name, ratio, known, "table")
        tables.append(read_table(path))
        _require_fit(path, tables[-1].purpose, ratio, known)
    clip.notes["adrc"] = {"downscaler": tables[0].purpose.downscaler, "assumed": known is None}
    scheme, depth = SCHEMES[tables[0].purpose.method], clip.format.depth
    measure = coding_noise(clip, clip.notes["adrc"], noise) if table == "coded" else lambda _: 0.0

    @lru_cache(maxsize=1)
    def weights(heavy: float) -> Plane:
        blend = tables[0].weights + heavy * (tables[-1].weights - tables[0].weights)
        if table == "coded":
            blend = _TRUST * blend + (1 - _TRUST) * _lanczos3(scheme.window, ratio)
        return filtering.arrange(scheme, blend)

    def enlarged(luma: Plane) -> Plane:
        heavy = _heaviness(luma, depth, measure(luma))
        return filtering.upscale(luma, depth, ratio, scheme, weights(heavy), truncate)

    return _enlarge(clip, size, enlarged)


def _lanczos3(window: int, ratio: int) -> Plane:
    """Lanczos-3 in the form of a class's weights, indexed by (new pixel, window pixel)."""
    line, along = taps(lanczos(3), 1, ratio), np.zeros((ratio, window))
    places = window // 2 + line.starts[:, None] + np.arange(line.weights.shape[1])
    np.put_along_axis(along, places, line.weights, axis=1)
    return np.kron(along, along)


def _heaviness(luma: Plane, depth: int, noise: float | None) -> float:
    """The share of the table for heavy coding, rounded to a few levels.

    A clip without a trace may still be coded.
    """
    if noise is None:
        return 0.4
    damage = sqrt(noise * against_detail(luma, noise * 2 ** (depth - 8)))
    return round(20 * log(min(max(damage, 1), _HEAVY), _HEAVY)) / 20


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
    # Removing more blur than there was damages the picture, so the guess is the sharper filter.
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
