"""Stimuli as the page downloads them: coded once, checked, and kept in the study's folder.

A stream holds for each frame the length of its packet (4 bytes, little-endian), the SHA-256 of the packed
frame that the packet decodes to, and the packet, which is VP9.
"""

import hashlib
import json
import math
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import av
import numpy as np

from experiment.study.web import Web
from experiment.web.packing import Packing
from processing.colour import to_rgb_matrix
from processing.errors import InputError
from processing.frames import Format, Frame, Size
from processing.kernels import thread_count
from stimuli.avframes import from_av, set_tags, to_av
from stimuli.files import atomic, write_json
from stimuli.store.records import Stored

VERSION = 1  # part of every stream's name, so that streams of another version are coded again

# The carrier's Cb and Cr. Firefox hands out only RGB, in which grey would clip below 16 and above 235.
# With this tint, blue still rises with the darkest samples and red with the brightest.
_TINT = 144, 112
PROBE = Size(256, 16)


@dataclass(frozen=True)
class Loss:
    """Of what the page shows against the stimulus, over all planes and frames."""

    psnr_db: float | None  # None if nothing is lost
    largest_error: float  # in 8-bit code values


@dataclass(frozen=True)
class Stream:
    path: Path
    clip: Stored
    packing: Packing
    bytes: int
    loss: Loss


def prepare_streams(
    folder: Path,
    stimuli: Mapping[tuple[str, str], Stored],
    settings: Web,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> dict[tuple[str, str], Stream]:
    """Code those that are not in `folder` yet."""
    streams = {}
    for key, clip in stimuli.items():
        streams[key] = _stream(
            folder, clip, Packing(clip.format, settings.crop, not settings.quality), settings.quality
        )
        on_progress(len(streams), len(stimuli))
    return streams


def _stream(folder: Path, clip: Stored, packing: Packing, quality: int) -> Stream:
    identity = [
        VERSION,
        clip.digest,
        clip.format.size,
        clip.format.layout,
        clip.format.depth,
        packing.shown,
        quality,
    ]
    path = folder / f"{hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:32]}.reel"
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        record = json.loads(path.with_suffix(".json").read_bytes())
        if record["bytes"] == path.stat().st_size:
            return Stream(path, clip, packing, record["bytes"], Loss(**record["loss"]))
    squares, largest = 0.0, 0
    with atomic(path) as partial, partial.open("wb") as file:
        for entry, kept, decoded in code(clip.read(), packing, quality):
            file.write(entry)
            for before, after in zip(kept, decoded, strict=True):
                if not np.array_equal(before, after):
                    errors = before.astype(np.int64) - after
                    squares += float(np.vdot(errors, errors))
                    largest = max(largest, int(np.abs(errors).max()))
        if largest and not quality:
            raise InputError(f"{clip.path}: it could not be coded without loss. Is it really {clip.format}?")
    samples = clip.length * sum(map(math.prod, packing.kept.shapes))
    psnr = round(10 * math.log10(clip.format.peak**2 * samples / squares), 2) if squares else None
    stream = Stream(path, clip, packing, path.stat().st_size, Loss(psnr, largest / packing.unit))
    write_json(path.with_suffix(".json"), {"bytes": stream.bytes, "loss": asdict(stream.loss)})
    return stream


def code(frames: Iterable[Frame], packing: Packing, quality: int) -> Iterator[tuple[bytes, Frame, Frame]]:
    """For each frame its entry in the stream, the part of it that is kept, and what that decodes to."""
    carrier = Format(packing.size)
    tint = [np.full(carrier.shapes[1], level, np.uint8) for level in _TINT]
    encoder, decoder = _encoder(carrier, quality), av.CodecContext.create("vp9", "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_type = "SLICE"  # with that, and no look-ahead, each frame comes out as it goes in
    for number, frame in enumerate(frames):
        kept = packing.cut(frame)
        picture = to_av((packing.pack(kept), *tint), carrier)
        picture.pts = number
        (packet,) = encoder.encode(picture)
        (decoded,) = decoder.decode(packet)
        luma, *chroma = from_av(decoded)
        if not all(map(np.array_equal, chroma, tint)):
            raise InputError(
                f"web.quality: at {quality}, Firefox could not show a stimulus. Take a lower number."
            )
        entry = struct.pack("<I", packet.size) + hashlib.sha256(luma.data).digest() + bytes(packet)
        yield entry, kept, packing.unpack(luma)


def _encoder(carrier: Format, quality: int) -> av.VideoCodecContext:
    encoder = av.CodecContext.create("libvpx-vp9", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height = carrier.size
    encoder.pix_fmt, encoder.time_base = "yuv420p", Fraction(1, 25)
    encoder.bit_rate, encoder.gop_size = 0, 1 << 30
    encoder.thread_count = min(thread_count(), 1 + carrier.size.width // 256)
    # One quantiser for every frame of every clip, so that no condition is coded better than another.
    rate = dict.fromkeys(("crf", "qmin", "qmax"), str(quality)) if quality else {"lossless": "1"}
    speed = {"deadline": "realtime", "cpu-used": "5", "lag-in-frames": "0", "row-mt": "1"}
    encoder.options = {**rate, **speed, "tile-columns": "6"}  # tiles let a browser decode on several threads
    set_tags(encoder, carrier)
    return encoder


@cache
def reading(packing: Packing) -> dict[str, Any]:
    """What the page's shader needs to make R'G'B' of a packed frame."""
    down, across = packing.kept.grids[-1]
    corners = packing.corners
    return {
        "size": packing.size,
        "origin": packing.origin,
        "corners": [corners[min(plane, len(corners) - 1)] for plane in range(3)],
        "chroma_size": packing.kept.shapes[-1][::-1],
        "chroma_grid": [across.step, down.step, across.offset, down.offset],
        "unit": packing.unit,
        "low_bits_at": packing.low_bits_at,
        "to_rgb": to_rgb_matrix(packing.kept).ravel().tolist(),
    }


@cache
def probe() -> bytes:
    """A stream for the page to try its decoder on: one frame, whose rows count from 0 to 255."""
    ramp = np.tile(np.arange(PROBE.width, dtype=np.uint8), (PROBE.height, 1))
    return next(code([(ramp,)], Packing(Format(PROBE, layout="grey")), 0))[0]
