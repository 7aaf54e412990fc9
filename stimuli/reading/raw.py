"""Raw files, whose format is stated only in their names, if at all."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from processing.errors import InputError
from processing.frames import Frame, Size
from stimuli.reading.uncompressed import read_planes
from stimuli.source import DEFAULT_RATE, MAX_RATE, Source, Video, parse_rate
from stimuli.tags import planar_layout, settle_format

_SIZES = {"qcif": "176x144", "cif": "352x288", "4cif": "704x576"}
_SIZES |= {"720p": "1280x720", "1080p": "1920x1080", "2160p": "3840x2160"}
_NUMBER = r"(\d{1,3}(?:\.\d{1,3})?)"
_PIXEL_FORMAT = r"yuvj?4[0-4][0-4]p(?:\d\d?(?:le|be)?)?|(?:gbrp|gray)(?:\d\d?(?:le|be)?)?|nv12|p010(?:le)?|(?:uyvy|yuyv)422|(?:rgb|bgr)24"  # noqa: E501


def is_raw(path: Path) -> bool:
    return path.suffix.lower() in (".yuv", ".raw")


def open_raw(source: Source) -> Video:
    told, remarks = _with_name(source)
    assert told.size is not None
    assert told.pixel_format is not None
    planar = planar_layout(told.pixel_format)
    video = _open_planar(told, told.size, told.pixel_format) if planar else _open_packed(told)
    if source.pixel_format is None and video.format.depth == 8 and _holds_words(source.path):
        raise InputError(
            f"{source.path}: it seems to have more than 8 bits, which its name does not say. Give its "
            "pixel format, as in --pixel-format yuv420p10le, or pixel_format in a study."
        )
    return replace(video, rate=told.rate or DEFAULT_RATE, remarks=(*remarks, *video.remarks))


def _with_name(source: Source) -> tuple[Source, tuple[str, ...]]:
    """Complete the user's options from the file's name.

    Also return a remark that says what was taken from it.
    """
    name = source.path.stem.lower()
    inherited = source.made_from and source.made_from.size
    # If the user gave a pixel format, a ready-made file has its source's size. Its name may state an earlier
    # size.
    size = source.size or (inherited if source.pixel_format else None)
    named_size = None if size else _size(name)
    named_pixels = None if source.pixel_format else _pixel_format(name)
    named_rate = None if source.rate else _rate(name)
    size = size or named_size or inherited
    pixel_format = source.pixel_format or named_pixels or (named_size and "yuv420p")
    if not size or not pixel_format:
        raise InputError(
            f"{source.path}: a raw file does not say what it holds. Give its size and pixel format: "
            "--input-size 1920x1080 --pixel-format yuv420p10le, or size and pixel_format in a study. Or put "
            "them in its name, as in Foo_1920x1080_50fps_10bit_420.yuv."
        )
    told = replace(source, size=size, pixel_format=pixel_format, rate=source.rate or named_rate)
    if not (named_size or named_pixels or named_rate):
        return told, ()
    rate = f", {float(named_rate):.5g} fps" if named_rate else ""
    return told, (f"by its name it is read as {size} {pixel_format}{rate}",)


def _words(pattern: str, name: str) -> list[str]:
    """The distinct matches of the pattern that are not part of a longer word."""
    return list(dict.fromkeys(re.findall(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])", name)))


def _size(name: str) -> Size | None:
    """The size in a file's name. None if it has no size, or two sizes as the name of a scaled clip may."""
    sizes = _words(r"(\d{2,5}x\d{2,5})(?:p\d*)?", name) or [
        _SIZES[word] for word in _words(rf"({'|'.join(_SIZES)})\d*", name)
    ]
    return Size.parse(sizes[0]) if len(sizes) == 1 else None


def _pixel_format(name: str) -> str | None:
    whole = _words(_PIXEL_FORMAT, name)
    depths = _words(r"(8|9|10|12|14|16)[-_]?(?:bits?|b)", name) or _words(r"4[024][024]p(\d\d?)(?:le)?", name)
    if whole and not (depths and whole[0].endswith("p")):
        return whole[0]
    layouts = _words(r"(?:yuv|p|i|cf)?(400|420|422|444)(?:p\d{0,2}(?:le)?)?", name)
    if not (layouts or depths) or len(layouts) > 1 or len(depths) > 1:
        return None
    stem = whole[0] if whole else "gray" if layouts == ["400"] else f"yuv{(layouts or ['420'])[0]}p"
    return stem if depths in ([], ["8"]) else f"{stem}{depths[0]}le"


def _rate(name: str) -> Fraction | None:
    """The frame rate in a name, as in 60fps, 1080p50 or 1920x1080_50.

    A bare number counts only if it is a usual rate.
    """
    rates = (
        _words(rf"{_NUMBER}[-_]?(?:fps|hz)", name)
        or _words(rf"(?:\d+x\d+|720|1080|2160)p{_NUMBER}", name)
        or _words(r"\d+x\d+[_@-](20|24|25|30|50|60|100|120)", name)
    )
    return parse_rate(rates[0]) if len(rates) == 1 and 1 <= float(rates[0]) <= MAX_RATE else None


def _holds_words(path: Path) -> bool:
    """Whether the file seems to hold 16-bit words: every second byte, and no other, fits the top of a 12-bit
    sample.
    """
    start = np.fromfile(path, np.uint8, 1 << 20)
    return len(start) > 1 and bool(start[1::2].max() < 16 <= start[::2].max())


def _open_planar(source: Source, size: Size, pixel_format: str) -> Video:
    layout, depth = planar_layout(pixel_format)  # type: ignore[misc]
    format, remarks = settle_format(source, size, layout, depth, range=2 * ("yuvj" in pixel_format))
    end = source.path.stat().st_size
    if end % format.frame_bytes:
        raise InputError(
            f"{source.path}: its {end} bytes are {end / format.frame_bytes:.2f} frames of {size} "
            f"{pixel_format}. The size or pixel format is wrong, or the file is cut short."
        )
    offsets = range(0, end, format.frame_bytes)

    def read(start: int) -> Iterator[Frame]:
        for frame in read_planes(source.path, format, offsets, start, marked=False):
            yield (frame[2], frame[0], frame[1]) if format.layout == "rgb" else frame

    return Video(format, DEFAULT_RATE, len(offsets), read, remarks=remarks)


def _open_packed(source: Source) -> Video:
    import av

    from stimuli.reading.decoded import open_decoded

    try:
        av.VideoFormat(str(source.pixel_format))
    except ValueError:
        raise InputError(
            f"{source.path}: '{source.pixel_format}' is no pixel format. Give FFmpeg's name for it, such as "
            "yuv420p, yuv422p10le or uyvy422."
        ) from None
    return open_decoded(source)


def sharing_options(sources: Sequence[Source]) -> list[Source]:
    """Sources that were given the same options. If some are raw, only they keep the size and pixel format."""
    if not any(is_raw(each.path) for each in sources):
        return list(sources)
    return [each if is_raw(each.path) else replace(each, size=None, pixel_format=None) for each in sources]
