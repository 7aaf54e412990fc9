"""Y4M files, and the planes in them and in raw files, which need no decoder."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from io import BufferedReader
from pathlib import Path

import numpy as np

from processing.buffers import aligned_empty
from processing.errors import InputError
from processing.frames import Format, Frame, Plane
from stimuli import y4m
from stimuli.direct import read_uncached
from stimuli.source import Source, Video
from stimuli.tags import check_scan


def open_y4m(source: Source) -> Video | None:
    """Open a Y4M file. Return None unless it is of a kind that pairlab reads without FFmpeg."""
    with source.path.open("rb", buffering=512) as file:
        line = file.readline(1024)
        header = y4m.parse_header(line, source) if line.startswith(y4m.MAGIC) else None
        if header is None:
            return None
        end, size = source.path.stat().st_size, header.format.frame_bytes
        offsets: Sequence[int] = range(len(line) + len(y4m.FRAME), end, len(y4m.FRAME) + size)
        if header.interlaced or (end - len(line)) % (len(y4m.FRAME) + size):
            offsets = []  # there may be frames with parameters, or damage: walk through them
            while marker := file.readline(1024):
                if not re.fullmatch(rb"FRAME( .*)?\r?\n", marker) or file.tell() + size > end:
                    raise _cut_short(source.path, len(offsets))
                offsets.append(file.tell())
                file.seek(size, 1)
    check_scan(source, header.interlaced)
    if header.interlaced and source.interlaced == "deinterlace":
        from stimuli.reading.decoded import decode

        return Video(
            header.format, header.rate, len(offsets), partial(decode, source), False, remarks=header.remarks
        )
    read = partial(read_planes, source.path, header.format, offsets, marked=isinstance(offsets, range))
    return Video(header.format, header.rate, len(offsets), read, remarks=header.remarks)


def read_planes(
    path: Path, format: Format, offsets: Sequence[int], start: int, *, marked: bool
) -> Iterator[Frame]:
    marker = y4m.FRAME if marked else b""
    with path.open("rb") as file:
        for index in range(start, len(offsets)):
            buffer = _frame_bytes(file, offsets[index], format, marker)
            if buffer is None:
                raise _cut_short(path, index)
            frame = format.split(buffer)
            # Kernels may index tables by sample, so no frame may exceed its depth.
            if format.depth not in (8, 16) and buffer.view(np.uint16).max() > format.peak:
                raise InputError(
                    f"{path}: frame {index} has samples above {format.peak}, so it is not {format.depth}-bit "
                    "little-endian video. Check its pixel format."
                )
            yield frame


def _frame_bytes(file: BufferedReader, offset: int, format: Format, marker: bytes) -> Plane | None:
    """The samples at `offset`, or None if they are cut short or do not follow the marker."""
    size, start = format.frame_bytes, offset - len(marker)
    if (found := read_uncached(file.fileno(), start, len(marker) + size)) is not None:
        samples = found[len(marker) :]
        if samples.ctypes.data % format.dtype.itemsize:  # The header has an odd length.
            samples = aligned_empty((size,), np.uint8)
            samples[:] = found[len(marker) :]
        return samples if found[: len(marker)].tobytes() == marker else None
    samples = aligned_empty((size,), np.uint8)
    file.seek(start)
    return samples if file.read(len(marker)) == marker and file.readinto(samples.data) == size else None


def _cut_short(path: Path, whole: int) -> InputError:
    return InputError(
        f"{path}: it is cut short or damaged after {whole} whole frames. Copy or make it again."
    )
