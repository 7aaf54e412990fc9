"""Turning phone clips and photographs the way their tags ask."""

from collections.abc import Iterator
from dataclasses import replace

import av
import numpy as np

from processing.frames import Frame, Size
from stimuli.source import Video


def upright(video: Video, first: av.VideoFrame) -> Video:
    """Apply the display matrix, to the nearest quarter turn. Samples are moved, not filtered."""
    data = first.side_data.get("DISPLAYMATRIX")
    if data is None:
        return video
    (a, b, _), (c, d, _), _ = np.frombuffer(bytes(data), np.int32).reshape(3, 3).tolist()
    swap = abs(b) > abs(a)
    down, across = (int(np.copysign(1, entry)) for entry in ((b, c) if swap else (d, a)))
    if not swap and down == across == 1:
        return video

    stored = video.format
    widen = swap and stored.layout == "422"  # it would become 4:4:0, which we have no layout for
    format = replace(stored, layout="444", siting="left") if widen else stored

    def read(start: int) -> Iterator[Frame]:
        from processing.colour import convert_frame

        for frame in video.read(start):
            planes = convert_frame(frame, stored, format) if widen else frame
            yield tuple((plane.T if swap else plane)[::down, ::across].copy() for plane in planes)

    return replace(
        video,
        format=format.resized(Size(*reversed(format.size))) if swap else format,
        read=read,
        remarks=(*video.remarks, "it is turned upright, as its tags ask"),
    )
