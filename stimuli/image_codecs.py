"""Coding each frame as a picture: JPEG, WebP, AVIF and JPEG XL."""

import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image, features

from processing.colour import convert_to
from processing.errors import InputError, require_between
from processing.frames import Clip, Frame
from processing.restoration.notes import new_note
from stimuli.bitrates import NEAR, mean_bitrate
from stimuli.reading.jpeg_xl import jpeg_xl_library
from stimuli.steps import ImageCodec

Chroma = Literal["420", "444"]
Pixels = NDArray[Any]  # (height, width, 3)

_DEFAULT_QUALITY = 75
_CHROMAS: dict[ImageCodec, tuple[Chroma, ...]] = {  # the codec's usual one first
    "jpeg": ("420", "444"),
    "webp": ("420",),
    "avif": ("420", "444"),
    "jxl": ("444",),
}
_LARGEST_SIDE = {"jpeg": 65500, "webp": 16383, "avif": 16384, "jxl": 2**18}


def encode_pictures(
    clip: Clip, codec: ImageCodec, quality: float | None, bpp: float | None, chroma: Chroma | None
) -> Clip:
    """Code at a quality from 0 to 100, or as near to `bpp` as the codec can come. The result is RGB."""
    chroma = chroma or _CHROMAS[codec][0]
    _check(clip, codec, quality, bpp, chroma)
    depth = 16 if codec == "jxl" and clip.format.depth > 8 else 8
    rgb = convert_to(clip, replace(clip.format, layout="rgb", range="full", depth=depth))
    quality = _DEFAULT_QUALITY if quality is None else quality
    note = new_note(clip, "encode", codec=codec, chroma=chroma, **({"bpp": bpp} if bpp else {}))
    if rgb.format != clip.format:
        note["coded_as"] = str(rgb.format)
    pixels = clip.format.size.width * clip.format.size.height

    def coded(frame: Frame) -> tuple[Frame, float, int]:
        picture = np.dstack(frame)
        if bpp:
            used, data = _nearest(
                lambda each: _encoded(picture, codec, each, chroma), bpp * pixels / 8, codec
            )
        else:
            used, data = quality, _encoded(picture, codec, quality, chroma)
        return (
            tuple(np.ascontiguousarray(plane) for plane in np.moveaxis(_decoded(data, codec), 2, 0)),
            used,
            len(data),
        )

    def frames() -> Iterator[Frame]:
        before: Frame = ()
        qualities, sizes = [], []
        for frame in rgb.frames:
            if not (before and all(map(np.array_equal, frame, before))):  # a held still is coded once
                before, (result, used, size) = frame, coded(frame)
            qualities.append(used)
            sizes.append(size)
            yield result
        if sizes:
            reached = 8 * fmean(sizes) / pixels
            note.update(quality=fmean(qualities), frames=len(sizes), bytes=sum(sizes), real_bpp=reached)
            note["real_bitrate"] = mean_bitrate(sum(sizes), len(sizes), clip.rate)
            if bpp and abs(reached / bpp - 1) > NEAR:
                note["warning"] = (
                    f"has {reached:.3g} bits per pixel, not {bpp:g}. {codec} can come no nearer."
                )

    return rgb.with_frames(frames())


def _check(clip: Clip, codec: ImageCodec, quality: float | None, bpp: float | None, chroma: Chroma) -> None:
    if quality is not None and bpp is not None:
        raise InputError("Give only one of quality and bpp.")
    if quality is not None:
        require_between("quality", quality, 0, 100)
        if quality % 1 and codec in ("jpeg", "avif"):
            raise InputError(f"quality={quality} is not valid for {codec}. Give a whole number.")
    if bpp is not None:
        require_between("bpp", bpp, 0.01, 24)
    if chroma not in _CHROMAS[codec]:
        raise InputError(f"{codec} always codes chroma as {_CHROMAS[codec][0]}. Remove chroma.")
    if max(clip.format.size) > _LARGEST_SIDE[codec]:
        raise InputError(
            f"{codec} codes up to {_LARGEST_SIDE[codec]} pixels a side. Downscale or crop first."
        )
    if codec == "jxl":
        jpeg_xl_library()
    elif codec != "jpeg" and not features.check(codec):
        raise InputError(f"This Pillow was built without {codec}. Install Pillow's own wheel with pip.")


def _nearest(attempt: Callable[[float], bytes], wanted: float, codec: ImageCodec) -> tuple[float, bytes]:
    """Bisect for the quality whose file comes nearest to so many bytes."""
    steps = 1 if codec in ("jpeg", "avif") else 10  # to each point of quality
    low, high, tried = -1, 100 * steps + (codec != "jxl"), {}  # JPEG XL is lossless at 100
    while high - low > 1:
        middle = (low + high) // 2
        data = tried[middle / steps] = attempt(middle / steps)
        if abs(len(data) / wanted - 1) < 0.005:
            break
        low, high = (middle, high) if len(data) < wanted else (low, middle)
    return min(tried.items(), key=lambda each: abs(len(each[1]) - wanted))


def _encoded(picture: Pixels, codec: ImageCodec, quality: float, chroma: Chroma) -> bytes:
    if codec == "jxl":
        how = {"lossless": True} if quality == 100 else {"distance": _distance(quality)}
        return bytes(jpeg_xl_library().jpegxl_encode(picture, effort=7, numthreads=1, **how))
    subsampling = ":".join(chroma)
    options: dict[str, Any] = {
        "jpeg": {"quality": int(quality), "subsampling": subsampling, "optimize": True},
        "webp": {"quality": quality, "method": 6},
        "avif": {"quality": int(quality), "subsampling": subsampling, "speed": 6, "max_threads": 1},
    }
    Image.fromarray(picture).save(file := io.BytesIO(), codec, **options[codec])
    return file.getvalue()


def _distance(quality: float) -> float:
    """The Butteraugli distance that cjxl takes for a quality."""
    if quality >= 30:
        return 0.1 + (100 - quality) * 0.09
    return 53 / 3000 * quality**2 - 23 / 20 * quality + 25


def _decoded(data: bytes, codec: ImageCodec) -> Pixels:
    if codec == "jxl":
        return jpeg_xl_library().jpegxl_decode(data, numthreads=1)
    with Image.open(io.BytesIO(data)) as image:
        return np.asarray(image.convert("RGB"))
