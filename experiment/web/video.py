"""Video delivery: ordinary 8-bit 4:2:0 H.264, which laptops and phones decode in hardware.

The packets are in decoding order. Each begins with the number of its frame (4 bytes, little-endian).
"""

from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass
from fractions import Fraction
from itertools import chain
from typing import Any

import av
import numpy as np

from experiment.web.entries import Entry, luma_digest, require_digest
from experiment.web.exact import colour_reading
from experiment.web.packing import Packing
from processing.colour import convert_frame
from processing.frames import Format, Frame, Size
from stimuli.avframes import from_av, set_tags, to_av

_BT709, _SRGB = 1, 13  # With these primaries and this transfer, a browser has no reason to change a colour.
_LEAST_SIDE = 64  # that hardware decoders take
_THREADS = 4  # The bytes depend on the number of threads, and a repair must give the same bytes.

# The probe's colours. A wrong range, matrix, transfer or order of channels moves some by 10 levels or more.
_CHART = np.array(
    [
        [[0, 0, 0], [24, 24, 24], [128, 128, 128], [240, 240, 240]],
        [[200, 40, 40], [40, 200, 40], [40, 40, 200], [200, 160, 120]],
    ],
    np.uint8,
)


@dataclass(frozen=True)
class VideoCoding:
    packing: Packing  # Only its crop is used.
    qp: int
    rate: Fraction

    lossless = False

    @property
    def identity(self) -> list[Any]:
        """What decides the bytes of the stream, apart from the samples of the stimulus."""
        return ["h264", astuple(self.packing.source), self.packing.shown, self.qp, str(self.rate)]

    @property
    def size(self) -> Size:
        """The size of the coded pictures. They are whole macroblocks, so that no decoder has to crop."""
        return Size(*(max(-(-side // 16) * 16, _LEAST_SIDE) for side in self.format.size))

    @property
    def format(self) -> Format:
        """The format of the decoded frames: limited-range BT.709, which every decoder knows."""
        return Format(self.packing.kept.size, primaries=_BT709, transfer=_SRGB)

    @property
    def reading(self) -> dict[str, Any]:
        """What the page's shader needs. Where the planes lie depends on the browser's decoder."""
        fixed = {"size": self.size, "origin": self.packing.origin, "corners": [], "unit": 1, "low_bits_at": 0}
        return colour_reading(self.format) | fixed

    def encode(self, frames: Iterable[Frame]) -> Iterator[Entry]:
        encoder, decoder = self._encoder(), _decoder()
        pictures = (self._picture(frame, number) for number, frame in enumerate(frames))
        packets = [packet for picture in chain(pictures, [None]) for packet in encoder.encode(picture)]
        digests = {
            picture.pts: luma_digest(from_av(picture)[0])
            for packet in [*packets, None]
            for picture in decoder.decode(packet)
        }
        for packet in packets:
            assert packet.pts is not None
            yield Entry(digests[packet.pts], packet.pts.to_bytes(4, "little") + bytes(packet))

    def decode(self, entries: Iterable[Entry]) -> Iterator[Frame]:
        decoder, digests = _decoder(), list[bytes]()

        def packets() -> Iterator[av.Packet | None]:
            for digest, data in entries:
                packet = av.Packet(data[4:])
                packet.pts = len(digests)
                digests.append(digest)
                yield packet
            yield None

        for packet in packets():
            for picture in decoder.decode(packet):
                planes = from_av(picture)
                require_digest(planes[0], digests[picture.pts or 0])
                yield tuple(
                    np.ascontiguousarray(plane[:rows, :columns])
                    for plane, (rows, columns) in zip(planes, self.format.shapes, strict=True)
                )

    def probe(self) -> tuple[bytes, dict[str, Any]]:
        """A colour chart for the page to try its decoders on, and its description.

        It is as large as this stream, because a browser chooses its decoder by the size.
        """
        (width, height), (rows, columns, _) = self.size, _CHART.shape
        chart = _CHART.repeat(height // rows, 0).repeat(width // columns, 1)
        coding = VideoCoding(Packing(Format(self.size, layout="rgb", range="full")), 4, self.rate)
        entries = list(coding.encode([tuple(np.moveaxis(chart, 2, 0).copy())] * 3))
        patches = [
            {"at": [(2 * x + 1) * width // columns // 2, (2 * y + 1) * height // rows // 2], "rgb": rgb}
            for y, row in enumerate(_CHART.tolist())
            for x, rgb in enumerate(row)
        ]
        description = {"frames": len(entries), "reading": coding.reading, "chart": patches}
        return b"".join(map(bytes, entries)), description

    def _picture(self, frame: Frame, number: int) -> av.VideoFrame:
        kept = tuple(map(np.ascontiguousarray, self.packing.cut(frame)))
        planes, carrier = convert_frame(kept, self.packing.kept, self.format), self.format.resized(self.size)
        padded = tuple(
            np.pad(plane, [(0, rows - plane.shape[0]), (0, columns - plane.shape[1])], "edge")
            for plane, (rows, columns) in zip(planes, carrier.shapes, strict=True)
        )
        picture = to_av(padded, carrier)
        picture.pts = number
        return picture

    def _encoder(self) -> av.VideoCodecContext:
        encoder = av.CodecContext.create("libx264", "w")
        assert isinstance(encoder, av.VideoCodecContext)
        encoder.width, encoder.height = self.size
        encoder.pix_fmt, encoder.time_base, encoder.framerate = "yuv420p", 1 / self.rate, self.rate
        encoder.thread_type, encoder.thread_count = "FRAME", _THREADS
        # Every frame of every condition gets the same quantiser. A constant rate factor would code a detailed
        # condition more coarsely than a blurred one, and psychovisual tuning would add detail of its own.
        alike = "ipratio=1:pbratio=1:keyint=infinite:scenecut=0"
        encoder.options = {"qp": str(self.qp), "preset": "medium", "tune": "psnr", "x264-params": alike}
        set_tags(encoder, self.format)
        return encoder


def _decoder() -> av.VideoCodecContext:
    decoder = av.CodecContext.create("h264", "r")
    assert isinstance(decoder, av.VideoCodecContext)
    return decoder
