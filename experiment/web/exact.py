"""Exact delivery: all planes of a frame travel as they are, packed into the luma of a VP9 stream."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
import numpy as np

from experiment.web.entries import Entry, luma_digest, require_digest
from experiment.web.packing import Packing
from processing.colour import to_rgb_matrix
from processing.errors import InputError
from processing.frames import Format, Frame, Size
from processing.kernels import thread_count
from stimuli.avframes import from_av, set_tags, to_av

# The carrier's Cb and Cr. Firefox hands out only RGB, in which grey would clip below 16 and above 235.
# With this tint, blue still rises with the darkest samples and red with the brightest.
_TINT = 144, 112
_PROBE = Size(256, 16)


@dataclass(frozen=True)
class ExactCoding:
    packing: Packing
    quality: int = 0  # VP9's quantiser, where 0 is lossless

    @property
    def lossless(self) -> bool:
        return not self.quality

    @property
    def identity(self) -> list[Any]:
        """What decides the bytes of the stream, apart from the samples of the stimulus."""
        source = self.packing.source
        return [source.size, source.layout, source.depth, self.packing.shown, self.quality]

    @property
    def size(self) -> Size:
        """The size of the coded pictures."""
        return self.packing.size

    @property
    def format(self) -> Format:
        """The format of the decoded frames."""
        return self.packing.kept

    @property
    def reading(self) -> dict[str, Any]:
        """What the page's shader needs to make R'G'B' of a packed frame."""
        packing, corners = self.packing, self.packing.corners
        return colour_reading(self.format) | {
            "size": self.size,
            "origin": packing.origin,
            "corners": [corners[min(plane, len(corners) - 1)] for plane in range(3)],
            "unit": packing.unit,
            "low_bits_at": packing.low_bits_at,
        }

    def encode(self, frames: Iterable[Frame]) -> Iterator[Entry]:
        carrier = Format(self.size)
        tint = [np.full(carrier.shapes[1], level, np.uint8) for level in _TINT]
        encoder, decoder = _encoder(carrier, self.quality), _decoder()
        for number, frame in enumerate(frames):
            luma = self.packing.pack(self.packing.cut(frame))
            picture = to_av((luma, *tint), carrier)
            picture.pts = number
            (packet,) = encoder.encode(picture)
            if self.quality:
                luma, *chroma = from_av(*decoder.decode(packet))
                if not all(map(np.array_equal, chroma, tint)):
                    raise InputError(
                        f"web.quality: at {self.quality}, Firefox could not show a stimulus. "
                        "Take a lower number."
                    )
            yield Entry(luma_digest(luma), bytes(packet))

    def decode(self, entries: Iterable[Entry]) -> Iterator[Frame]:
        decoder = _decoder()
        for digest, packet in entries:
            (picture,) = decoder.decode(av.Packet(packet))
            require_digest(luma := from_av(picture)[0], digest)
            yield self.packing.unpack(luma)

    def probe(self) -> tuple[bytes, dict[str, Any]]:
        """A stream for the page to try its decoder on, and its description. Its rows count from 0 to 255."""
        ramp = np.tile(np.arange(_PROBE.width, dtype=np.uint8), (_PROBE.height, 1))
        coding = ExactCoding(Packing(Format(_PROBE, layout="grey")))
        return bytes(*coding.encode([(ramp,)])), {"frames": 1, "reading": coding.reading}


def colour_reading(format: Format) -> dict[str, Any]:
    """Where a format's chroma samples lie and which colours its samples stand for, as the shader takes it."""
    down, across = format.grids[-1]
    return {
        "chroma_size": format.shapes[-1][::-1],
        "chroma_grid": [across.step, down.step, across.offset, down.offset],
        "to_rgb": to_rgb_matrix(format).ravel().tolist(),
    }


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


def _decoder() -> av.VideoCodecContext:
    decoder = av.CodecContext.create("vp9", "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_type = "SLICE"  # with that, and no look-ahead, each frame comes out as it goes in
    return decoder
