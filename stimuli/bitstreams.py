"""An encoder's packets: keeping them in an IVF file, and decoding them into the clip's format."""

import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np

from processing.colour import as_format
from processing.errors import InputError
from processing.frames import Format, Frame
from stimuli.avframes import from_av
from stimuli.encoders import ENCODERS, Coding, open_decoder

_HEADER = struct.Struct("<4sHH4sHHIIII")
_PACKET = struct.Struct("<IQ")  # its size, and the number of its frame
_BY_FOURCC = {encoder.fourcc: codec for codec, encoder in ENCODERS.items()}


def to_coded(frame: Frame, format: Format, coded: Format) -> Frame:
    """Convert and pad a frame to the format that the encoder takes."""
    return _fit(as_format(frame, format, coded.resized(format.size)), coded)


def from_coded(frame: Frame, coded: Format, format: Format) -> Frame:
    """Undo `to_coded`."""
    unpadded = coded.resized(format.size)
    return as_format(_fit(frame, unpadded), unpadded, format)


def written(packets: Iterable[av.Packet], coding: Coding, path: Path, keys: list[int]) -> Iterator[av.Packet]:
    """Pass the packets on, and write them to `path`. `keys` gets the numbers of the key frames."""
    fourcc, rate = ENCODERS[coding.codec].fourcc.encode(), coding.rate.limit_denominator(65535)

    def header(count: int) -> bytes:
        return _HEADER.pack(
            b"DKIF", 0, _HEADER.size, fourcc, *coding.format.size, *rate.as_integer_ratio(), count, 0
        )

    with path.open("wb") as file:
        file.write(header(count := 0))
        for packet in packets:
            assert packet.pts is not None
            file.write(_PACKET.pack(packet.size, packet.pts) + bytes(packet))
            keys += [packet.pts] * packet.is_keyframe
            count += 1
            yield packet
        file.seek(0)
        file.write(header(count))


def read_bitstream(path: Path, coded: Format, format: Format, start: int, key: int) -> Iterator[Frame]:
    """Decode the frames from `start` on, beginning with the key frame that has the number `key`."""
    try:
        with path.open("rb") as file:
            codec = _BY_FOURCC[_HEADER.unpack(file.read(_HEADER.size))[3].decode()]
            decoder = open_decoder(codec, threads=True)
            for packet in chain(_packets(file, key, path.stat().st_size), [None]):
                for picture in decoder.decode(packet):
                    if picture.pts is None or picture.pts >= start:
                        yield from_coded(from_av(picture), coded, format)
    except (av.FFmpegError, struct.error, KeyError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: it cannot be decoded.") from error


def _packets(file: BinaryIO, key: int, most: int) -> Iterator[av.Packet]:
    begun = key == 0
    while head := file.read(_PACKET.size):
        size, number = _PACKET.unpack(head)
        begun = begun or number == key
        if not begun or number < key:  # Earlier frames that follow a key frame refer to what came before it.
            file.seek(size, 1)
        else:
            packet = av.Packet(len(data := file.read(min(size, most))))  # with the padding that FFmpeg needs
            packet.update(data)
            packet.pts = number
            yield packet


def _fit(frame: Frame, format: Format) -> Frame:
    """Cut the planes to the format's size, or repeat their last row and column up to it."""
    planes = []
    for plane, (rows, columns) in zip(frame, format.shapes, strict=True):
        missing = (0, max(rows - plane.shape[0], 0)), (0, max(columns - plane.shape[1], 0))
        fits = plane.shape == (rows, columns)
        planes.append(plane if fits else np.pad(plane[:rows, :columns], missing, "edge"))
    return tuple(planes)
