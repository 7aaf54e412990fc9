"""The pictures and clips to train on, cut into pieces of work."""

import hashlib
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path

import xxhash

from processing.errors import InputError
from processing.frames import Size
from processing.trained.examples import smallest_side
from stimuli.reading import probe, source_files
from stimuli.reading.pictures import PICTURE
from stimuli.reading.raw import is_raw
from stimuli.source import Source
from stimuli.training.degrading import Degradation

_CLIPS = (".y4m", ".mkv", ".mov", ".mp4", ".m4v", ".mxf", ".avi", ".webm", ".ts", ".264", ".265", ".hevc")
_PIECE_FRAMES = 8
_MAX_UNSEEKABLE_PIECES = 64  # each has to decode its way to its first frame


@dataclass(frozen=True)
class Piece:
    source: Source
    wanted: dict[int, dict[tuple[float, Degradation], int]]  # by frame and treatment, the picture's id

    def __len__(self) -> int:
        return sum(map(len, self.wanted.values()))


def find_material(paths: Sequence[Path], raw_size: Size | None, raw_format: str | None) -> list[Source]:
    """A source for each file. A folder stands for the pictures and clips directly in it."""
    files: list[Path] = []
    for path in paths:
        if not path.is_dir():
            files += source_files(Source(path))
        elif found := sorted(filter(_is_material, path.iterdir())):
            files += found
        else:
            raise InputError(f"{path}: no pictures or clips were found there.")
    return [
        Source(file.absolute(), size=raw_size, pixel_format=raw_format)
        if is_raw(file)
        else Source(file.absolute())
        for file in files
    ]


def _is_material(path: Path) -> bool:
    known = PICTURE.search(path.name) or is_raw(path) or path.suffix.lower() in _CLIPS
    return bool(known) and path.is_file() and not path.name.startswith(".")


def picture_id(digest: str, frame: int, scale: float, steps: str = "") -> int:
    """An ID that is the same for one picture on every machine, whatever its file is called."""
    return xxhash.xxh3_64_intdigest(f"{digest} {frame} {float(scale)!r} {steps}".rstrip().encode())


def pieces(
    sources: Sequence[Source],
    ratio: int,
    scales: Sequence[float],
    every: int,
    held: Set[int],
    degradations: Sequence[Degradation] = (),
) -> Iterator[Piece]:
    """The work on all pictures that are not yet `held`. A copy of a file counts once."""
    seen, treatments = set(), list(product(scales, degradations or [Degradation()]))
    for source in sources:
        video = probe(source)
        if min(video.format.size) * min(scales) < smallest_side(ratio):
            raise InputError(
                f"{source.path}: at {video.format.size} and a scale of {min(scales):g} it is too small. "
                f"Each side needs {smallest_side(ratio)} pixels after scaling."
            )
        with source.path.open("rb") as file:
            digest = hashlib.file_digest(file, xxhash.xxh3_128).hexdigest()  # type: ignore[arg-type]
        if digest in seen:
            continue
        seen.add(digest)
        frames = range(0, video.length, every)
        length = max(_PIECE_FRAMES, 0 if video.seekable else len(frames) // _MAX_UNSEEKABLE_PIECES)
        ids = (
            (
                frame,
                {(scale, steps): picture_id(digest, frame, scale, str(steps)) for scale, steps in treatments},
            )
            for frame in frames
        )
        missing = (
            (frame, new)
            for frame, own in ids
            if (new := {key: id for key, id in own.items() if id not in held})
        )
        while wanted := dict(islice(missing, length)):
            yield Piece(source, wanted)
