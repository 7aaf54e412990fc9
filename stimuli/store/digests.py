"""Digests of a clip's samples. They are the same in every store."""

from pathlib import Path

import xxhash

from processing.errors import InputError
from processing.frames import Frame


class DamagedStimulus(InputError):
    """A stimulus did not give the samples that it was built with."""


def frame_digest(frame: Frame) -> str:
    digest = xxhash.xxh3_64()
    for plane in frame:
        digest.update(plane.data)
    return digest.hexdigest()


def file_digest(path: Path) -> str:
    digest = xxhash.xxh3_128()
    with path.open("rb", buffering=0) as file:
        while block := file.read(1 << 18):
            digest.update(block)
    return digest.hexdigest()


class ClipDigest:
    """The XXH3-128 of all samples of the frames that were added so far."""

    def __init__(self) -> None:
        self._state = xxhash.xxh3_128()

    def add(self, frame: Frame) -> None:
        for plane in frame:
            self._state.update(plane.data)

    def __str__(self) -> str:
        return self._state.hexdigest()
