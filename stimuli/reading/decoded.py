"""Whatever FFmpeg decodes."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain, islice, pairwise
from typing import Any

import av
import av.filter
from av.container import InputContainer

from processing.errors import InputError
from processing.frames import Frame, Size
from stimuli.avframes import from_av, nearest_layout
from stimuli.reading.orientation import upright
from stimuli.source import DEFAULT_RATE, Source, Video
from stimuli.tags import settle_format

# Local files only, and a % in a name is no pattern.
_OPEN_OPTIONS = {"protocol_whitelist": "file", "pattern_type": "none"}
# Before version 19, PyAV fails on a title that is not UTF-8 unless told otherwise.
_ANY_METADATA: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}


def open_decoded(source: Source) -> Video:
    with _video_stream(source) as (container, stream):
        length, remarks = _survey(source, container, stream)
    with _video_stream(source) as (container, stream):
        first = next(container.decode(stream), None)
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
            siting=_siting(stream, first),
        )
        if any(component.is_alpha for component in first.format.components):
            remarks.append("its alpha channel is ignored")
        if re.search("f(16|32)", first.format.name):
            remarks.append("its floating-point samples are cut to the range 0 to 1, and no gamma is applied")
        if stream.sample_aspect_ratio and stream.sample_aspect_ratio != 1:
            remarks.append(
                f"its pixels are {stream.sample_aspect_ratio} as wide as high, but are shown square"
            )
        rate = stream.guessed_rate or stream.average_rate
        video = Video(
            format,
            Fraction(rate.numerator, rate.denominator) if rate else DEFAULT_RATE,
            length,
            partial(decode, source),
            seekable=False,
            still=length == 1 and _is_picture(container),
        )
        _check_scan(source, first)
        return upright(replace(video, remarks=(*guesses, *remarks)), first)


@contextmanager
def _video_stream(source: Source) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    try:
        with _open(source) as container:
            stream = container.streams.best("video")
            if not isinstance(stream, av.VideoStream) or stream.codec_context is None:
                raise InputError(f"{source.path}: it holds no video that FFmpeg can decode.")
            # Concealing an error would put wrong pixels into a stimulus. For TIFF, any unknown tag is one.
            if stream.codec_context.name != "tiff":
                stream.codec_context.options = {"err_detect": "crccheck+explode"}
            yield container, stream
    except av.FFmpegError as error:
        raise _damaged(source, f"FFmpeg says: {error.strerror}") from error


def _open(source: Source) -> InputContainer:
    path = str(source.path.absolute())
    if source.pixel_format is None:
        return av.open(path, options=_OPEN_OPTIONS, **_ANY_METADATA)
    try:
        av.VideoFormat(source.pixel_format)
    except ValueError:
        raise InputError(
            f"{source.path}: '{source.pixel_format}' is no pixel format. Give FFmpeg's name for it, such as "
            "yuv420p, yuv422p10le or uyvy422."
        ) from None
    raw = {"video_size": str(source.size), "pixel_format": source.pixel_format}
    return av.open(path, format="rawvideo", options=_OPEN_OPTIONS | raw)


def _damaged(source: Source, sign: str) -> InputError:
    return InputError(f"{source.path}: it is damaged, cut short or no video ({sign}). Copy or make it again.")


def _is_picture(container: InputContainer) -> bool:
    name = container.format.name
    brand = container.metadata.get("major_brand")
    return name in ("image2", "gif") or name.endswith("_pipe") or brand in ("avif", "heic", "mif1")


def _survey(source: Source, container: InputContainer, stream: av.VideoStream) -> tuple[int, list[str]]:
    """Count the packets, and see from them whether the file is whole and its rate constant."""
    stored, shown, times = 0, 0, []
    for packet in container.demux(stream):
        if packet.is_corrupt:
            raise _damaged(source, f"packet {stored} is incomplete")
        stored += packet.size > 0
        if packet.size and not packet.is_discard:
            shown += 1
            if packet.pts is not None and packet.time_base:
                times.append(packet.pts * float(packet.time_base))
    if "mp4" in container.format.name and stored < len(stream.index_entries):
        raise _damaged(source, f"{stored} of its {len(stream.index_entries)} frames are there")
    if (promised := _promised_bytes(source)) > (found := source.path.stat().st_size):
        raise _damaged(source, f"{found} of its {promised} bytes are there")
    gaps = [later - earlier for earlier, later in pairwise(sorted(times))]
    if gaps and max(gaps) > 1.4 * min(gaps) + 0.001:
        return shown, ["its frame rate varies; every frame is kept and shown for the same time"]
    return shown, []


def _promised_bytes(source: Source) -> int:
    """The length that an AVI or Matroska file gives for itself. FFmpeg takes a shorter one for whole."""
    with source.path.open("rb") as file:
        head = file.read(128)
    if head[:4] == b"RIFF" and head[4:8] != b"\xff" * 4:
        return int.from_bytes(head[4:8], "little")
    segment = re.match(rb"\x1a\x45\xdf\xa3.*?\x18\x53\x80\x67\x01([^\xff].{6})", head, re.DOTALL)
    return segment.end() + int.from_bytes(segment[1], "big") if segment else 0


def _siting(stream: av.VideoStream, frame: av.VideoFrame) -> int:
    if hasattr(frame, "chroma_location"):
        return int(frame.chroma_location)
    # PyAV 18 does not tell, but writes it into a Matroska header as ChromaSitingHorz and ChromaSitingVert.
    header = io.BytesIO()
    try:
        with av.open(header, "w", format="matroska") as container:
            container.add_stream_from_template(stream, opaque=True)
            container.start_encoding()
    except (av.FFmpegError, ValueError):
        return 0
    found = re.search(rb"\x55\xb7\x81(.)\x55\xb8\x81(.)", header.getvalue(), re.DOTALL)
    return {(1, 2): 1, (2, 2): 2, (1, 1): 3}.get((found[1][0], found[2][0]), 0) if found else 0


def _check_scan(source: Source, frame: av.VideoFrame) -> None:
    if frame.interlaced_frame and source.interlaced is None:
        raise InputError(
            f"{source.path}: it is interlaced, and would be shown combed. Set interlaced (--interlaced) to "
            "'deinterlace', or to 'weave' if both fields are of the same moment."
        )


def decode(source: Source, start: int) -> Iterator[Frame]:
    """The file's frames from `start` on, as stored. Counting them is exact, where seeking is not."""
    with _video_stream(source) as (container, stream):
        stream.codec_context.thread_type = "AUTO"
        frames = _checked(source, container.decode(stream))
        if source.interlaced == "deinterlace":
            frames = _deinterlaced(frames)
        yield from map(from_av, islice(frames, start, None))


def _checked(source: Source, frames: Iterator[av.VideoFrame]) -> Iterator[av.VideoFrame]:
    first = None
    for index, frame in enumerate(frames):
        kind = f"{frame.width}x{frame.height} {frame.format.name}"
        first = first or kind
        if kind != first:
            raise InputError(
                f"{source.path}: frame {index} is {kind}, the first {first}. Cut the clip before it."
            )
        if frame.is_corrupt:
            raise _damaged(source, f"frame {index} is corrupt")
        _check_scan(source, frame)
        yield frame


def _deinterlaced(frames: Iterator[av.VideoFrame]) -> Iterator[av.VideoFrame]:
    """One frame for each frame, by FFmpeg's bwdif."""
    first = next(frames)
    graph = av.filter.Graph()
    entry = graph.add_buffer(
        width=first.width, height=first.height, format=first.format, time_base=Fraction(1)
    )
    graph.link_nodes(entry, graph.add("bwdif", "mode=send_frame"), graph.add("buffersink")).configure()
    for index, frame in enumerate(chain([first], frames, [None])):
        if frame is not None:
            frame.pts = index
        graph.vpush(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield graph.vpull()
