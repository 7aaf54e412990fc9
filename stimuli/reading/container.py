"""Open a file with FFmpeg, and distinguish a damaged file from an unsupported one."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import av
from av.container import InputContainer
from av.stream import Disposition

from processing.errors import InputError
from stimuli.source import Source

# Local files only, and a % in a name is no pattern.
_OPEN_OPTIONS = {"protocol_whitelist": "file", "pattern_type": "none"}
# Before version 19, PyAV fails on a title that is not UTF-8 unless told otherwise.
_ANY_METADATA: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}
# How files begin that FFmpeg would open if they were whole: MP4 and QuickTime, Matroska, and AVI.
_KNOWN_START = re.compile(rb"....(ftyp(?!crx )|moov|mdat|wide)|\x1a\x45\xdf\xa3|RIFF....AVI ", re.DOTALL)
_ANIMATED_WEBP = re.compile(rb"RIFF....WEBPVP8X.{14}.*ANIM", re.DOTALL)


def damaged(source: Source, sign: str) -> InputError:
    return InputError(f"{source.path}: it is damaged or cut short ({sign}). Copy or make it again.")


def unsupported(source: Source, what: str) -> InputError:
    return InputError(
        f"{source.path}: {what} is not supported. Convert it without loss, to Y4M, FFV1 or PNG."
    )


def head(source: Source, count: int) -> bytes:
    with source.path.open("rb") as file:
        return file.read(count)


def fraction(ratio: Any) -> Fraction:
    """Convert PyAV's ratio, which has its own type in PyAV 19, to a Fraction. A missing ratio gives 0."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio else Fraction(0)


def is_picture(container: InputContainer) -> bool:
    name = container.format.name
    brand = container.metadata.get("major_brand")
    return name in ("image2", "gif") or name.endswith("_pipe") or brand in ("avif", "heic", "heix", "mif1")


@contextmanager
def video_stream(source: Source, *, strict: bool = True) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    """The file's main video. Unless `strict`, the decoder only marks a frame that has errors."""
    with _open(source) as container:
        stream = container.streams.best("video")
        if not isinstance(stream, av.VideoStream):
            raise InputError(f"{source.path}: it holds no video.")
        _require_support(source, container, stream)
        # Concealing an error would put wrong pixels into a stimulus. For TIFF, any unknown tag is one.
        if strict and stream.codec_context.name != "tiff":
            stream.codec_context.options = {"err_detect": "crccheck+explode"}
        try:
            yield container, stream
        except av.FFmpegError as error:
            if isinstance(error, av.error.PatchWelcomeError) or error.errno == errno.ENOSYS:
                raise unsupported(source, f"this kind of {stream.codec_context.name}") from error
            raise _failure(source, error) from error


def _open(source: Source) -> InputContainer:
    path = str(source.path.absolute())
    try:
        if source.pixel_format is None:
            return av.open(path, options=_OPEN_OPTIONS, **_ANY_METADATA)
        raw = {"video_size": str(source.size), "pixel_format": source.pixel_format}
        return av.open(path, format="rawvideo", options=_OPEN_OPTIONS | raw)
    except av.FFmpegError as error:
        if _KNOWN_START.match(head(source, 16)):
            raise _failure(source, error) from error
        raise InputError(
            f"{source.path}: it is no video or picture, or its format is not supported. If it is raw video, "
            "give its size and pixel format."
        ) from error


def _failure(source: Source, error: av.FFmpegError) -> Exception:
    if error.errno in (errno.ENOMEM, errno.EACCES):  # no fault of the file's
        return OSError(error.errno, error.strerror, str(source.path))
    return damaged(source, f"FFmpeg says: {error.strerror}")


def _require_support(source: Source, container: InputContainer, stream: av.VideoStream) -> None:
    if stream.codec_context is None:
        raise unsupported(source, "its codec")
    # PyAV gives each tile as a stream, but not where it lies. The best stream may then be a thumbnail.
    tiled = any(each.disposition & Disposition.dependent for each in container.streams.video)
    if tiled and "mp4" in container.format.name and not stream.disposition & Disposition.default:
        raise unsupported(source, "a HEIC or AVIF picture that is stored in tiles")
    if stream.codec_context.name == "webp" and _ANIMATED_WEBP.match(head(source, 1 << 16)):
        raise unsupported(source, "with this PyAV, animated WebP")
