"""One way in for every kind of clip."""

from stimuli.reading.opening import count_frames, open_clip, probe, source_files

__all__ = ["count_frames", "open_clip", "probe", "source_files"]
