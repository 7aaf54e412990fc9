"""Pixel formats and colour tags in FFmpeg's terms, and the guesses for files that have none."""

import re
from fractions import Fraction

from processing.errors import InputError
from processing.frames import (
    HDR_TRANSFERS,
    MAX_SIDE,
    UNSPECIFIED,
    Format,
    Layout,
    Matrix,
    Range,
    Siting,
    Size,
)
from stimuli.source import Source

# Code points of ITU-T H.273, and FFmpeg's own for range and siting.
MATRIX_CODES: dict[Matrix, int] = {"bt709": 1, "bt601": 6, "bt2020": 9}
RANGE_CODES: dict[Range, int] = {"limited": 1, "full": 2}
SITING_CODES: dict[Siting, int] = {"left": 1, "center": 2, "topleft": 3}

_PLANAR = re.compile(r"(?:yuvj?(420|422|444)p|(gray)|gbrp)(?:(9|10|12|14|16)(?:le)?)?")


def planar_layout(pixel_format: str) -> tuple[Layout, int] | None:
    """Layout and depth, if the samples of this pixel format lie in planes as a Frame's do."""
    match = _PLANAR.fullmatch(pixel_format)
    if not match:
        return None
    return match[1] or ("grey" if match[2] else "rgb"), int(match[3] or 8)  # type: ignore[return-value]


def pixel_format_name(layout: Layout, depth: int) -> str:
    stem = {"grey": "gray", "rgb": "gbrp"}.get(layout, f"yuv{layout}p")
    return stem if depth == 8 else f"{stem}{depth}le"


def settle_format(
    source: Source,
    size: Size,
    layout: Layout,
    depth: int,
    *,
    range: int = 0,
    matrix: int = UNSPECIFIED,
    primaries: int = UNSPECIFIED,
    transfer: int = UNSPECIFIED,
    siting: int = 0,
    limited_by_default: bool = False,
) -> tuple[Format, tuple[str, ...]]:
    """The format that follows from these tags and the user's options, with a remark on anything that was
    guessed.
    """
    if not 1 <= min(size) <= max(size) <= MAX_SIDE:
        raise InputError(f"{source.path}: its frames are {size}. Each side must be from 1 to {MAX_SIDE}.")
    coloured = layout not in ("grey", "rgb")
    guesses: list[str] = []
    if source.made_from and primaries == transfer == UNSPECIFIED:
        primaries, transfer = source.made_from.primaries, source.made_from.transfer
        guesses += ["BT.2020 primaries"] * (primaries == 9)
        guesses += [HDR_TRANSFERS[transfer]] if transfer in HDR_TRANSFERS else []
    origin = source.made_from if coloured else None  # RGB and grey take nothing else from it

    known_range = source.range or next((name for name, code in RANGE_CODES.items() if code == range), None)
    if known_range is None:
        usual_range: Range = "limited" if coloured else "full"
        known_range = origin.range if origin and not limited_by_default else usual_range
        if layout != "rgb":
            guesses.append(f"{known_range} range")

    matrix = MATRIX_CODES["bt601"] if matrix == 5 else matrix  # the 625-line twin has the same weights
    known_matrix = source.matrix or next(
        (name for name, code in MATRIX_CODES.items() if code == matrix), None
    )
    if known_matrix is None and coloured and matrix not in (0, UNSPECIFIED, 3):
        raise InputError(
            f"{source.path}: its colour matrix (number {matrix} in ITU-T H.273) is not BT.601, BT.709 or "
            "BT.2020. Convert the file, or say which of these to read it as (matrix)."
        )
    if known_matrix is None:
        standard = coloured and size.width <= 1024 and size.height <= 576
        usual: Matrix = "bt2020" if primaries == 9 else "bt601" if standard else "bt709"
        known_matrix = origin.matrix if origin else usual
        if coloured:
            guesses.append(known_matrix.replace("bt", "BT."))

    known_siting = next((name for name, code in SITING_CODES.items() if code == siting), None)
    if known_siting is None and layout == "420":
        known_siting = origin.siting if origin and origin.layout == "420" else "left"
        guesses.append(f"chroma sited {known_siting}")

    # A siting that the layout has no use for must not make two equal formats differ.
    matters = layout == "420" or (layout == "422" and known_siting == "center")
    format = Format(
        size,
        depth,
        layout,
        known_range,
        known_matrix,
        primaries,
        transfer,
        (matters and known_siting) or "left",
    )
    return format, (f"not tagged, so taken as {', '.join(guesses)}",) if guesses else ()


def aspect_remarks(pixel: Fraction | None) -> tuple[str, ...]:
    return (f"its pixels are {pixel} as wide as high, but are shown square",) if pixel and pixel != 1 else ()


def check_scan(source: Source, interlaced: bool) -> None:
    if interlaced and source.interlaced is None:
        raise InputError(
            f"{source.path}: it is interlaced, and would be shown combed. Set interlaced (--interlaced) to "
            "'deinterlace', or to 'weave' if both fields are of the same moment."
        )
