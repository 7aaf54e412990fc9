"""A frame of any format as one 8-bit grey picture, its packed frame.

Browsers agree only on 8-bit 4:2:0 video, and convert its colours each in their own way. So all planes travel
side by side in the luma of such a video, and the page's shader reads them from there.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing.frames import Format, Frame, Plane, Size

_BLOCK = 16  # planes start on the codec's blocks, so that none bleeds into another
_MARGIN = 2  # kept round a crop: the chroma at its edge is interpolated from samples outside it


@dataclass(frozen=True)
class Packing:
    source: Format
    crop: Size | None = None
    exact: bool = True  # whether bits beyond the eighth are kept, in a second picture below the first

    @property
    def shown(self) -> Size:
        return Size(*map(min, self.source.size, self.crop or self.source.size))

    @property
    def origin(self) -> tuple[int, int]:
        """The position of the shown picture within the part of the frame that is kept."""
        (left, _, x), (top, _, y) = self._spans
        return x - left, y - top

    @cached_property
    def kept(self) -> Format:
        (left, right, _), (top, bottom, _) = self._spans
        return self.source.resized(Size(right - left, bottom - top))

    @property
    def corners(self) -> list[tuple[int, int]]:
        """Where each plane starts: chroma below the luma, and side by side if it is half as wide."""
        (height, width), (rows, columns) = self._cells[0], self._cells[-1]
        last = (columns, height) if columns < width else (0, height + rows)
        return [(0, 0), (0, height), last][: len(self._cells)]

    @property
    def low_bits_at(self) -> int:
        """The row at which the second picture starts, or 0 without one."""
        return self._height if self.exact and self.source.depth > 8 else 0

    @property
    def size(self) -> Size:
        return Size(self._cells[0][1], self._height + self.low_bits_at)

    def cut(self, frame: Frame) -> Frame:
        """The part of the source's frame that is kept."""
        (left, _, _), (top, _, _) = self._spans
        return tuple(
            plane[top // down.step :, left // across.step :][:rows, :columns]
            for plane, (down, across), (rows, columns) in zip(
                frame, self.kept.grids, self.kept.shapes, strict=False
            )
        )

    def pack(self, kept: Frame) -> Plane:
        samples = np.empty((self._height, self.size.width), self.source.dtype)
        for plane, (x, y), (rows, columns) in zip(kept, self.corners, self._cells, strict=True):
            missing = (0, rows - plane.shape[0]), (0, columns - plane.shape[1])
            samples[y : y + rows, x : x + columns] = np.pad(plane, missing, "edge")
        if self.source.depth == 8:
            return samples
        if self.exact:
            return np.vstack(np.divmod(samples, self.unit)).astype(np.uint8)
        return np.minimum(np.rint(samples / self.unit), 255).astype(np.uint8)

    def unpack(self, picture: Plane) -> Frame:
        samples = picture[: self._height].astype(self.source.dtype) * self.unit
        if self.low_bits_at:
            samples += picture[self.low_bits_at :]
        return tuple(
            samples[y : y + rows, x : x + columns]
            for (x, y), (rows, columns) in zip(self.corners, self.kept.shapes, strict=True)
        )

    @property
    def unit(self) -> int:
        """The code values in one step of the first picture."""
        return 1 << (self.source.depth - 8)

    @cached_property
    def _spans(self) -> list[tuple[int, int, int]]:
        """For each axis: the start and the end of the part that is kept, and the start of the part that is
        shown.
        """
        spans = []
        for whole, shown in zip(self.source.size, self.shown, strict=True):
            first = (whole - shown) // 2
            spans.append((max(first // 2 * 2 - _MARGIN, 0), min(first + shown + _MARGIN, whole), first))
        return spans

    @cached_property
    def _cells(self) -> list[tuple[int, int]]:
        padded = Size(*(-(-side // _BLOCK) * _BLOCK for side in self.kept.size))
        return self.kept.resized(padded).shapes

    @property
    def _height(self) -> int:
        return self.corners[-1][1] + self._cells[-1][0]
