"""Cropping and turning phone clips and photographs as their tags ask. Samples are moved, not filtered."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from processing.frames import Frame, Grid, Plane, Size
from stimuli.reading.sidedata import Margins, Turn
from stimuli.source import Video


def cropped(video: Video, margins: Margins) -> Video:
    stored = video.format
    top, bottom, left, right = margins
    size = Size(stored.size.width - left - right, stored.size.height - top - bottom)
    if size == stored.size or min(size) < 1 or min(margins) < 0:
        return video

    def crop(plane: Plane, down: Grid, across: Grid) -> Plane:
        corner = plane[top // down.step :, left // across.step :]
        return corner[: down.samples(size.height), : across.samples(size.width)]

    between_chroma = any(top % down.step or left % across.step for down, across in stored.grids)
    remark = f"it is cropped from {stored.size} to {size}, as its tags ask"
    return _moved(video, crop, size, remark, widen=between_chroma)


def upright(video: Video, turn: Turn) -> Video:
    if turn == Turn():
        return video
    swap, down, across = turn
    size = video.format.size
    return _moved(
        video,
        lambda plane, *_: (plane.T if swap else plane)[::down, ::across],
        Size(*reversed(size)) if swap else size,
        "it is turned upright, as its tags ask",
        widen=swap and video.format.layout == "422",  # it would become 4:4:0, which we have no layout for
    )


def _moved(
    video: Video, move: Callable[[Plane, Grid, Grid], Plane], size: Size, remark: str, *, widen: bool
) -> Video:
    """Apply a crop or a turn to each plane. With `widen`, chroma is first converted to 4:4:4."""
    stored = video.format
    format = replace(stored, layout="444", siting="left") if widen else stored

    def read(start: int) -> Iterator[Frame]:
        from processing.colour import convert_frame

        for frame in video.read(start):
            planes = convert_frame(frame, stored, format) if widen else frame
            yield tuple(move(plane, *grid).copy() for plane, grid in zip(planes, format.grids, strict=True))

    return replace(video, format=format.resized(size), read=read, remarks=(*video.remarks, remark))
