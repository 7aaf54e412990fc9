"""Writing clips without loss: Y4M, losslessly coded video, and PNG."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Literal

import numpy as np

from processing.errors import InputError
from processing.frames import Clip, Format, Frame, Size
from stimuli import direct, y4m
from stimuli.files import atomic
from stimuli.reading.pictures import NUMBER, numbered_names, numbered_path

SUFFIXES = (".y4m", ".mkv", ".png")
Codec = Literal["ffv1", "ffvhuff", "utvideo"]


def write_clip(clip: Clip, path: Path) -> int:
    """Write a clip in the format that the path's suffix names, and return the number of frames."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: only lossless files are written. End the name in {', '.join(SUFFIXES)}.")
    clip = as_storable(clip, suffix)
    if suffix == ".png":
        return _write_pictures(clip, path)
    with atomic(path, sync=False) as partial:
        return (
            write_y4m(clip, partial) if suffix == ".y4m" else write_coded(clip, partial, "ffv1", "matroska")
        )


def as_storable(clip: Clip, suffix: str) -> Clip:
    if (format := storable(clip.format, suffix)) == clip.format:
        return clip
    from processing.colour import convert_to

    return convert_to(clip, format)


def storable(format: Format, suffix: str) -> Format:
    """The nearest format that a file with this suffix can hold."""
    if suffix == ".png":
        layout: Literal["grey", "rgb"] = "grey" if format.layout == "grey" else "rgb"
        return replace(format, layout=layout, range="full", depth=8 if format.depth == 8 else 16)
    if suffix == ".y4m" and format.layout == "rgb":
        return replace(format, layout="444")
    if suffix == ".y4m" and (format.layout, format.depth) == ("grey", 14):
        return replace(format, depth=16)
    return format


def lost_tags(format: Format, suffix: str) -> str | None:
    """The FFmpeg filter that restores the colour tags which only pairlab reads from such a file, if any
    matter.

    Without a tag FFmpeg takes BT.601, at any size.
    """
    tags = {
        "colorspace": format.is_ycbcr and {"bt709": "bt709", "bt2020": "bt2020nc"}.get(format.matrix),
        "color_primaries": {9: "bt2020", 11: "smpte431", 12: "smpte432"}.get(format.primaries),
        "color_trc": {8: "linear", 16: "smpte2084", 18: "arib-std-b67"}.get(format.transfer),
    }
    needed = ":".join(f"{key}={value}" for key, value in tags.items() if value)
    return f"setparams={needed}" if needed and suffix == ".y4m" else None


def write_y4m(clip: Clip, path: Path, *, cached: bool = True) -> int:
    """Leave `cached` on for a file that is about to be read often."""
    count = 0
    with ExitStack() as stack:
        write = (
            stack.enter_context(path.open("wb")).write
            if cached
            else stack.enter_context(direct.writing(path))
        )
        write(y4m.make_header(clip.format, clip.rate))
        for frame in clip.frames:
            write(y4m.FRAME)
            for plane in frame:
                write(plane.data)
            count += 1
    return count


def write_coded(clip: Clip, path: Path, codec: Codec, muxer: Literal["matroska", "avi"]) -> int:
    import av

    from stimuli.avframes import set_tags, to_av
    from stimuli.tags import pixel_format_name

    format, count = clip.format, 0
    pixels = pixel_format_name(format.layout, format.depth)
    with av.open(str(path.absolute()), "w", muxer, options={"fflags": "+bitexact"}) as container:
        stream = container.add_stream(codec, clip.rate)
        assert isinstance(stream, av.VideoStream)
        encoder = stream.codec_context
        encoder.width, encoder.height = format.size
        encoder.pix_fmt = "bgr0" if (codec, pixels) == ("ffv1", "gbrp") else pixels
        encoder.gop_size = 1
        if codec == "ffv1":
            encoder.options = {**_ffv1_options(format.size)}
        set_tags(encoder, format)
        for frame in clip.frames:
            picture = to_av(frame, format)
            picture.pts, picture.time_base = count, 1 / clip.rate
            container.mux(stream.encode(picture))
            count += 1
        container.mux(stream.encode(None))
    return count


def _ffv1_options(size: Size) -> dict[str, str]:
    """Slices carry checksums and decode in parallel, but not every number of them fits every size."""
    if min(size) < 64:
        return {"level": "1"}
    return {"level": "3"} if size.width % 2 or size.height % 2 else {"level": "3", "slices": "16"}


def _write_pictures(clip: Clip, path: Path) -> int:
    head = list(islice(clip.frames, 2))
    if not NUMBER.search(path.name) and len(head) > 1:
        raise InputError(
            f"{path}: a PNG file holds one frame, and the clip has more. Number the files, as in "
            f"{path.stem}_%04d.png, or take one frame with --frames 1."
        )
    frames: Iterator[Frame] = chain(head, clip.frames)
    count = 0
    with ExitStack() as series:  # rename only when all are complete, or old and new would mix
        for frame in frames:
            partial = series.enter_context(atomic(numbered_path(path, count), sync=False))
            partial.write_bytes(_png(frame, clip.format))
            count += 1
        if NUMBER.search(path.name):
            _refuse_old_tail(path, count)
    return count


def _refuse_old_tail(pattern: Path, count: int) -> None:
    tail = {number: name for number, name in numbered_names(pattern) if number >= count}
    if count in tail:  # after a gap, the reader refuses them
        raise InputError(
            f"{pattern}: a longer series is there already, and its pictures from {tail[count]} on would be "
            "read as part of this clip. Nothing was written. Delete that series, or give another name."
        )


def _png(frame: Frame, format: Format) -> bytes:
    import av

    from stimuli.avframes import set_tags

    name = {(1, 8): "gray", (1, 16): "gray16be", (3, 8): "rgb24", (3, 16): "rgb48be"}[
        len(frame), format.depth
    ]
    picture = av.VideoFrame.from_ndarray(np.dstack(frame) if len(frame) == 3 else frame[0], format=name)
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height = format.size
    encoder.pix_fmt = name
    for target in (picture, encoder):
        set_tags(target, replace(format, layout="rgb"))
    return b"".join(map(bytes, [*encoder.encode(picture), *encoder.encode(None)]))
