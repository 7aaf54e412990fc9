"""From the files that the user names to one table of votes."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

from analysis.errors import VotesError
from analysis.reading import bad_rows, joining
from analysis.reading.advice import Adviser
from analysis.reading.checks import doubts_about
from analysis.reading.choices import check_codes
from analysis.reading.loading import Kept, load_all, read_parts
from analysis.reading.names import names_hint
from analysis.reading.records import DIRECTION, DOUBT_NAMES, Doubt, Reading, ReadingError, ReadingOptions
from analysis.reading.sheets import is_workbook
from analysis.votes.facts import VoteFacts, doubt_names, record
from analysis.votes.scales import Ends
from analysis.votes.schema import DOUBTS, TASK_COLUMNS, UNCONFIRMED, TaskName
from analysis.words import counted, quoted

_BYTES_TO_TRY = 20_000_000  # Advice is tried by reading the files again, so large files get fewer tries.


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
    where: str | Sequence[str] = (),
    header_row: int | Sequence[int] = (),
    drop_duplicates: bool = False,
    confirm: str | Sequence[str] = (),
) -> pd.DataFrame:
    """Read files of paired comparisons or of ratings into one table.

    Its columns are observer and content; then a, b and winner for pairs, condition and rating for ratings,
    or a, b and rating for CCR; then any further ones. All but `rating` hold text.

    The arguments are the options of `pairlab analyze`, with a list where that takes commas or is repeated.
    A bad row raises `VotesError`, unless `skip_bad_rows` is set.

    Every reading is checked. An impossible one raises `VotesError`. A doubtful one is returned, but
    `analyze` makes no claim from it until it is read with the option that confirms it.

    The table's `attrs` go into the report through `analyze`. Among them, `task` is what the files hold,
    `notes` says how each was read, `columns` gives the role of each file's columns, `skipped` names the
    skipped rows, `warnings` has what deserves a look, and `unconfirmed` has the doubts.

    Whatever changes the results is also in columns, so that it survives `merge`, `concat` and a CSV file.
    These are added only where needed: task, scale_low, scale_high, and those that start with `pairlab_`.

    >>> from pathlib import Path
    >>> from analysis import read_votes
    >>> _ = Path("votes.csv").write_text("worker,left,right,pick\\nann,ours,source,1")
    >>> read_votes("votes.csv", choice="pick", codes=["1", "0"])
      observer content     a       b winner
    0      ann          ours  source   ours
    """
    options = ReadingOptions(
        task=task,
        observer=_listed(observer),
        content=_listed(content),
        a=_listed(a),
        b=_listed(b),
        choice=_listed(choice or ()),
        condition=_listed(condition),
        rating=_listed(rating),
        count=None if count is None else _listed(count),
        codes=_values(codes or ()),
        tie=_values(tie),
        missing=_values(missing),
        scale=scale,
        reverse=reverse,
        names=names,
        one_per=one_per,
        sheet=sheet,
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
        where=_listed(where),
        header_row=(header_row,) if isinstance(header_row, int) else tuple(header_row),
        drop_duplicates=drop_duplicates,
        confirm=_listed(confirm),
    )
    _check_options(options)
    notes: list[str] = []
    files = load_all(list(map(Path, paths)), notes)
    size = sum(len(data) * (10 if is_workbook(data) else 1) for data in files.values())  # about, as text
    tries, kept = min(max(_BYTES_TO_TRY // max(size, 1), 4), 40), Kept()
    adviser = Adviser(lambda other: _read(files, other, [], kept).whole.doubts, options, tries)
    try:
        read = _read(files, options, notes)
    except ReadingError as error:
        raise adviser.refusal(error) from None
    return _finished(read, options, adviser)


class _Read(NamedTuple):
    whole: Reading
    scale: Ends | None
    parts: list[joining.Part]


def _read(
    files: Mapping[Path, bytes], options: ReadingOptions, notes: list[str], kept: Kept | None = None
) -> _Read:
    """Read the files with these options, and check the result."""
    parts = list(read_parts(files, options, notes, kept))
    bad = [row for _, _, reading in parts for row in reading.bad_rows]
    if bad and not options.skip_bad_rows:
        raise bad_rows.refusal(bad, sum(len(reading.votes) for _, _, reading in parts), options)
    hints = [] if options.one_per or options.names else joining.matrices_hint(parts)
    joining.name_parts(parts, options.one_per, notes)
    whole, scale = joining.joined(parts, options, notes)
    whole.bad_rows = bad
    if options.drop_duplicates:
        if whole.is_counted:
            raise VotesError(
                "--drop-duplicates is for files with a row for each vote, and these hold counts."
            )
        notes.append(f"--drop-duplicates left out {counted(whole.votes.duplicated().sum(), 'row')}.")
        whole.votes = whole.votes.drop_duplicates(ignore_index=True)
    checked = doubts_about(whole, options)
    if any(doubt.name == DIRECTION for doubt in checked):
        whole.votes[UNCONFIRMED] = "1"
    doubts = [*whole.doubts, *bad_rows.skipping_warnings(bad, options), *hints, *checked]
    whole.doubts = [doubt for doubt in doubts if doubt.name not in options.confirm]
    return _Read(whole, scale, parts)


def _finished(read: _Read, options: ReadingOptions, adviser: Adviser) -> pd.DataFrame:
    """Return the table of votes with all that is known about it."""
    whole, scale, parts = read
    votes, notes = whole.votes, whole.notes
    if options.reverse and len(votes):
        column = TASK_COLUMNS[whole.task][-1]
        votes[column] = joining.reversed_answers(votes, column, scale or (0, 0))
        notes.append("--reverse then turned every answer into its opposite.")
    if not options.names and len(votes) and (hint := names_hint(votes)):
        # Without contents or pairs to bear it out, it may only be a condition of two factors.
        if "a" not in votes and (votes["content"] == "").all():
            notes.append(hint)
        else:
            whole.doubts.append(Doubt(None, hint))
    if options.confirm:
        notes.append(f"The reading was confirmed with --confirm {','.join(options.confirm)}.")
    names = {*doubt_names(votes), *(doubt.name for doubt in whole.doubts if doubt.name)}
    votes = votes.drop(columns=[DOUBTS, *[UNCONFIRMED] * (DIRECTION in options.confirm)], errors="ignore")
    if names := names - {DIRECTION, *options.confirm}:
        votes[DOUBTS] = " ".join(sorted(names))
    facts = VoteFacts(
        task=whole.task,
        scale=scale,
        reference=whole.reference,
        unordered=whole.unordered,
        unconfirmed=[adviser.explanation(doubt) for doubt in whole.doubts if doubt.name],
        notes=notes,
        skipped=[row.text for row in whole.bad_rows],
        warnings=[adviser.explanation(doubt) for doubt in whole.doubts if not doubt.name],
    )
    record(votes, facts, scale_guessed=bool(scale) and not whole.scale)
    votes.attrs["columns"] = {path.name: _roles(reading) for path, _, reading in parts if reading.header}
    return votes


def _roles(reading: Reading) -> dict[str, str]:
    """Give each header its role, which is empty if the column is only kept."""
    roles = {name: role for role, names in reading.roles.items() for name in names}
    return {name: roles.get(name, "") for name in reading.header if name}


def _listed(given: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(filter(None, [given] if isinstance(given, str) else map(str, given)))


def _values(given: str | Sequence[str]) -> tuple[str, ...]:
    """Return the values of cells that an option names. The empty text is one too."""
    return tuple(str(value).strip() for value in ([given] if isinstance(given, str) else given))


def _check_options(options: ReadingOptions) -> None:
    check_codes(options)
    choices: list[tuple[str, str | None, Sequence[str]]] = [
        ("task", options.task, list(TASK_COLUMNS)),
        ("one-per", options.one_per, ["observer", "content"]),
        *(("confirm", name, DOUBT_NAMES) for name in options.confirm),
    ]
    for flag, value, allowed in choices:
        if value is not None and value not in allowed:
            raise VotesError(f"--{flag} is {quoted(allowed, last='or')}, not '{value}'.")
    if options.scale and not (
        len(options.scale) == 2 and -math.inf < options.scale[0] < options.scale[1] < math.inf
    ):
        raise VotesError("--scale takes the lowest rating and then the highest, as in 1,5.")
