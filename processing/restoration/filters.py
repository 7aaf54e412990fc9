"""The three filters under their names, and the neighbouring frames that the temporal one needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from processing.frames import Frame, Plane
from processing.kernels import side_by_side
from processing.motion import cell_flow, warp_by_cells
from processing.restoration.averaging import average_along_motion, average_nearby
from processing.restoration.deblocking import shrink_blocks

Name = Literal["deblock", "regularize", "temporal"]

REACH = 2  # frames to either side
LEFT_OVER = 0.5  # of the strength, for a spatial filter that follows another in a fixed chain
_LIMITS = {"deblock": 1.0, "regularize": 1.0, "temporal": 1.6}  # thresholds, as multiples of the strength
_CHROMA = 0.8


@dataclass(frozen=True)
class Filter:
    name: Name
    scale: float = 1.0  # of the strength

    def __str__(self) -> str:
        return self.name if self.scale == 1 else f"{self.name}*{self.scale:g}"

    def __call__(self, plane: Plane, strength: float, depth: int, aligned: Sequence[Plane] = ()) -> Plane:
        """Filter a plane.

        `strength` is in 8-bit levels, and `aligned` holds the same plane of the neighbouring frames.
        """
        limit, peak = strength * self.scale * _LIMITS[self.name] * 2 ** (depth - 8), (1 << depth) - 1
        if limit < 0.01:
            return plane
        if self.name == "deblock":
            return shrink_blocks(plane, limit, peak)
        if self.name == "regularize":
            return average_nearby(plane, limit, peak)
        return average_along_motion(plane, aligned, limit, peak)


def plane_strengths(strength: float, frame: Frame) -> list[float]:
    """The strength for each plane. Chroma gets less, because it has less detail for coding to damage."""
    return [strength, *[strength * _CHROMA] * (len(frame) - 1)]


def align(frame: Frame, neighbours: Sequence[Frame], peak: int) -> list[list[Plane]]:
    """For each plane of the frame, the same plane of all neighbours, motion-compensated onto this frame."""

    def moved(neighbour: Frame) -> list[Plane]:
        field = cell_flow(frame[0], neighbour[0], peak)
        return [warp_by_cells(plane, field, peak) for plane in neighbour]

    aligned = side_by_side(moved, neighbours)
    return [[each[index] for each in aligned] for index in range(len(frame))]
