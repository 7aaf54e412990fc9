"""The header of YUV4MPEG2 files.

The format has no tags for matrix, primaries and transfer, and none for siting beyond 8-bit 4:2:0. We
keep them in an extension that other readers skip: XCICP=primaries,transfer,matrix,siting.
"""

import re
from dataclasses import dataclass
from fractions import Fraction

from processing.errors import InputError
from processing.frames import Format, Siting, Size
from stimuli.source import DEFAULT_RATE, Source
from stimuli.tags import MATRIX_CODES, RANGE_CODES, SITING_CODES, aspect_remarks, settle_format

MAGIC = b"YUV4MPEG2 "
FRAME = b"FRAME\n"

_SITINGS: dict[str, Siting] = {"mpeg2": "left", "jpeg": "center", "paldv": "topleft"}
_COLOUR_SPACE = re.compile(r"(420|422|444|mono)(jpeg|mpeg2|paldv)?(?:p?(9|10|12|14|16))?")


@dataclass(frozen=True)
class Header:
    format: Format
    rate: Fraction
    remarks: tuple[str, ...]
    interlaced: bool


def make_header(format: Format, rate: Fraction) -> bytes:
    space: str = "mono" if format.layout == "grey" else format.layout
    if format.depth > 8:
        space += str(format.depth) if format.layout == "grey" else f"p{format.depth}"
    elif format.layout == "420":
        space += next(name for name, siting in _SITINGS.items() if siting == format.siting)
    # FFmpeg reads no more than 96 bytes of header in some versions.
    return MAGIC + (
        f"W{format.size.width} H{format.size.height} F{rate.numerator}:{rate.denominator} Ip A1:1 C{space} "
        f"XCOLORRANGE={format.range.upper()} "
        f"XCICP={format.primaries},{format.transfer},{MATRIX_CODES[format.matrix]},{SITING_CODES[format.siting]}\n"
    ).encode("ascii")


def parse_header(line: bytes, source: Source) -> Header | None:
    """Parse a header.

    Return None for files that are left to FFmpeg: rare colour spaces and mixed interlacing.
    """
    words = line.decode("latin-1").split()[1:]
    fields = {word[0]: word[1:] for word in words}
    extensions = dict(word[1:].partition("=")[::2] for word in words if word[0] == "X")
    space = _COLOUR_SPACE.fullmatch(fields.get("C") or extensions.get("YSCSS", "420").lower())
    if not space or fields.get("I", "p") not in ("", "p", "?", "t", "b"):
        return None
    try:
        size = Size(int(fields["W"]), int(fields["H"]))
        numerator, denominator = map(int, fields.get("F", "0:0").split(":"))
        wide, high = map(int, fields.get("A", "1:1").split(":"))
        # Code points are bytes, so making bytes of them also checks them.
        primaries, transfer, matrix, siting = bytes(map(int, extensions.get("CICP", "2,2,2,0").split(",")))
    except (KeyError, ValueError):
        raise InputError(f"{source.path}: its Y4M header is damaged: {line[:100]!r}.") from None
    plain = "jpeg" if fields.get("C") == "420" else None  # as FFmpeg reads it
    format, remarks = settle_format(
        source,
        size,
        "grey" if space[1] == "mono" else space[1],  # type: ignore[arg-type]
        int(space[3] or 8),
        range=RANGE_CODES.get(extensions.get("COLORRANGE", "").lower(), 0),  # type: ignore[call-overload]
        matrix=matrix,
        primaries=primaries,
        transfer=transfer,
        siting=siting or (SITING_CODES[_SITINGS[name]] if (name := space[2] or plain) else 0),
    )
    rate = Fraction(numerator, denominator) if numerator > 0 and denominator > 0 else DEFAULT_RATE
    if max(rate.numerator, rate.denominator) >= 2**31:  # the format's numbers are of 32 bits
        raise InputError(
            f"{source.path}: its Y4M header is damaged: no clip has the rate F{fields['F'][:40]}."
        )
    if wide > 0 and high > 0:
        remarks += aspect_remarks(Fraction(wide, high))
    return Header(format, rate, remarks, fields.get("I") in ("t", "b"))
