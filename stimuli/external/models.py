"""The step `onnx`: a model that enlarges or restores, on RGB or on luma."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from processing.enlarging import with_chroma
from processing.errors import InputError, require_between
from processing.frames import Clip, Frame, Size
from processing.restoration.notes import new_note
from stimuli.chain import Setting, passed_through, through_ycbcr
from stimuli.external.network import Device, open_network
from stimuli.external.rgb import map_rgb, quantised
from stimuli.external.tiling import FloatImage, in_tiles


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
    """The ratio and the channels are the model's. In a study it enlarges only what is not at full size."""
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
    channels = slice(None, None, -1 if order == "bgr" else 1)

    def enlarge(picture: FloatImage) -> FloatImage:
        return in_tiles(
            picture,
            lambda part: network(part[..., channels] * np.float32(white))[..., channels] / np.float32(white),
            Size(*map(min, network.tile(tile), small)),
            overlap,
            network.ratio,
        )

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
