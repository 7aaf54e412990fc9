"""What the user is told about rows that cannot be read."""

from collections import Counter
from collections.abc import Sequence

from analysis.reading.records import Doubt, Fault, ReadingError, ReadingOptions, Suggestion
from analysis.words import collapsed, counted, listed

_MOST_SHOWN = 6
_MEANINGS = {"missing": "no rating", "tie": "no preference"}


def _advice(bad: Sequence[Fault], least: int) -> list[str]:
    uses = Counter(row.advice for row in bad if row.advice)
    return [
        f"{counted(rows, 'row')}: {text}" for text, rows in uses.most_common(_MOST_SHOWN) if rows >= least
    ]


def _suggestions(bad: Sequence[Fault], least: int, options: ReadingOptions) -> list[Suggestion]:
    """Offer to give the cells a meaning, if at least one of them stands in so many rows."""
    found = []
    for flag, meaning in _MEANINGS.items():
        uses = Counter(row.cell for row in bad if flag in row.flags)
        if uses and max(uses.values()) >= least and len(uses) <= _MOST_SHOWN:
            cells = listed((f"'{cell}'" if cell else "an empty answer" for cell in uses), last="or")
            found.append(Suggestion(f"{cells} means {meaning}", {flag: (*getattr(options, flag), *uses)}))
    return found


def refusal(bad: Sequence[Fault], good: int, options: ReadingOptions) -> ReadingError:
    """Return the error for these bad rows, beside so many good votes."""
    these = "this row" if len(bad) == 1 else f"these {len(bad):,} rows"
    skip = Suggestion(f"{these} should be left out", {"skip_bad_rows": True})
    lines = [*collapsed(row.text for row in bad)[:20], *_advice(bad, 2), f"Mend {these} if you can."]
    return ReadingError("\n".join(lines), *_suggestions(bad, 2, options), *[skip] * (len(bad) <= good))


def skipping_warnings(bad: Sequence[Fault], options: ReadingOptions) -> list[Doubt]:
    least = max(3, len(bad) // 20)
    if not (advice := _advice(bad, least)):
        return []
    text = " ".join(["Skipping rows that are alike can bias the scores.", *advice])
    return [Doubt(None, text, _suggestions(bad, least, options))]
