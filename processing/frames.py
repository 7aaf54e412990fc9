"""Frames, their format, and the stream of them that every step takes and returns."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from processing.errors import InputError

MAX_SIDE = 16384

# Planes are C-contiguous and never written once yielded, so steps may share and keep them.
Plane = NDArray[Any]
Frame = tuple[Plane, ...]  # (Y, Cb, Cr), (Y,) or (R, G, B)

Layout = Literal["420", "422", "444", "grey", "rgb"]
Range = Literal["limited", "full"]
Matrix = Literal["bt601", "bt709", "bt2020"]
Siting = Literal["left", "center", "topleft"]
Downscaler = Literal["jsvm", "bicubic", "lanczos3", "box"]

# Primaries and transfer are only carried along, so they stay the code points of ITU-T H.273.
UNSPECIFIED = 2
HDR_TRANSFERS = {16: "PQ", 18: "HLG"}


class Size(NamedTuple):
    """A picture's width and height in pixels.

    Examples
    --------
    >>> Size.parse("1920x1080")
    Size(width=1920, height=1080)
    """

    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", text)
        if not match:
            raise InputError(f"'{text}' is not a size. Write WIDTHxHEIGHT, as in 1920x1080.")
        size = cls(int(match[1]), int(match[2]))
        if not 1 <= min(size) <= max(size) <= MAX_SIDE:
            raise InputError(f"The size {size} is out of range: each side must be from 1 to {MAX_SIDE}.")
        return size


class Grid(NamedTuple):
    """Where a plane's samples lie along one axis: sample i is at luma position `step * i + offset`."""

    step: int = 1
    offset: float = 0.0

    def samples(self, luma: int) -> int:
        return -(-luma // self.step)


@dataclass(frozen=True)
class Format:
    """What a frame's samples are: how many, of how many bits, and which colours they stand for.

    Examples
    --------
    >>> format = Format(Size(1920, 1080), depth=10)
    >>> format.shapes, format.peak
    ([(1080, 1920), (540, 960), (540, 960)], 1023)
    """

    size: Size
    depth: int = 8
    layout: Layout = "420"
    range: Range = "limited"
    matrix: Matrix = "bt709"  # for RGB: the matrix to use should it become Y'CbCr
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    siting: Siting = "left"

    def __str__(self) -> str:
        words = [str(self.size), f"{self.depth}-bit"]
        words.append({"grey": "grey", "rgb": "RGB"}.get(self.layout) or ":".join(self.layout))
        words.append(f"{self.range} range")
        if self.is_ycbcr:
            words.append(self.matrix.replace("bt", "BT."))
        if self.transfer in HDR_TRANSFERS:
            words.append(HDR_TRANSFERS[self.transfer])
        return ", ".join(words)

    @property
    def is_ycbcr(self) -> bool:
        return self.layout not in ("grey", "rgb")

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.uint8 if self.depth == 8 else np.uint16)

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    @property
    def grids(self) -> list[tuple[Grid, Grid]]:
        """The vertical and horizontal grid of each plane."""
        luma = (Grid(), Grid())
        if self.layout == "grey":
            return [luma]
        down = Grid(2, 0.0 if self.siting == "topleft" else 0.5) if self.layout == "420" else Grid()
        across = Grid(2, 0.5 if self.siting == "center" else 0.0) if self.layout in ("420", "422") else Grid()
        return [luma, (down, across), (down, across)]

    @property
    def shapes(self) -> list[tuple[int, int]]:
        return [
            (down.samples(self.size.height), across.samples(self.size.width)) for down, across in self.grids
        ]

    @property
    def frame_bytes(self) -> int:
        return sum(rows * columns for rows, columns in self.shapes) * self.dtype.itemsize

    def resized(self, size: Size) -> "Format":
        return replace(self, size=size)

    def split(self, buffer: Any) -> Frame:
        """The planes that lie back to back in `buffer`, without a copy."""
        samples = np.frombuffer(buffer, self.dtype)
        planes, start = [], 0
        for rows, columns in self.shapes:
            planes.append(samples[start : start + rows * columns].reshape(rows, columns))
            start += rows * columns
        return tuple(planes)


class Stream(Iterator[Frame]):
    """An iterator whose next frame can be looked at without taking it from whoever reads the clip."""

    def __init__(self, frames: Iterator[Frame]) -> None:
        self._frames = frames
        self._ahead: list[Frame | Exception] = []

    def __next__(self) -> Frame:
        item = self._ahead.pop() if self._ahead else next(self._frames)
        if isinstance(item, Exception):
            raise item
        return item

    def peek(self) -> Frame | None:
        """Return the next frame, or None at the end. An error is raised now, and again for the reader."""
        try:
            self._ahead.append(frame := next(self))
        except StopIteration:
            return None
        except Exception as error:
            self._ahead.append(error)
            raise
        return frame

    def close(self) -> None:
        self._ahead.clear()
        getattr(self._frames, "close", lambda: None)()


@dataclass(frozen=True)
class Clip:
    """A stream of frames that can be read once.

    A step is a function `step(clip, *, option=...) -> Clip`. It checks its options and settles the
    output format at once, but touches no pixel until a frame is asked for: a chain can so be checked,
    and its size on disk known, before any work is done.

    Examples
    --------
    >>> import numpy as np
    >>> black = Clip(Format(Size(2, 1), layout="grey"), iter([(np.zeros((1, 2), np.uint8),)]))
    >>> [luma.tolist() for (luma,) in black.map(lambda frame: (frame[0] + 9,)).frames]
    [[[9, 9]]]
    """

    format: Format
    frames: Iterator[Frame]
    rate: Fraction = Fraction(25)
    # The filter that made these frames smaller, for the steps that invert it.
    downscaler: Downscaler | None = None
    # Facts for the stimulus record, such as a real bitrate. One dict serves a whole chain; steps add
    # JSON values to it, at the latest when their last frame has been read.
    notes: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.frames, Iterator) and not isinstance(self.frames, Stream):
            object.__setattr__(self, "frames", Stream(self.frames))

    def _repr_html_(self) -> str:
        """Jupyter shows the next frame, which stays in the clip."""
        from processing.preview import preview_html

        frame = self.frames.peek() if isinstance(self.frames, Stream) else next(iter(self.frames), None)
        about = f"{self.format}, {float(self.rate):.5g} frames a second"
        if frame is None:
            return f"<p>A clip that was read to its end: {about}.</p>"
        return preview_html(frame, self.format, f"The next frame of a clip: {about}.")

    def with_frames(self, frames: Iterator[Frame], format: Format | None = None) -> "Clip":
        return replace(self, frames=frames, format=format or self.format)

    def map(self, function: Callable[[Frame], Frame], format: Format | None = None) -> "Clip":
        return self.with_frames(map(function, self.frames), format)
