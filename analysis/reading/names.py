"""Names that hold both a content and a condition, as the names of clips do."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.reading.records import Fault, Reading
from analysis.votes.schema import TIE, condition_columns
from analysis.words import quoted

_EXAMPLE = "(?P<content>[^_]+)_(?P<condition>.+)"
_CLIP_ENDING = r"(?i)\.(mp4|mkv|mov|avi|webm|yuv|y4m|png|jpe?g|bmp|tiff?|wav)$"
_SPLITS = [
    "(?P<content>[^{0}]+){0}(?P<condition>.+)",
    "(?P<content>.+){0}(?P<condition>[^{0}]+)",
    r"(?P<content>.+?){0}(?P<condition>\d.*)",
    "(?P<condition>.+){0}(?P<content>[^{0}]+)",
    "(?P<condition>[^{0}]+){0}(?P<content>.+)",
]
_ROWS_TRIED = 5000


def compile_names(text: str) -> re.Pattern[str]:
    try:
        pattern = re.compile(re.sub(r"\(\?<(?=\w+>)", "(?P<", text))  # as R and MATLAB write a group
    except (re.error, RecursionError, OverflowError) as error:
        raise VotesError(f'--names: this is not a regular expression ({error}). Try "{_EXAMPLE}".') from None
    if len({"condition", "observer"} & set(pattern.groupindex)) != 1:
        raise VotesError(
            f"--names needs a group 'condition', as in \"{_EXAMPLE}\"; or else a group 'observer', to take "
            "it from the files' own names."
        )
    return pattern


def _groups(pattern: re.Pattern[str], name: str) -> dict[str, str] | None:
    match = pattern.fullmatch(name) or pattern.search(name)
    return match.groupdict("") if match else None


def name_from_path(path: Path, reading: Reading, pattern: re.Pattern[str]) -> None:
    groups = _groups(pattern, path.name) or _groups(pattern, path.resolve().as_posix())
    if not groups or not groups["observer"]:
        raise VotesError(f"{path}: --names finds no observer in this file's name.")
    for role in ("observer", "content"):
        if role in groups and (reading.votes[role] == "").all():
            reading.votes[role] = groups[role]


def split_names(path: Path, reading: Reading, pattern: re.Pattern[str]) -> None:
    """Put each name's content and condition in its place. A name without a condition is the reference."""
    votes = reading.votes
    sides = condition_columns(votes)
    groups = {name: _groups(pattern, name) for side in sides for name in votes[side].unique()}
    if odd := [name for name, found in groups.items() if found is None]:
        raise VotesError(f"{path}: --names does not fit {quoted(odd, 5)}. It must fit every name.")
    parts = {name: found for name, found in groups.items() if found is not None}
    conditions = {name: found["condition"] or "reference" for name, found in parts.items()}
    split = votes.assign(**{side: votes[side].map(conditions).astype(str) for side in sides})
    contents = [
        votes[side].map({n: found.get("content", "") for n, found in parts.items()}) for side in sides
    ]
    if "content" in pattern.groupindex:
        # The file's own column stays if it tells more contents apart, such as one scene on two displays.
        own = votes["content"]
        is_finer = (own != "").all() and contents[0].groupby(own).nunique().max() == 1
        split["content"] = own if is_finer else contents[0].astype(str)
    if "winner" in votes:
        split["winner"] = votes["winner"].map(conditions | {TIE: TIE}).astype(str)
    if len(sides) == 2:
        across, same = contents[0] != contents[1], split["a"] == split["b"]
        for rows, fault in ((across, "two contents"), (same & ~across, "one condition")):
            reading.bad_rows += [
                Fault(f"{path}: by --names, '{a}' and '{b}' are {fault}.", "Check the pattern of --names.")
                for a, b in zip(votes["a"][rows], votes["b"][rows], strict=True)
            ]
        split = split[~(across | same)]
    reading.votes = split
    for name in list(parts)[:1]:
        content = f" of '{parts[name]['content']}'" if "content" in parts[name] else ""
        reading.notes.append(f"{path.name}: by --names, '{name}' is '{conditions[name]}'{content}.")


def _fit(stimuli: list[list[str]], pattern: re.Pattern[str]) -> tuple[float, float]:
    """The number of contents per condition and of conditions per content under a pattern. 0 if it contradicts
    the votes.
    """
    pairs = set()
    owners: dict[str, str] = {}
    for content, *names in stimuli:
        found = [pattern.fullmatch(name) for name in names]
        parts = [(match["content"], match["condition"]) for match in found if match]
        if len(parts) < len(names) or len({part[0] for part in parts}) > 1:
            return 0, 0
        if content and owners.setdefault(content, parts[0][0]) != parts[0][0]:
            return 0, 0
        pairs.update(parts)
    contents, conditions = map(set, zip(*pairs, strict=True))
    return (len(pairs) / len(conditions), len(pairs) / len(contents)) if len(contents) > 1 else (0, 0)


def names_hint(votes: pd.DataFrame) -> str | None:
    """Advice, if no condition occurs in two contents and yet the names have a part that does."""
    stimuli = votes[["content", *condition_columns(votes)]].drop_duplicates().to_numpy().tolist()
    names = [name for _, name in dict.fromkeys((row[0], name) for row in stimuli for name in row[1:])]
    if len(set(names)) < len(names) or max(map(len, names)) > 300:
        return None
    endings = {match[0] if (match := re.search(_CLIP_ENDING, name)) else "" for name in names}
    ending = "" if "" in endings else re.escape(min(endings)) if len(endings) == 1 else r"\.\w+"
    patterns = [split.format(mark) + ending for split in _SPLITS for mark in "_/- "]
    fits, sizes = np.transpose([_fit(stimuli[:_ROWS_TRIED], re.compile(pattern)) for pattern in patterns])
    # A pair is of one content, but a rating alone cannot tell which part is which. Both parts should then
    # recur, or at least the content; and mostly it comes first.
    is_guess = len(stimuli[0]) == 2 and not stimuli[0][0]
    if is_guess:
        crossed = np.minimum(fits, sizes)
        fits = crossed if max(crossed) >= 1.5 else sizes
    if max(fits) < 1.5:
        return None
    # Of those that fit about as well, the one that is written first is the likeliest.
    pattern = patterns[int(np.argmax(fits >= max(1.5, max(fits) / 2)))]
    name = names[0]
    parts = _groups(re.compile(pattern), name) or {}
    return (
        f"The names seem to hold the content too, so no condition is pooled over contents. --names "
        f"\"{pattern}\" would read '{name}' as '{parts['condition']}' of '{parts['content']}'."
    ) + " If it is the other way round, swap the two groups' names." * is_guess
