"""Resizing at any ratio, with sample centres aligned and chroma kept at its siting."""

from processing.resample.filters import Filter, Taps, taps
from processing.resample.planes import resize_frame, resize_plane
from processing.resample.separable import apply_taps, apply_to_planes

__all__ = ["Filter", "Taps", "apply_taps", "apply_to_planes", "resize_frame", "resize_plane", "taps"]
