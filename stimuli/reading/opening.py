"""Choose a source's reader, and select its frames. PyAV is imported only for files that need a decoder."""

import time
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path

from processing.errors import InputError, require_between
from processing.frames import Clip, Frame
from stimuli.files import stamp
from stimuli.reading.jpeg_xl import open_jpeg_xl
from stimuli.reading.pictures import animate, is_sequence, open_sequence, sequence_files
from stimuli.reading.raw import is_raw, open_raw
from stimuli.reading.uncompressed import open_y4m
from stimuli.source import MAX_FRAMES, Source, Video

_SETTLED_SECONDS = 3  # FAT keeps times to two seconds


def probe(source: Source) -> Video:
    """Find a source's format and length without reading all of it. Frames are counted from `source.start`."""
    require_between("start", source.start, 0, MAX_FRAMES)
    if source.frames is not None:
        require_between("frames", source.frames, 1, MAX_FRAMES)
    whole = _open(source)
    if whole.still:
        whole = animate(whole, source)
    elif source.pan is not None:
        raise InputError(f"{source.path}: only a still can be panned. Remove pan.")
    _check_length(source, whole.length)

    def read(start: int) -> Iterator[Frame]:
        reached = source.start + start
        for frame in islice(whole.read(reached), None if source.frames is None else source.frames - start):
            reached += 1
            yield frame
        _check_length(source, reached)

    length = source.frames or whole.length - source.start
    return replace(whole, length=length, read=read, rate=source.rate or whole.rate)


def open_clip(source: Source, start: int = 0) -> Clip:
    """The source's frames from `start` on. The file is held open only while they are being read."""
    video = probe(source)
    return Clip(video.format, video.read(start), video.rate)


def count_frames(video: Video) -> int:
    """Count the frames exactly. A coded file has to be decoded for that."""
    return video.length if video.seekable else sum(1 for _ in video.read(0))


def source_files(source: Source) -> list[Path]:
    if is_sequence(source.path):
        return sequence_files(source.path)
    if not source.path.is_file():
        raise InputError(f"{source.path}: there is no such file. Check the path.")
    return [source.path]


def _open(source: Source) -> Video:
    if is_sequence(source.path):
        return open_sequence(source)
    source_files(source)
    if source.path.stat().st_size == 0:
        raise InputError(f"{source.path}: it is empty, so it was cut short. Copy or make it again.")
    if video := open_y4m(source) or open_jpeg_xl(source):
        return video
    if source.pixel_format or is_raw(source.path):
        return open_raw(source)
    # A file that has only just changed can change again without getting a new time.
    is_settled = time.time() - source.path.stat().st_mtime > _SETTLED_SECONDS
    look = _decoded if is_settled else _decoded.__wrapped__
    return look(source, (source.path.absolute(), *stamp(source.path)))


@lru_cache(maxsize=256)
def _decoded(source: Source, _state: Hashable) -> Video:
    """A cached probe of a coded file.

    Probing decodes several frames, and a build probes once for each condition.
    """
    from stimuli.reading.decoded import open_decoded

    return open_decoded(source)


def _check_length(source: Source, length: int) -> None:
    if length == 0:
        raise InputError(f"{source.path}: it holds no frames.")
    if length < source.start + (source.frames or 1):
        wanted = f"{source.frames} are" if source.frames else "more are"
        raise InputError(
            f"{source.path}: it has {length} frames, but {wanted} wanted from frame {source.start} on. "
            "Lower start or frames, or take a longer clip."
        )
