"""From the files that the user names to one table of votes."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pandas as pd

from analysis.errors import VotesError
from analysis.limits import MOST_VOTES
from analysis.reading import joining
from analysis.reading.choices import check_codes
from analysis.reading.layouts import read_sheets
from analysis.reading.matlab import is_matlab, matlab_sheets
from analysis.reading.names import compile_names, name_from_path, names_hint, split_names
from analysis.reading.records import Reading, ReadingOptions
from analysis.reading.sheets import HEADER_WITHIN, filled_lines, is_workbook, load, split, workbook_sheets
from analysis.reading.sureal import is_sureal, read_sureal
from analysis.reading.text import decode
from analysis.votes.facts import record
from analysis.votes.schema import TASK_COLUMNS, TaskName
from analysis.words import quoted


def read_votes(
    *paths: Path | str,
    task: TaskName | None = None,
    observer: str | Sequence[str] = (),
    content: str | Sequence[str] = (),
    a: str | Sequence[str] = (),
    b: str | Sequence[str] = (),
    choice: str | None = None,
    condition: str | Sequence[str] = (),
    rating: str | Sequence[str] = (),
    count: str | Sequence[str] | None = None,
    codes: Sequence[str] | None = None,
    tie: str | Sequence[str] = (),
    missing: str | Sequence[str] = (),
    scale: tuple[float, float] | None = None,
    reverse: bool = False,
    names: str | None = None,
    one_per: Literal["observer", "content"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> pd.DataFrame:
    """Read files of paired comparisons or of ratings into one table.

    Its columns are observer and content; then a, b and winner for pairs, condition and rating for ratings,
    or a, b and rating for CCR; then any further ones. All but `rating` hold text.

    The arguments are the options of `pairlab analyze`, with a list where that takes commas or is repeated.
    A bad row raises `VotesError`, unless `skip_bad_rows` is set.

    The table's `attrs` go into the report through `analyze`. Among them, `task` is what the files hold,
    `notes` says how each was read, `skipped` names the skipped rows, `warnings` has what is in doubt, and
    `unconfirmed` says where the direction of the answers is a guess that `codes` must confirm.

    Whatever changes the results is also in columns, so that it survives `merge`, `concat` and a CSV file.
    These are added only where needed: task, scale_low, scale_high, and those that start with pairlab_.

    >>> from pathlib import Path
    >>> from analysis import read_votes
    >>> _ = Path("votes.csv").write_text("worker,left,right,pick\\nann,ours,source,1")
    >>> read_votes("votes.csv", choice="pick", codes=["1", "0"])
      observer content     a       b winner
    0      ann          ours  source   ours
    """
    named = {"observer": observer, "content": content, "a": a, "b": b, "choice": choice}
    named |= {"condition": condition, "rating": rating}
    pattern = compile_names(names) if names else None
    options = ReadingOptions(
        columns={role: _listed(given) for role, given in named.items() if given},
        counts=None if count is None else list(filter(None, _listed(count))),
        codes=[str(code).strip() for code in codes or ()],
        ties=[value.strip() for value in _listed(tie)],
        missing=[value.strip() for value in _listed(missing)],
        task=task,
        scale=scale,
        reverse=reverse,
        one_per=one_per,
        keep_names=pattern is not None and "condition" in pattern.groupindex,
    )
    _check_options(options)
    notes: list[str] = []
    parts: list[joining.Part] = []
    for path, data in _load_all(list(map(Path, paths)), notes).items():
        readings = _read_file(path, data, sheet, encoding, options, notes)
        if not any(len(reading.votes) or reading.bad_rows for _, reading in readings):
            raise VotesError(f"{path}: there are no votes in this file.")
        for part, reading in readings:
            if pattern:
                (split_names if options.keep_names else name_from_path)(path, reading, pattern)
            parts.append((path, part, reading))
            notes += reading.notes

    bad = [row for _, _, reading in parts for row in reading.bad_rows]
    if bad and not skip_bad_rows:
        joining.refuse_rows(bad)
    warnings = [warning for _, _, reading in parts for warning in reading.warnings]
    warnings += joining.skipping_warnings(bad) + ([] if one_per or pattern else joining.matrices_hint(parts))
    joining.name_parts(parts, one_per, notes)
    votes, facts, scale_guessed = joining.joined(parts, options, notes, warnings)
    is_single = "a" not in votes
    if is_single:
        warnings += joining.repeats_hint(votes)
    if not pattern and len(votes) and (hint := names_hint(votes)):
        # Without contents or pairs to bear it out, it may only be a condition of two factors.
        (notes if is_single and (votes["content"] == "").all() else warnings).append(hint)
    facts = replace(facts, notes=notes, skipped=[row.text for row in bad], warnings=warnings)
    record(votes, facts, scale_guessed=scale_guessed)
    return votes


def _listed(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(map(str, given))


def _check_options(options: ReadingOptions) -> None:
    check_codes(options)
    for flag, value, allowed in (
        ("task", options.task, list(TASK_COLUMNS)),
        ("one-per", options.one_per, ["observer", "content"]),
    ):
        if value is not None and value not in allowed:
            raise VotesError(f"--{flag} is {quoted(allowed, last='or')}, not '{value}'.")
    if options.scale and not (
        len(options.scale) == 2 and -math.inf < options.scale[0] < options.scale[1] < math.inf
    ):
        raise VotesError("--scale takes the lowest rating and then the highest, as in 1,5.")


def _load_all(paths: list[Path], notes: list[str]) -> dict[Path, bytes]:
    """Refuses too many votes before any time goes into reading them."""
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
    path: Path,
    data: bytes,
    sheet: str | None,
    encoding: str | None,
    options: ReadingOptions,
    notes: list[str],
) -> list[tuple[str | None, Reading]]:
    if is_workbook(data):
        sheets = workbook_sheets(path, data)
    elif is_matlab(data):
        sheets = matlab_sheets(path, data, may_be_flat=bool(options.one_per) and not options.rates_singly)
    elif is_sureal(text := decode(path, data, encoding, notes)):
        return [(None, read_sureal(path, text, options))]
    else:
        sheets = [split(path, text)]
    return read_sheets(path, sheets, sheet, options)
