"""The report's pictures of a study: each content, and the same crop of each of its conditions."""

from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import isqrt

import cv2
import numpy as np

from analysis.context import Pictures
from experiment.presentation.layouts import Rect
from experiment.presentation.regions import region_of
from experiment.study import Study
from processing.colour import as_format
from processing.errors import InputError
from processing.frames import Format, Frame, Plane, Size
from processing.window import window
from stimuli.files import file_name
from stimuli.store.findings import found_once
from stimuli.store.records import Stored, ready_stimuli

MAX_BYTES = 3_000_000  # of all pictures; a third more in the page
MAX_CONTENTS = 60
_SIDES = 96, 256  # of a crop
_BYTES_A_PIXEL = 2  # what PNG takes for detailed footage
_OVERVIEW_SIDE = 320
_CELL = 8  # crops start at multiples of this, so on the grid of chroma and of most codecs' blocks
_SEARCHED = 8  # conditions that decide where the crop is


def study_pictures(study: Study) -> dict[str, Pictures]:
    """The pictures of each content.

    A larger study gets smaller crops, then fewer contents with crops, and then fewer contents.

    Stimuli that are not built as the study asks are left out.
    """
    contents = list(study.contents)[:MAX_CONTENTS]
    stimuli = ready_stimuli([recipe for recipe in study.recipes() if recipe.content in contents])
    count = sum(map(len, stimuli.values()))
    room = MAX_BYTES - len(stimuli) * _OVERVIEW_SIDE**2 // 6
    side = int(np.clip(isqrt(room // _BYTES_A_PIXEL // max(count, 1)) // _CELL * _CELL, *_SIDES))
    pictures = {}
    for content, clips in stimuli.items():
        with suppress(InputError):  # a file was damaged
            shown = clips.get(study.reference or "") or next(iter(clips.values()))
            seen = _on_grid(region_of(study.file, content, shown.format.size))
            size = Size(min(side, seen.width), min(side, seen.height))
            fits = room >= len(clips) * size.width * size.height
            path = study.folder / "stimuli" / ".pictures" / f"{file_name(content)}.json"
            find = partial(_encoded_pictures, shown, clips if fits else {}, size, seen)
            question = shown.digest, size, seen, fits, *clips
            x, y, overview, encoded = found_once(path, list(clips.values()), question, find)
            crops = {name: b64decode(text) for name, text in encoded.items()}
            if (taken := sum(map(len, crops.values()))) > room:
                crops, room = {}, 0
            else:
                room -= taken
            pictures[content] = Pictures(overview=b64decode(overview), box=(x, y, *size), crops=crops)
    return pictures


def _on_grid(region: Rect) -> Rect:
    """Move the left and top edges inward to the grid of cells, or outward if nothing would be left."""
    right, bottom = region.x + region.width, region.y + region.height
    x = min(region.x + _CELL - 1, right - 1) // _CELL * _CELL
    y = min(region.y + _CELL - 1, bottom - 1) // _CELL * _CELL
    return Rect(x, y, right - x, bottom - y)


def _encoded_pictures(
    shown: Stored, clips: Mapping[str, Stored], size: Size, seen: Rect
) -> tuple[int, int, str, dict[str, str]]:
    """The corner of the crops, the overview, and a crop of each clip. The pictures are in Base64."""
    index, x, y = _most_different(list(clips.values()), size, seen) if clips else (shown.length // 2, 0, 0)
    crops = {name: b64encode(_crop(clip, index, size, x, y)).decode() for name, clip in clips.items()}
    return x, y, b64encode(thumbnail(shown.frame(index), shown.format)).decode(), crops


def _most_different(clips: Sequence[Stored], size: Size, seen: Rect) -> tuple[int, int, int]:
    """The frame and the corner at which the conditions vary most, within the region that observers see."""
    length = clips[0].length
    searched = [clips[n] for n in np.unique(np.linspace(0, len(clips) - 1, _SEARCHED).round().astype(int))]
    best = []
    # The odd frame is one that a condition at half the rate lacks.
    for index in sorted({length // 4, min(length // 2 | 1, length - 1), 3 * length // 4}):
        cells = _variance(searched, index)[seen.y // _CELL :, seen.x // _CELL :]
        rows, columns = max(size.height // _CELL, 1), max(size.width // _CELL, 1)
        sums = np.lib.stride_tricks.sliding_window_view(cells, rows, 0).sum(-1)
        sums = np.lib.stride_tricks.sliding_window_view(sums, columns, 1).sum(-1)
        sums = sums[: (seen.height - size.height) // _CELL + 1, : (seen.width - size.width) // _CELL + 1]
        row, column = np.unravel_index(sums.argmax(), sums.shape)
        best.append((sums.max(), index, seen.x + int(column) * _CELL, seen.y + int(row) * _CELL))
    return max(best)[1:]


def _variance(clips: Sequence[Stored], index: int) -> Plane:
    """The variance among the clips in each cell, summed over the planes.

    Only one frame is in memory at a time.
    """
    common = replace(clips[0].format, depth=8, layout="420")
    sums = [np.zeros(shape, np.float32) for shape in common.shapes]
    squares = [np.zeros(shape, np.float32) for shape in common.shapes]
    for clip in clips:
        for plane, total, square in zip(
            as_format(clip.frame(index), clip.format, common), sums, squares, strict=True
        ):
            cv2.accumulate(plane, total)
            cv2.accumulateSquare(plane, square)
    cells = [
        _block_means(square * len(clips) - total * total, _CELL // across.step)
        for total, square, (_, across) in zip(sums, squares, common.grids, strict=True)
    ]
    return np.sum(cells, axis=0)


def _crop(clip: Stored, index: int, size: Size, x: int, y: int) -> bytes:
    """A crop of one frame as PNG.

    Chroma is enlarged as on the screen, which needs a margin around the crop.
    """
    left, top, whole = max(x - _CELL, 0), max(y - _CELL, 0), clip.format.size
    wider = Size(
        min(x + size.width + _CELL, whole.width) - left, min(y + size.height + _CELL, whole.height) - top
    )
    picture = _bgr(window(clip.frame(index), clip.format, wider, left, top), clip.format.resized(wider))
    part = picture[y - top :, x - left :][: size.height, : size.width]
    return cv2.imencode(".png", part, [cv2.IMWRITE_PNG_COMPRESSION, 6])[1].tobytes()


def thumbnail(frame: Frame, format: Format) -> bytes:
    """Return a small JPEG of a frame."""
    scale = min(_OVERVIEW_SIDE / max(format.size), 1)
    size = [max(round(side * scale), 1) for side in format.size]
    small = cv2.resize(_bgr(frame, format), size, interpolation=cv2.INTER_AREA)
    return cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 75])[1].tobytes()


def _bgr(frame: Frame, format: Format) -> Plane:
    return np.dstack(as_format(frame, format, replace(format, layout="rgb", range="full", depth=8))[::-1])


def _block_means(plane: Plane, side: int) -> Plane:
    """The mean of each block. The blocks at the right and the bottom may be smaller."""
    for axis in (1, 0):
        starts = np.arange(0, plane.shape[axis], side)
        counts = np.diff(starts, append=plane.shape[axis])
        plane = np.add.reduceat(plane, starts, axis) / np.expand_dims(counts, 1 - axis)
    return plane
