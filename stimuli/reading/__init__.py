"""Reading every kind of clip through one entry point."""

from stimuli.reading.opening import count_frames, open_clip, probe, source_files

__all__ = ["count_frames", "open_clip", "probe", "source_files"]
