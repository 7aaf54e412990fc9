"""Workarounds for reading the tags that PyAV 18 does not give, or cannot give safely."""

import io
import re
import struct
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
import av.filter
import numpy as np


class Margins(NamedTuple):
    """The pixels that a container asks to be left out."""

    top: int = 0
    bottom: int = 0
    left: int = 0
    right: int = 0


class Turn(NamedTuple):
    """An orientation: whether to transpose a plane, and then the steps through its rows and columns."""

    swap: bool = False
    down: int = 1
    across: int = 1


_EXIF_TURNS = {
    2: Turn(False, 1, -1),
    3: Turn(False, -1, -1),
    4: Turn(False, -1, 1),
    5: Turn(True, 1, 1),
    6: Turn(True, 1, -1),
    7: Turn(True, -1, -1),
    8: Turn(True, -1, 1),
}


def chroma_siting(stream: av.VideoStream, frame: av.VideoFrame) -> int:
    if hasattr(frame, "chroma_location"):
        return int(frame.chroma_location)
    # Matroska's ChromaSitingHorz and ChromaSitingVert.
    found = re.search(rb"\x55\xb7\x81(.)\x55\xb8\x81(.)", _header(stream, "matroska"), re.DOTALL)
    return {(1, 2): 1, (2, 2): 2, (1, 1): 3}.get((found[1][0], found[2][0]), 0) if found else 0


def crop_margins(stream: av.VideoStream) -> Margins:
    decoder = stream.codec_context
    if hasattr(decoder, "coded_side_data"):
        return Margins(*struct.unpack("<4I", decoder.coded_side_data.get("frame_cropping", bytes(16))))
    if header := _header(stream, "matroska"):
        # PixelCropBottom, Top, Left and Right, in this order and only if not 0, after PixelHeight.
        number = rb"(\x81.|\x82..)"
        crops = b"".join(rb"(?:\x54%c%b)?" % (name, number) for name in b"\xaa\xbb\xcc\xdd")
        matches = re.finditer(rb"(?=\x54[\xaa\xbb\xcc\xdd][\x81\x82])" + crops, _video(header), re.DOTALL)
        found = next(matches, None)
        bottom, top, left, right = (int.from_bytes(n[1:]) for n in found.groups(b"")) if found else (0,) * 4
        return Margins(top, bottom, left, right)
    # For codecs that Matroska does not take. The clean aperture is a size, and an offset from the middle.
    found = re.search(rb"\0\0\0\x28clap(.{32})", _header(stream, "mov", movflags="empty_moov"), re.DOTALL)
    if not found:
        return Margins()
    width, height, x, y = (Fraction(*pair) for pair in struct.iter_unpack(">2i", found[1]))
    across, down = (decoder.width - width) / 2, (decoder.height - height) / 2
    return Margins(*map(int, (down + y, down - y, across + x, across - x)))


def _video(header: bytes) -> bytes:
    """The part of a Matroska header that starts at PixelWidth, and ends before the codec's own bytes."""
    found = re.search(rb"\xb0(?:\x81.|\x82..)\xba[\x81\x82].*?(?=\x63\xa2|\Z)", header, re.DOTALL)
    return found[0] if found else b""


def _header(stream: av.VideoStream, muxer: str, **options: str) -> bytes:
    """The header that FFmpeg writes for a copy of the stream, which holds its tags.

    Empty if the muxer refuses it.
    """
    header = io.BytesIO()
    try:
        with av.open(header, "w", muxer, options={"fflags": "+bitexact", **options}) as container:
            container.add_stream_from_template(stream, opaque=True)
            container.start_encoding()
    except (av.FFmpegError, ValueError):
        return b""
    return header.getvalue()


def turn(frame: av.VideoFrame, path: Path) -> Turn:
    """What the file's display matrix asks for, to the nearest quarter turn."""
    (a, b, _), (c, d, _), _ = _display_matrix(frame) or np.eye(3).tolist()
    if a * d == b * c:  # FFmpeg's build for Windows makes such a matrix of any PNG's orientation
        return _EXIF_TURNS.get(_exif_orientation(path), Turn())
    swap = abs(b) > abs(a)
    return Turn(swap, *(int(np.copysign(1, entry)) for entry in ((b, c) if swap else (d, a))))


def _exif_orientation(path: Path) -> int:
    from PIL import ExifTags, Image

    try:
        with Image.open(path) as picture:
            return picture.getexif().get(ExifTags.Base.Orientation, 1)
    except Image.UnidentifiedImageError:
        return 1


def _display_matrix(frame: av.VideoFrame) -> list[list[int]] | None:
    """A frame's display matrix.

    The colour profile is removed first, because PyAV 18 would free its name twice.
    """
    graph = av.filter.Graph()
    entry = graph.add_buffer(
        width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)
    )
    without = graph.add("sidedata", "mode=delete:type=ICC_PROFILE")
    graph.link_nodes(entry, without, graph.add("buffersink")).configure()
    graph.vpush(frame)
    data = graph.vpull().side_data.get("DISPLAYMATRIX")
    return None if data is None else np.frombuffer(bytes(data), np.int32).reshape(3, 3).tolist()
