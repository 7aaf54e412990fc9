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
from analysis.reading.sheets import HEADER_WITHIN, filled_lines, is_workbook, load, split, workbook_sheets
from analysis.reading.sureal import is_sureal, read_sureal
from analysis.reading.text import decode
from analysis.words import counted, listed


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


def _read_file(
    path: Path, data: bytes, options: ReadingOptions, notes: list[str]
) -> list[tuple[str | None, Reading]]:
    if is_workbook(data):
        sheets = workbook_sheets(path, data)
    elif is_matlab(data):
        sheets = matlab_sheets(path, data, may_be_flat=bool(options.one_per) and not options.rates_singly)
    elif is_sureal(text := decode(path, data, options.encoding, notes)):
        return [(None, read_sureal(path, text, options))]
    else:
        sheets = [split(path, text)]
    return read_sheets(path, sheets, options.sheet, options)


def read_parts(files: Mapping[Path, bytes], options: ReadingOptions, notes: list[str]) -> Iterator[Part]:
    """Read each file, sheet and matrix that holds votes."""
    pattern = compile_names(options.names) if options.names else None
    for path, data in files.items():
        readings = _read_file(path, data, options, notes)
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
