"""Numbered pictures, and stills that are held or panned."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise, repeat
from pathlib import Path

from processing.errors import InputError
from processing.frames import Frame
from stimuli.source import Source, Video

PICTURE = re.compile(r"\.(png|tiff?|jpe?g|jp2|bmp|dpx|p[pg]m|webp|exr)$", re.IGNORECASE)
NUMBER = re.compile(r"%0?\d*d|\*")  # where a pattern's number stands


def is_sequence(path: Path) -> bool:
    return path.is_dir() or (not path.exists() and NUMBER.search(path.name) is not None)


def sequence_files(path: Path) -> list[Path]:
    """The pictures in a folder, or those that fit `frame_%04d.png` or `frame_*.png`, by their numbers."""
    folder = path if path.is_dir() else path.parent
    names = (
        sorted(entry.name for entry in folder.iterdir() if entry.name[0] != ".") if folder.is_dir() else []
    )
    if path.is_dir():
        names = [name for name in names if PICTURE.search(name)]
    else:
        before, after = map(re.escape, NUMBER.split(path.name, maxsplit=1))
        names = [
            name
            for name in names
            if re.fullmatch(before + (".*" if "*" in path.name else r"\d+") + after, name)
        ]
    matches = [match for name in names if (match := re.fullmatch(r"(.*?)(\d+)(\D*\.\w+)", name))]
    if not matches:
        raise InputError(f"{path}: no numbered pictures were found there.")
    if len({(match[1], match[3]) for match in matches}) > 1:
        raise InputError(
            f"{path}: it holds more than one series of pictures. Give a pattern like frame_%04d.png."
        )
    matches.sort(key=lambda match: int(match[2]))
    for earlier, later in pairwise(matches):
        if int(later[2]) != int(earlier[2]) + 1:
            raise InputError(f"{path}: {later[0]} follows {earlier[0]}. The numbers must rise by one.")
    return [folder / match[0] for match in matches]


def open_sequence(source: Source) -> Video:
    from stimuli.reading.decoded import open_decoded

    files = sequence_files(source.path)
    first = open_decoded(replace(source, path=files[0]))

    def read(start: int) -> Iterator[Frame]:
        for file in files[start:]:
            picture = open_decoded(replace(source, path=file))
            if picture.format != first.format:
                raise InputError(f"{file}: it is {picture.format}, but {files[0].name} is {first.format}.")
            yield from islice(picture.read(0), 1)

    return Video(first.format, first.rate, len(files), read, remarks=first.remarks)


def animate(still: Video, source: Source) -> Video:
    """The still for `source.frames` frames: held, or panned if the source says so."""
    length = source.start + (source.frames or 1)
    if source.pan is None:

        def held(start: int) -> Iterator[Frame]:
            (picture,) = still.read(0)
            yield from repeat(picture, length - start)

        return replace(still, length=length, seekable=True, read=held)

    from processing.window import pan_path, window

    if source.size is None:
        raise InputError(
            f"{source.path}: a pan needs the size of its window (--input-size, or the study's size)."
        )
    size = source.size
    try:
        corners = pan_path(still.format.size, size, source.pan, length)
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from error

    def read(start: int) -> Iterator[Frame]:
        (picture,) = still.read(0)
        for corner in corners[start:]:
            yield window(picture, still.format, size, *corner)

    return Video(still.format.resized(size), still.rate, length, read, remarks=still.remarks)
