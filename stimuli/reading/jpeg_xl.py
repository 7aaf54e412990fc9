"""Pictures in JPEG XL, which the FFmpeg in PyAV does not decode."""

from typing import Any

import numpy as np

from processing.errors import InputError
from processing.frames import Format, Size
from stimuli.source import DEFAULT_RATE, Source, Video

_STARTS = (b"\xff\x0a", b"\0\0\0\x0cJXL \r\n\x87\n")


def jpeg_xl_library() -> Any:
    try:
        import imagecodecs
    except ImportError:
        raise InputError("JPEG XL needs the package imagecodecs. Install it beside pairlab.") from None
    return imagecodecs


def open_jpeg_xl(source: Source) -> Video | None:
    """Return None if the file is not in JPEG XL."""
    if source.path.suffix.lower() != ".jxl" or not (data := source.path.read_bytes()).startswith(_STARTS):
        return None
    try:
        pixels = np.atleast_3d(jpeg_xl_library().jpegxl_decode(data))
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from None
    except (RuntimeError, ValueError, MemoryError) as error:
        raise InputError(
            f"{source.path}: it is damaged or cut short ({error}). Copy or make it again."
        ) from None
    if pixels.ndim != 3 or pixels.shape[2] > 4 or pixels.dtype.kind != "u":
        raise InputError(
            f"{source.path}: JPEG XL with animation, floating-point samples or extra channels is not "
            "supported. Convert it to PNG."
        )
    height, width, channels = pixels.shape
    frame = tuple(np.ascontiguousarray(pixels[..., at]) for at in range(3 if channels > 2 else 1))
    format = Format(Size(width, height), 8 * pixels.itemsize, "rgb" if channels > 2 else "grey", "full")
    remarks = ["it is taken as sRGB", *["its alpha channel is ignored"] * (channels in (2, 4))]
    return Video(
        format, DEFAULT_RATE, 1, lambda start: iter([frame][start:]), still=True, remarks=tuple(remarks)
    )
