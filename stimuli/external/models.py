"""The step `onnx`: a model that enlarges or restores, on RGB or on luma."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from processing.enlarging import with_chroma
from processing.errors import InputError, require_between
from processing.frames import Clip, Frame, Size
from processing.restoration.notes import new_note
from stimuli.chain import Setting, passed_through, through_ycbcr
from stimuli.external.network import Device, open_network
from stimuli.external.rgb import map_rgb, quantised
from stimuli.external.tiling import FloatImage, in_tiles

_NOTICEABLE = 3 / 255  # the mean change that an upscaler should not make
_TRIED = 256  # the side of the window on which other options are tried


def run_model(
    clip: Clip,
    setting: Setting,
    /,
    *,
    model: Path,
    size: Size | None = None,
    tile: int = 384,
    overlap: int | None = None,
    white: Literal[1, 255] = 1,
    order: Literal["rgb", "bgr"] = "rgb",
    device: Device = "auto",
) -> Clip:
    """Apply an ONNX model, which decides the ratio and the channels.

    In a study, it enlarges only clips below full size.
    """
    require_between("tile", tile, 16, 16384)
    network, small = open_network(model, device), clip.format.size
    if overlap is None:
        overlap = min(64, min(network.tile(tile)) // 2)
    require_between("overlap", overlap, 0, min(network.tile(tile)) // 2)
    wanted = size or (setting.size if setting.preparation is not None else None)
    if network.ratio > 1 and wanted == small:
        return passed_through(clip, "onnx")
    large = Size.parse(f"{network.ratio * small.width}x{network.ratio * small.height}")
    if size not in (None, large):
        raise InputError(f"The model makes {large} of {small}, not {size}. Add a resizer after it.")
    new_note(clip, "onnx", ratio=network.ratio, channels=network.channels, provider=network.provider)
    settled = False

    def run(picture: FloatImage, white: int, order: str) -> FloatImage:
        channels = slice(None, None, -1 if order == "bgr" else 1)
        return in_tiles(
            picture,
            lambda part: network(part[..., channels] * np.float32(white))[..., channels] / np.float32(white),
            network.tile(tile),
            overlap,
            network.ratio,
            network.border,
        )

    def enlarge(picture: FloatImage) -> FloatImage:
        nonlocal settled
        result = run(picture, white, order)
        if not settled and _change(picture, result) > _NOTICEABLE:
            _refuse_if_mended(picture, run, white, order)
            settled = True  # the model is meant to change the picture
        return result

    def on_luma(clip: Clip) -> Clip:
        format = clip.format
        # Limited range is the same picture in any depth, with two more bits for four times the value.
        scale = 255 << (format.depth - 8) if format.range == "limited" else format.peak

        def enlarged(frame: Frame) -> Frame:
            values = enlarge(np.divide(frame[0][..., None], scale, dtype=np.float32))[..., 0]
            luma = quantised(values * np.float32(scale / format.peak), format.peak, format.dtype)
            return (luma, *frame[1:]) if large == small else with_chroma(luma, frame, format, large)

        return clip.map(enlarged, format.resized(large))

    result = map_rgb(clip, enlarge, large) if network.channels == 3 else through_ycbcr(on_luma)(clip)
    return result if large == small else replace(result, downscaler=None)


def _change(picture: FloatImage, result: FloatImage) -> float:
    """Return the mean difference between a picture and its result, in squares of 8 pixels, without detail."""
    size = [max(side // 8, 1) for side in picture.shape[1::-1]]
    before, after = (
        cv2.resize(each.clip(0, 1), size, interpolation=cv2.INTER_AREA) for each in (picture, result)
    )
    return float(np.abs(after - before).mean())


def _refuse_if_mended(
    picture: FloatImage, run: Callable[[FloatImage, int, str], FloatImage], white: int, order: str
) -> None:
    """Try the other values of `white` and `order`. If one keeps the picture, the given ones are a mistake."""
    top, left = (max(side - _TRIED, 0) // 2 for side in picture.shape[:2])
    window = picture[top : top + _TRIED, left : left + _TRIED]
    orders = ["rgb", "bgr"] if picture.shape[2] == 3 else [order]
    changes = {
        each: np.nan_to_num(_change(window, run(window, *each)), nan=1) for each in product((1, 255), orders)
    }
    mending = [each for each in changes if changes[each] < changes[white, order] / 4]
    if mending:
        best = min(mending, key=lambda each: changes[each] + 0.5 / 255 * (each[1] != order))
        options = [f"white={best[0]}"] * (best[0] != white) + [f"order={best[1]}"] * (best[1] != order)
        raise InputError(
            f"The model changes the picture by {255 * changes[white, order]:.0f} levels of 255 on average, "
            f"but with {','.join(options)} by {255 * changes[best]:.0f}. Add that to the step."
        )
