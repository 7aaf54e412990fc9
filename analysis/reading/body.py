"""The cells under a header, as the entries that they make."""

from collections.abc import Sequence

import numpy as np

from analysis.errors import VotesError
from analysis.reading.cells import trimmed
from analysis.reading.columns import Columns
from analysis.reading.entries import Cells, Entries, mapped
from analysis.reading.filters import matching, without_column
from analysis.reading.headers import table_end
from analysis.reading.records import Fault, Reading
from analysis.reading.sheets import Sheet
from analysis.words import counted, listed, quoted

_OVERFULL = Fault(
    "the row has more cells than the header",
    "A name that holds the separator needs quotation marks, and each column a header.",
)


class Body:
    def __init__(self, sheet: Sheet, columns: Columns, where: Sequence[str] = ()) -> None:
        self.sheet, self.columns = sheet, columns
        header, rows = sheet.table(columns.row)
        shift, named = len(header) - len(columns.header), trimmed(header)
        end = table_end(rows, shift + 1 + max((max(each) for each in columns.roles.values()), default=-1))
        self.next_table = rows[end][0] if end < len(rows) else None
        kept = [row for row in rows[:end] if row[1][: len(named)] != named]
        self.repeats = end - len(kept)
        self.lines = np.array([line for line, _ in kept], int)
        self.overfull = np.array([any(cells[len(header) :]) for _, cells in kept], bool)
        self.cells = np.empty((len(kept), len(columns.header)), object)
        if kept:
            fitting = (c if len(c) == len(header) and not shift else c[shift : len(header)] for _, c in kept)
            self.cells[:] = list(fitting)
        self.filters = [text for text in where if not without_column([text], columns.header)]
        self.filtered = 0
        if self.filters:
            chosen = matching(sheet, self.filters, columns.header, lambda at: self.cells[:, at], len(kept))
            self.lines, self.overfull, self.cells = (
                self.lines[chosen],
                self.overfull[chosen],
                self.cells[chosen],
            )
            self.filtered = len(kept) - len(self.lines)

    def joined(self, *roles: str) -> list[Cells]:
        """Each role's names, with the parts that several columns hold joined by underscores."""
        origins: dict[str, tuple[str, ...]] = {}

        def join(cells: tuple[str, ...]) -> str:
            parts = tuple(filter(None, cells))
            if origins.setdefault(name := "_".join(parts), parts) != parts:
                raise VotesError(
                    f"{self.sheet}: {quoted(parts)} join to '{name}', and so do {quoted(origins[name])}. "
                    "Rename one of them."
                )
            return name

        parts = [self.cells[:, self.columns.roles.get(role, [])] for role in roles]
        if all(each.shape[1] == 1 for each in parts):
            return [each[:, 0] for each in parts]
        return [mapped(join, list(map(tuple, each.tolist()))) for each in parts]

    def entries(self, rows: Cells | None = None, unused: Sequence[int] = ()) -> Entries:
        """Make an entry for each of these rows, which may repeat.

        Columns without a role are kept as further columns.
        """
        rows = np.arange(len(self.lines)) if rows is None else rows
        roles = self.columns.roles
        table = {role: self.joined(role)[0] for role in ("observer", "content")}
        if "condition" in roles:
            [table["condition"]] = self.joined("condition")
        elif "a" in roles or "won" in roles:
            table["a"], table["b"] = self.joined(*(("a", "b") if "a" in roles else ("won", "lost")))
        used = {*unused, *(at for each in roles.values() for at in each)}
        entries = Entries(
            str(self.sheet),
            lambda at: self.sheet.at(self.lines[rows[at]]),
            {role: names[rows] for role, names in table.items()},
            [(h, self.cells[rows, at]) for at, h in enumerate(self.columns.header) if h and at not in used],
            dict.fromkeys(map(int, np.flatnonzero(self.overfull[rows])), _OVERFULL),
        )
        if "a" in table:
            entries.check_sides(*map(self.columns.name, ("a", "b") if "a" in roles else ("won", "lost")))
        return entries

    def notes(self, reading: Reading, how: str) -> list[str]:
        name, columns = self.sheet.path.name, self.columns
        unnamed = ["content"] if columns.form == "wide" else ["observer", "content"]
        sources = [
            f"{role} from '{columns.name(role)}'" if role in columns.roles else f"no {role} column"
            for role in ("observer", "content", "a", "b", "condition")
            if (columns.names(role) != [role] if role in columns.roles else role in unnamed)
        ]
        if "count" in columns.roles and columns.form != "wide":
            how += f" '{columns.name('count')}' says how many votes a row stands for."
        what = counted(len(reading.votes), "vote" if reading.task == "pairs" else "rating")
        notes = [f"{name}: {what}{'; ' if sources else ''}{listed(sources)}. {how}"]
        if columns.row:
            line = self.sheet.rows[columns.row][0]
            notes.append(f"{name}: the header is on line {line}. What stands above it was taken as a title.")
        if self.next_table:
            notes.append(f"{name}: another table begins on line {self.next_table}, and was not read.")
        if self.filtered:
            notes.append(f"{name}: {listed(self.filters)} left out {counted(self.filtered, 'row')}.")
        if self.repeats:
            notes.append(f"{name}: the header stands again {counted(self.repeats, 'time')} among the votes.")
        return notes
