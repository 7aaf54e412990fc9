"""Bytes to text, in whichever encoding a file was saved."""

import codecs
import re
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from analysis.errors import VotesError

_MARKS = {  # UTF-32 first: its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gbk", "big5", "cp932", "cp949"]
_COMMON_PARTS = {"gbk": "gb2312", "cp949": "iso2022_kr"}
_NOT_WESTERN = re.compile(
    # Western words hardly ever have three accented letters running, and those of other scripts nearly always
    # do. Quotation marks, dashes and hard spaces aside.
    rb"[^\x00-\x7f\x84\x85\x91-\x97\xa0\xab\xbb]{3}"
    rb"|[\x81\x8d\x8f\x90\x9d]"  # the gaps in Windows-1252
    rb"|\x83[\x40-\x96]|(\x82[\x9f-\xf1]){2}|([\x88-\x9f][\x80-\xfc]){2}"  # Shift JIS: kana, and kanji
)
_CELL_END = re.compile(rb'[,;\t\r\n"]')


def decode(path: Path, data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode a file. A byte-order mark comes first, then `encoding`, and only then a guess."""
    stated = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    start = data[:200]
    if not stated and 4 * start.count(0) > len(start):
        stated = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(stated or "utf-8")
    except LookupError:
        raise VotesError(f"--encoding {encoding}: no such encoding. Try cp1250, cp1251 or cp932.") from None
    except UnicodeDecodeError as error:
        if stated or b"\0" in data:
            raise VotesError(
                f"{_place(path, data, error.start)}: this is not text in {stated or 'UTF-8'}. "
                "Give an .xlsx workbook or a CSV UTF-8 file, or name the code page with --encoding."
            ) from None
        text = _legacy(path, data, error.start, notes)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise VotesError(f"{path}, line {line}: a NUL character, so the file is damaged or is not text.")
    return text.replace("\ufeff", "").removesuffix("\x1a")  # files joined end to end have several marks


def _place(path: Path, data: bytes, at: int) -> str:
    return f"{path}, line {len(data[: at + 1].splitlines())}"


def _cell_around(data: bytes, at: int) -> bytes:
    return _CELL_END.split(data[max(at - 30, 0) : at])[-1] + _CELL_END.split(data[at : at + 30])[0]


def _legacy(path: Path, data: bytes, at: int, notes: list[str]) -> str:
    """Decode as Windows-1252 if the text looks Western.

    Other code pages look alike, so the user must name them.
    """
    foreign = _NOT_WESTERN.search(data)
    if not foreign and data.decode("utf-8", "ignore").isascii():
        notes.append(
            f"{path.name} is not UTF-8. It was read as Windows-1252, which gives "
            f"'{_cell_around(data, at).decode('cp1252')}'. If that is wrong, use --encoding."
        )
        return data.decode("cp1252")
    # Bytes of another code page now and then form a UTF-8 character, but seldom a whole line of them.
    lines = data[: at + 100_000].decode("utf-8", "replace").splitlines()
    if not foreign and any(not line.isascii() and "\ufffd" not in line for line in lines):
        raise VotesError(
            f"{_place(path, data, at)}: this line is not UTF-8, though other text in the file seems to be. "
            "Type it again, or name the whole file's code page with --encoding."
        )
    readings = {}
    for name in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            data.decode(name)
            readings[name] = _cell_around(data, foreign.start() if foreign else at).decode(name, "ignore")
    likely = sorted(readings, key=lambda name: _oddness(readings[name], name))
    raise VotesError(
        f"{_place(path, data, at)}: this is not UTF-8. Save the file as CSV UTF-8, or name its code page "
        "with --encoding." + "".join(f"\n  --encoding {name}: {readings[name]}" for name in likely)
    )


def _oddness(sample: str, page: str) -> int:
    """How many characters are signs or rare ideographs, or change the case within a word."""
    part = _COMMON_PARTS.get(page, page)
    common = sample.encode(part, "ignore").decode(part, "ignore")
    signs = sum(not (each.isascii() or each.isalpha()) for each in sample)
    return len(sample) - len(common) + signs + sum(a.islower() and b.isupper() for a, b in pairwise(sample))
