"""Y4M and raw planar files, which need no decoder."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from processing.errors import InputError
from processing.frames import Format, Frame
from stimuli import y4m
from stimuli.source import DEFAULT_RATE, Source, Video
from stimuli.tags import planar_layout, settle_format


def open_y4m(source: Source) -> Video | None:
    """None unless this is a Y4M file of a kind that we read ourselves."""
    with source.path.open("rb", buffering=512) as file:
        line = file.readline(1024)
        header = y4m.parse_header(line, source) if line.startswith(y4m.MAGIC) else None
        if header is None:
            return None
        end, size = source.path.stat().st_size, header.format.frame_bytes
        offsets: Sequence[int] = range(len(line) + len(y4m.FRAME), end, len(y4m.FRAME) + size)
        if (end - len(line)) % (len(y4m.FRAME) + size):
            offsets = []  # frames with parameters, or damage: walk through them
            while marker := file.readline(1024):
                if not marker.startswith(b"FRAME") or file.tell() + size > end:
                    raise _cut_short(source.path, len(offsets))
                offsets.append(file.tell())
                file.seek(size, 1)
    read = partial(_read, source.path, header.format, offsets, marked=isinstance(offsets, range))
    return Video(header.format, header.rate, len(offsets), read, remarks=header.remarks)


def open_raw(source: Source) -> Video | None:
    """None for a packed pixel format, which is left to FFmpeg."""
    if source.size is None or source.pixel_format is None:
        raise InputError(
            f"{source.path}: a raw file does not say what it holds. Give its size and pixel format: "
            "--input-size 1920x1080 --pixel-format yuv420p10le, or size and pixel_format in a study."
        )
    planar = planar_layout(source.pixel_format)
    if planar is None:
        return None
    format, remarks = settle_format(source, source.size, *planar, range=2 * ("yuvj" in source.pixel_format))
    end = source.path.stat().st_size
    if end % format.frame_bytes:
        raise InputError(
            f"{source.path}: its {end} bytes are {end / format.frame_bytes:.2f} frames of {source.size} "
            f"{source.pixel_format}. The size or pixel format is wrong, or the file is cut short."
        )
    offsets = range(0, end, format.frame_bytes)

    def read(start: int) -> Iterator[Frame]:
        for frame in _read(source.path, format, offsets, start, marked=False):
            yield (frame[2], frame[0], frame[1]) if format.layout == "rgb" else frame

    return Video(format, DEFAULT_RATE, len(offsets), read, remarks=remarks)


def _read(path: Path, format: Format, offsets: Sequence[int], start: int, *, marked: bool) -> Iterator[Frame]:
    marker = y4m.FRAME if marked else b""
    with path.open("rb") as file:
        for index in range(start, len(offsets)):
            buffer = np.empty(format.frame_bytes, np.uint8)
            file.seek(offsets[index] - len(marker))
            if file.read(len(marker)) != marker or file.readinto(buffer.data) != len(buffer):
                raise _cut_short(path, index)
            frame = format.split(buffer)
            # Kernels may index tables by sample, so no frame may exceed its depth.
            if format.depth not in (8, 16) and buffer.view(np.uint16).max() > format.peak:
                raise InputError(
                    f"{path}: frame {index} has samples above {format.peak}, so it is not {format.depth}-bit "
                    "little-endian video. Check its pixel format."
                )
            yield frame


def _cut_short(path: Path, whole: int) -> InputError:
    return InputError(
        f"{path}: it is cut short or damaged after {whole} whole frames. Copy or make it again."
    )
