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


def numbered_path(pattern: Path, index: int) -> Path:
    """The file that a pattern names for this frame. As in FFmpeg, %4d pads with zeros too."""
    name = NUMBER.sub(lambda match: str(index).zfill(int(match[0][1:-1] or 0)), pattern.name, count=1)
    return pattern.with_name(name)


def _names_in(folder: Path) -> list[str]:
    return sorted(entry.name for entry in folder.iterdir() if entry.name[0] != ".") if folder.is_dir() else []


def _fitting(pattern: Path, number: str) -> list[re.Match[str]]:
    before, after = map(re.escape, NUMBER.split(pattern.name, maxsplit=1))
    whole = re.compile(f"{before}({number}){after}")
    return [match for name in _names_in(pattern.parent) if (match := whole.fullmatch(name))]


def numbered_names(pattern: Path) -> list[tuple[int, str]]:
    """The files that have a number in the pattern's place for it."""
    return sorted((int(match[1]), match[0]) for match in _fitting(pattern, r"\d+"))


def sequence_files(path: Path) -> list[Path]:
    """The pictures in a folder, or those that fit `frame_%04d.png` or `frame_*.png`, by their numbers."""
    folder = path if path.is_dir() else path.parent
    if path.is_dir():
        numbered = _by_changing_number(path, [name for name in _names_in(path) if PICTURE.search(name)])
    elif "*" in path.name:
        numbered = _by_changing_number(path, [match[0] for match in _fitting(path, ".*")])
    else:
        numbered = numbered_names(path)
    if not numbered:
        raise InputError(f"{path}: no numbered pictures were found there.")
    numbered.sort()
    for (number, earlier), (following, later) in pairwise(numbered):
        if following != number + 1:
            raise InputError(f"{path}: {later} follows {earlier}. The numbers must rise by one.")
    return [folder / name for _, name in numbered]


def _by_changing_number(path: Path, names: list[str]) -> list[tuple[int, str]]:
    """Each name that contains numbers, with the number that differs from name to name."""
    pieces = {
        name: re.split(r"(\d+)", Path(name).stem) for name in names if re.search(r"\d", Path(name).stem)
    }
    changing = [
        place for place, column in enumerate(zip(*pieces.values(), strict=False)) if len({*column}) > 1
    ]
    kinds = {(*parts[::2], Path(name).suffix) for name, parts in pieces.items()}
    if len(kinds) > 1 or len(changing) > 1:
        raise InputError(
            f"{path}: it holds more than one series of pictures. Give a pattern like frame_%04d.png."
        )
    return [(int(parts[changing[0]]) if changing else 0, name) for name, parts in pieces.items()]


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
