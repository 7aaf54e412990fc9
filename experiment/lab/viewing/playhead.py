"""Random access to the frames of a clip, with quick access to the next frame."""

from experiment.lab.feed import buffer_frames
from experiment.lab.viewing.state import Take
from processing.frames import Frame
from stimuli.store.prefetch import Prefetcher


class Playhead:
    def __init__(self, take: Take) -> None:
        self.take = take
        self.length = take.length  # a coded file may turn out shorter
        self._reader: Prefetcher[Frame] | None = None
        self._index, self._frame = -1, Frame()

    def frame(self, index: int) -> Frame | None:
        """The frame with this index, or None past the end."""
        if index != self._index:
            if self._reader is None or index != self._index + 1:
                self.close()
                self._reader = Prefetcher(self.take.read(index), buffer_frames(self.take))
            if (frame := next(self._reader, None)) is None:
                self.length = min(self.length, index)
                self.close()
                return None
            self._index, self._frame = index, frame
        return self._frame

    def close(self) -> None:
        if self._reader:
            self._reader.close()
            self._reader = None
