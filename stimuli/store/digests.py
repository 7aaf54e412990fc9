"""Digests of a clip's samples. They are the same in every store."""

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


class ClipDigest:
    """The XXH3-128 of all samples of the frames that were added so far."""

    def __init__(self) -> None:
        self._state = xxhash.xxh3_128()

    def add(self, frame: Frame) -> None:
        for plane in frame:
            self._state.update(plane.data)

    def __str__(self) -> str:
        return self._state.hexdigest()
