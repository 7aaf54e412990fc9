"""The file format of a stream. static/download.js reads it too.

A stream holds an entry for each frame: the length of its packet (4 bytes, little-endian), the SHA-256 of the
luma that the packet decodes to, and the packet.
"""

import hashlib
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

from processing.frames import Plane

_HEAD = struct.Struct("<I32s")


class Entry(NamedTuple):
    digest: bytes
    packet: bytes

    def __bytes__(self) -> bytes:
        return _HEAD.pack(len(self.packet), self.digest) + self.packet


def luma_digest(luma: Plane) -> bytes:
    return hashlib.sha256(luma.tobytes()).digest()


def require_digest(luma: Plane, digest: bytes) -> None:
    if luma_digest(luma) != digest:
        raise ValueError("a frame does not match its digest")


def read_entries(file: IO[bytes]) -> Iterator[Entry]:
    """Yield the entries of a stream. Raises `ValueError` if the last is not whole."""
    while head := file.read(_HEAD.size):
        length, digest = _HEAD.unpack(head.ljust(_HEAD.size))
        if len(head) < _HEAD.size or len(packet := file.read(length)) < length:
            raise ValueError("the stream is cut short")
        yield Entry(digest, packet)
