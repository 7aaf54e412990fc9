"""Whether the pictures in a folder are photographs, each a source, or the frames of one clip."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from processing.errors import InputError
from processing.frames import Plane
from stimuli.reading import probe, source_files
from stimuli.reading.pictures import PICTURE, is_sequence
from stimuli.source import Source

Pictures = Literal["photographs", "frames"]

_OTHER_PICTURE = re.compile(r"\.(avif|jxl)$", re.IGNORECASE)
_COMPARED = 4  # pictures in the middle of a series
_ALIKE = 0.3  # the correlation of the edges of two frames; different photographs have about 0


def as_sources(sources: Sequence[Source], pictures: Pictures | None) -> tuple[list[Source], list[str]]:
    """Replace each folder of photographs by its pictures, and return remarks on what was assumed."""
    found, remarks = [], []
    for source in sources:
        if (
            not is_sequence(source.path)
            or pictures == "frames"
            or (not pictures and not source.path.is_dir())
        ):
            found.append(source)
            continue
        files = _pictures_in(source.path) if source.path.is_dir() else source_files(source)
        is_series = len(files) > 1 and _is_numbered(source)
        if not files or (not pictures and is_series and _look_like_frames(files)):
            found.append(source)
            assumed = "the frames of one clip. If they are photographs, give --pictures photographs"
        else:
            found += [replace(source, path=file) for file in files]
            assumed = "photographs, a source each. If they are the frames of a clip, give --pictures frames"
        if is_series and not pictures:
            remarks.append(f"{source.path}: its {len(files)} numbered pictures were taken as {assumed}")
    return found, remarks


def _pictures_in(folder: Path) -> list[Path]:
    names = (path for path in folder.iterdir() if path.name[0] != "." and path.is_file())
    return sorted(path for path in names if PICTURE.search(path.name) or _OTHER_PICTURE.search(path.name))


def _is_numbered(source: Source) -> bool:
    try:
        return len(source_files(source)) > 1
    except InputError:
        return False


def _look_like_frames(files: Sequence[Path]) -> bool:
    """Frames have one format, and most show nearly what the one before them shows."""
    middle = max(len(files) // 2 - _COMPARED // 2, 0)
    videos = [probe(Source(file)) for file in files[middle : middle + _COMPARED]]
    if len({video.format for video in videos}) > 1:
        return False
    likeness = list(_likeness([next(video.read(0))[0] for video in videos]))
    return bool(np.median(likeness) > _ALIKE)


def _likeness(planes: Sequence[Plane]) -> Iterator[float]:
    small = (cv2.resize(plane.astype(np.float32), (24, 24), interpolation=cv2.INTER_AREA) for plane in planes)
    for one, other in pairwise(np.ravel(np.gradient(each)) for each in small):
        norms = np.linalg.norm(one) * np.linalg.norm(other)
        yield float(one @ other / norms) if norms else 1.0
