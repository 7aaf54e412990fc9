"""A trial's frames, read ahead into bounded buffers."""

from collections.abc import Iterator, Sequence

from processing.frames import Frame
from stimuli.store.prefetch import Prefetcher
from stimuli.store.records import Stored

BUFFER_FRAMES = 8  # for each clip: a third of a second, and 100 MB at 8-bit UHD


class Feed:
    """Starts reading at once, each clip on its own thread. An error shows when its frame is asked for."""

    def __init__(self, clips: Sequence[Stored]) -> None:
        self.clips = clips
        self._readers = [Prefetcher(clip.read(), BUFFER_FRAMES) for clip in clips]

    def is_ready(self) -> bool:
        return all(reader.is_full() for reader in self._readers)

    def frames(self, which: Sequence[int]) -> Iterator[tuple[Frame, ...]]:
        """The same frame of each of these clips, together."""
        return zip(*(self._readers[index] for index in which), strict=True)

    def finish_checking(self) -> None:
        """After an early vote, read on to the end of any clip that can only be checked whole."""
        for clip, reader in zip(self.clips, self._readers, strict=True):
            if not clip.frame_digests:
                for _ in reader:
                    pass

    def close(self) -> None:
        for reader in self._readers:
            reader.close()
