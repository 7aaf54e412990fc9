"""From the files that the user names to the readings of their sheets."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from analysis.errors import VotesError
from analysis.limits import MOST_VOTES
from analysis.reading.filters import matching, without_column
from analysis.reading.joining import Part
from analysis.reading.layouts import read_sheets
from analysis.reading.matlab import is_matlab, matlab_sheets
from analysis.reading.names import compile_names, name_from_path, split_names
from analysis.reading.records import Reading, ReadingOptions
from analysis.reading.sheets import (
    HEADER_WITHIN,
    Sheet,
    filled_lines,
    is_workbook,
    load,
    split,
    workbook_sheets,
)
from analysis.reading.sureal import is_sureal, read_sureal
from analysis.reading.text import decode
from analysis.words import counted, listed

Parsed = list[Sheet] | str  # the text, for a sureal dataset
Kept = dict[tuple[Path, bool], Parsed]


def load_all(paths: Sequence[Path], notes: list[str]) -> dict[Path, bytes]:
    """Load the files, and refuse too many votes before any time goes into parsing them."""
    if not paths:
        raise VotesError("Name at least one file of votes.")
    files: dict[Path, bytes] = {}
    resolved, lines = set[Path](), 0
    for path in paths:
        if path.resolve() in resolved:
            raise VotesError(f"{path} is named twice, which would count its votes twice. Name it once.")
        resolved.add(path.resolve())
        data = files[path] = load(path)
        if not (is_workbook(data) or is_matlab(data)):
            lines += filled_lines(data)
        if lines > MOST_VOTES + HEADER_WITHIN * len(files):
            where = path if len(files) == 1 else f"{path}, with the files before it"
            raise VotesError(
                f"{where}: {lines:,} lines are over the limit of {MOST_VOTES:,} votes. Analyse them in parts."
            )
    digests: dict[bytes, Path] = {}
    for path, data in files.items():
        if (twin := digests.setdefault(hashlib.sha256(data).digest(), path)) != path:
            notes.append(f"'{path.name}' is identical to '{twin.name}'. Both were counted.")
    return files


def _parse(path: Path, data: bytes, encoding: str | None, may_be_flat: bool, notes: list[str]) -> Parsed:
    if is_workbook(data):
        return workbook_sheets(path, data)
    if is_matlab(data):
        return matlab_sheets(path, data, may_be_flat)
    text = decode(path, data, encoding, notes)
    return text if is_sureal(text) else [split(path, text)]


def _read_file(
    path: Path, data: bytes, options: ReadingOptions, notes: list[str], kept: Kept
) -> list[tuple[str | None, Reading]]:
    may_be_flat = is_matlab(data) and bool(options.one_per) and not options.rates_singly
    if (parsed := kept.get((path, may_be_flat))) is None:
        parsed = kept[path, may_be_flat] = _parse(path, data, options.encoding, may_be_flat, notes)
    if isinstance(parsed, str):
        return [(None, read_sureal(path, parsed, options))]
    return read_sheets(path, parsed, options.sheet, options)


def read_parts(
    files: Mapping[Path, bytes], options: ReadingOptions, notes: list[str], kept: Kept | None
) -> Iterator[Part]:
    """Read each file, sheet and matrix that holds votes. With `kept`, each file is parsed only once."""
    pattern = compile_names(options.names) if options.names else None
    for path, data in files.items():
        readings = _read_file(path, data, options, notes, {} if kept is None else kept)
        if not any(len(reading.votes) or reading.bad_rows for _, reading in readings):
            raise VotesError(f"{path}: there are no votes in this file.")
        for part, reading in readings:
            if pattern:
                (split_names if options.keep_names else name_from_path)(path, reading, pattern)
            if where := without_column(options.where, reading.header):
                _filter(path, reading, where)
            notes += reading.notes
            yield path, part, reading


def _filter(path: Path, reading: Reading, where: Sequence[str]) -> None:
    """Apply the filters that name pairlab's own columns, such as content, and none of the file's."""
    votes = reading.votes
    header = [*votes.columns, *reading.header]  # the file's own are there for the advice on a wrong name
    kept = matching(
        path, where, header, lambda at: votes.iloc[:, at].astype(str).to_numpy(object), len(votes)
    )
    reading.votes = votes[kept]
    reading.notes.append(f"{path.name}: {listed(where)} left out {counted((~kept).sum(), 'vote')}.")
