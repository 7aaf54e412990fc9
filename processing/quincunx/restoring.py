"""The step that undoes quincunx sampling."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from operator import call

import cv2
import numpy as np

from processing.errors import InputError
from processing.frames import MAX_SIDE, Clip, Frame, Plane, Size
from processing.kernels import side_by_side
from processing.quincunx.finishing import RUN_UP, Restorer
from processing.quincunx.sampling import NOTE, Mode, halved
from processing.quincunx.weights import enhanced, plain
from processing.streams import surroundings

_THUMBNAIL = 24  # the side of a thumbnail, in blocks
_LEAST_CUT = 4.0  # 8-bit levels, root mean square


def restore(clip: Clip, *, mode: Mode | None = None, enhance: bool = True) -> Clip:
    """Restore a clip to twice its size with the paper's filter.

    `enhance` adds sharpening and range correction.

    The mode is that of the encoder earlier in the chain, or else `decimate`. The first frame must be one
    that holds even rows and columns.
    """
    small, encoder = clip.format.size, clip.notes.get(NOTE, {})
    size = Size.parse(encoder["size"]) if encoder else None
    if size is None or halved(size) != small:
        size = Size(2 * small.width, 2 * small.height)
    if max(size) > MAX_SIDE:
        raise InputError(
            f"{small} would become {size}, and no side may exceed {MAX_SIDE}. Crop the clip first."
        )
    used: Mode = mode or encoder.get("mode", "decimate")
    clip.notes["quincunx-restore"] = {"mode": used, "assumed": not (mode or encoder)}
    target = clip.format.resized(size)

    def restored() -> Iterator[Frame]:
        restorers = [
            Restorer(
                shape, enhanced(used, shape != target.shapes[0]) if enhance else plain(used), target.peak
            )
            for shape in target.shapes
        ]
        for _, (frame, cut), after in surroundings(_with_cuts(clip.frames, target.peak), RUN_UP):
            shot = [other for other, _ in takewhile(lambda each: not each[1], after)]
            planes = (
                partial(restorer.restore, frame[index], cut=cut, ahead=[other[index] for other in shot])
                for index, restorer in enumerate(restorers)
            )
            # Each row depends on the one above, so threads take whole planes.
            yield tuple(side_by_side(call, planes))

    return replace(clip.with_frames(restored(), target), downscaler=None)


def _with_cuts(frames: Iterator[Frame], peak: int) -> Iterator[tuple[Frame, bool]]:
    """Yield each frame, and whether a shot starts there.

    A shot starts where a thumbnail changes by much of its contrast, and by far more than in the frames
    before.
    """
    changes: deque[float] = deque([0, 0], maxlen=8)
    before = None
    for frame in frames:
        now = np.array([_thumbnail(plane) * (255 / peak) for plane in frame])
        if before is None:
            yield frame, True
        else:
            change = float(np.square(now - before).mean(axis=(1, 2)).sum())
            contrast = float((now.var(axis=(1, 2)) + before.var(axis=(1, 2))).sum())
            usual = sorted(changes)[-2]  # not the largest, so that the end of a flash is a cut too
            yield frame, change > max(_LEAST_CUT**2, contrast / 8, 4 * usual)
            changes.append(change)
        before = now


def _thumbnail(plane: Plane) -> Plane:
    step = max(min(plane.shape) // (8 * _THUMBNAIL), 1)
    some = plane[::step, ::step].astype(np.float32)
    return cv2.resize(some, (_THUMBNAIL, _THUMBNAIL), interpolation=cv2.INTER_AREA)
