"""A trial's frames, read ahead into bounded buffers."""

from collections.abc import Iterator, Sequence
from math import ceil

import psutil

from processing.frames import Frame
from stimuli.source import Video
from stimuli.store.prefetch import Prefetcher
from stimuli.store.records import Stored

BUFFER_SECONDS = 0.5  # For each clip, that is 160 MB of UHD at 8 bits and 25 fps, and 750 MB at 10 and 60.
_MEMORY_SHARE = 0.1  # of the computer's memory, at most, for each clip
_FEWEST_FRAMES = 2


def buffer_frames(clip: Stored | Video) -> int:
    """How many frames to read ahead, so that a stall of `BUFFER_SECONDS` does not show."""
    most = int(_MEMORY_SHARE * psutil.virtual_memory().total / clip.format.frame_bytes)
    return max(min(ceil(BUFFER_SECONDS * clip.rate), most), _FEWEST_FRAMES)


class Feed:
    """Reads each clip on its own thread, starting at once. An error is raised when its frame is asked for."""

    def __init__(self, clips: Sequence[Stored], *, loop: bool = False) -> None:
        self.clips = clips
        self._checked = set[int]()  # the clips that have been read to their end
        self._readers = [Prefetcher(self._read(n, loop), buffer_frames(clip)) for n, clip in enumerate(clips)]

    def _read(self, index: int, loop: bool) -> Iterator[Frame]:
        while True:
            yield from self.clips[index].read()
            self._checked.add(index)
            if not loop or self.clips[index].length == 1:
                return

    def is_ready(self) -> bool:
        return all(reader.is_full() for reader in self._readers)

    def frames(self, which: Sequence[int]) -> Iterator[tuple[Frame, ...]]:
        """The same frame of each of these clips, together."""
        return zip(*(self._readers[index] for index in which), strict=True)

    def finish_checking(self) -> None:
        """After an early vote, read on to the end of any clip that can only be checked whole."""
        for index, (clip, reader) in enumerate(zip(self.clips, self._readers, strict=True)):
            while not (clip.frame_digests or index in self._checked) and next(reader, None):
                pass

    def close(self) -> None:
        for reader in self._readers:
            reader.close()
