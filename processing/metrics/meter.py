"""Every measure of a frame, under the name that users see, and how frames add up to a clip."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.colour import convert_frame
from processing.frames import Format, Frame, Plane
from processing.metrics import artifacts, siti
from processing.metrics.differences import differences, psnr
from processing.metrics.ssim import ssim

Values = dict[str, float | None]  # None where a measure is not defined, as TI is for a first frame


def common_format(one: Format, reference: Format) -> Format:
    """What two clips are compared in: the reference's Y'CbCr, at the greater depth."""
    base = one if reference.layout == "rgb" else reference
    layout = "grey" if "grey" in (one.layout, reference.layout) else base.layout
    return replace(base, layout="444" if layout == "rgb" else layout, depth=max(one.depth, reference.depth))


def in_format(frame: Frame, format: Format, target: Format) -> Frame:
    if format.layout == target.layout:  # siting is often tagged wrongly, and moving chroma would blur it
        format = replace(format, siting=target.siting)
    return frame if format == target else convert_frame(frame, format, target)


def complexity(luma: Plane, previous: Plane | None, format: Format) -> Values:
    values: Values = {}
    for form, scale in ("", siti.perceptual_scale(format)), ("_2008", siti.stored_scale(format)):
        values[f"si{form}"] = siti.spatial_information(luma, scale)
        values[f"ti{form}"] = None if previous is None else siti.temporal_information(luma, previous, scale)
    return values


def fidelity(frame: Frame, reference: Frame, format: Format) -> Values:
    luma, *chroma = (differences(*planes, format.depth) for planes in zip(frame, reference, strict=True))
    psnr_y, psnr_cb, psnr_cr = [*(psnr(each.mse, format.peak) for each in (luma, *chroma)), None, None][:3]
    return {
        "psnr_y": psnr_y,
        "psnr_cb": psnr_cb,
        "psnr_cr": psnr_cr,
        "mse_y": luma.mse,
        "ssim": ssim(frame[0], reference[0], format.peak),
        "b_dif": luma.b_dif,
        "nnzp": luma.nnzp,
        "l_w": luma.l_w,
    }


def coding_artifacts(
    luma: Plane,
    previous: Plane | None,
    depth: int,
    reference: Plane | None = None,
    previous_reference: Plane | None = None,
) -> Values:
    flicker = (
        None if previous is None else artifacts.flicker(luma, previous, depth, reference, previous_reference)
    )
    return {
        "blocking": artifacts.blocking(luma, depth, reference),
        "ringing": artifacts.ringing(luma, depth, reference),
        "flicker": flicker,
    }


def pool(frames: Sequence[Mapping[str, float | None]]) -> Values:
    """A clip's values: means, but PSNR from the mean error, and the maximum for the 2008 forms."""
    pooled: Values = {}
    for name in frames[0]:
        values = np.array([frame[name] for frame in frames if frame[name] is not None])
        if not len(values):
            pooled[name] = None
        elif name.startswith("psnr"):
            pooled[name] = round(psnr(np.mean(10 ** (-values / 10)), 1), 10)
        else:
            pooled[name] = float(values.max() if name.endswith("_2008") else values.mean())
    return pooled
