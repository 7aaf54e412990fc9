"""The reader for all files that FFmpeg decodes."""

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice

import av
import av.filter
from av.container import InputContainer

from processing.errors import InputError
from processing.frames import Frame, Size
from stimuli.avframes import from_av, nearest_layout
from stimuli.reading.container import damaged, fraction, is_picture, video_stream
from stimuli.reading.orientation import cropped, upright
from stimuli.reading.profiles import profile_remarks
from stimuli.reading.sidedata import chroma_siting, crop_margins, turn
from stimuli.reading.survey import Opening, survey
from stimuli.source import Source, Video
from stimuli.tags import aspect_remarks, check_scan, settle_format

# Their standards say that a stream without a tag is of limited range.
_LIMITED_BY_DEFAULT = {"h264", "hevc", "vvc", "mpeg1video", "mpeg2video", "mpeg4", "h263", "vc1", "prores"}
_PARITIES = {2: "tff", 3: "bff", 4: "tff", 5: "bff"}  # by FFmpeg's field order; the others are progressive
_WHOLE = Opening()


def open_decoded(source: Source) -> Video:
    found = survey(source)
    with video_stream(source, strict=found.opening == _WHOLE) as (container, stream):
        parity = _PARITIES.get(stream.codec_context.field_order)
        margins = crop_margins(stream)
        first = next(_frames(container, stream, found.opening.before_key), None)
        if first is None:
            raise InputError(f"{source.path}: it holds no frame that can be decoded.")
        format, guesses = settle_format(
            source,
            Size(first.width, first.height),
            *nearest_layout(first.format),
            range=2 if first.format.name.startswith("yuvj") else first.color_range,
            matrix=first.colorspace,
            primaries=first.color_primaries,
            transfer=first.color_trc,
            siting=chroma_siting(stream, first),
            limited_by_default=stream.codec_context.name in _LIMITED_BY_DEFAULT,
        )
        remarks = [*guesses, *found.remarks]
        if any(component.is_alpha for component in first.format.components):
            remarks.append("its alpha channel is ignored")
        if re.search("f(16|32)", first.format.name):
            remarks.append("its floating-point samples are cut to the range 0 to 1, and no gamma is applied")
        if is_picture(container):
            remarks += profile_remarks(source.path)
        remarks += aspect_remarks(fraction(stream.sample_aspect_ratio))
        if source.interlaced == "deinterlace" and parity == "bff" and not first.interlaced_frame:
            remarks.append("its bottom field is taken as the first, as its container says")
        check_scan(source, first.interlaced_frame or parity is not None)
        video = Video(
            format,
            found.rate,
            found.length,
            lambda start: decode(source, start, found.opening),
            seekable=False,
            still=found.length == 1 and is_picture(container),
            remarks=tuple(remarks),
        )
        return upright(cropped(video, margins), turn(first, source.path))


def decode(source: Source, start: int, opening: Opening = _WHOLE) -> Iterator[Frame]:
    """The file's frames from `start` on, as stored. Counting them is exact, where seeking is not."""
    # A decoder treats the references that a cut has removed as errors. It still marks a concealed frame.
    with video_stream(source, strict=opening == _WHOLE) as (container, stream):
        parity = _PARITIES.get(stream.codec_context.field_order, "auto")
        stream.codec_context.thread_type = "AUTO"
        jumps = container.format.name == "avi" and stream.codec_context.name in ("utvideo", "ffvhuff")
        skipped = start if jumps and source.interlaced is None else 0  # each of their frames stands alone
        frames = _checked(source, _frames(container, stream, opening.before_key + skipped), skipped)
        if source.interlaced == "deinterlace":
            frames = _deinterlaced(frames, parity)
        yield from map(from_av, islice(frames, start - skipped, None))


def _frames(container: InputContainer, stream: av.VideoStream, skipped: int) -> Iterator[av.VideoFrame]:
    for packet in islice(container.demux(stream), skipped, None):
        yield from stream.decode(packet)


def _checked(source: Source, frames: Iterator[av.VideoFrame], start: int) -> Iterator[av.VideoFrame]:
    first = None
    for index, frame in enumerate(frames, start):
        kind = f"{frame.width}x{frame.height} {frame.format.name}"
        first = first or kind
        if kind != first:
            raise InputError(
                f"{source.path}: its size or pixel format changes midway: frame {index} is {kind}, the first "
                f"{first}. Take only the frames before it (frames = {index - source.start}), or cut the clip."
            )
        if frame.is_corrupt:
            raise damaged(source, f"frame {index} is corrupt")
        check_scan(source, frame.interlaced_frame)
        yield frame


def _deinterlaced(frames: Iterator[av.VideoFrame], parity: str) -> Iterator[av.VideoFrame]:
    """Deinterlace with FFmpeg's bwdif, one frame for each frame.

    `parity` applies where the frames do not state one.
    """
    if (first := next(frames, None)) is None:
        return
    graph = av.filter.Graph()
    entry = graph.add_buffer(
        width=first.width, height=first.height, format=first.format, time_base=Fraction(1)
    )
    bwdif = graph.add("bwdif", f"mode=send_frame:parity={'auto' if first.interlaced_frame else parity}")
    graph.link_nodes(entry, bwdif, graph.add("buffersink")).configure()
    for index, frame in enumerate(chain([first], frames, [None])):
        if frame is not None:
            frame.pts = index
        graph.vpush(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield graph.vpull()
