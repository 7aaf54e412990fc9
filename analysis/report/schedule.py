"""The methods paragraph on training, sittings and breaks, as planned and as the votes' times show."""

from collections.abc import Iterator

import pandas as pd

from analysis.context import StudyInfo
from analysis.words import counted, listed

_SAME_VISIT = 15 * 60  # seconds; a sitting that begins sooner after the last is no separate visit
_LEAST_BREAK = 60  # seconds beyond a usual trial, or half of a shorter planned break


def _timed(votes: pd.DataFrame) -> pd.DataFrame | None:
    """Return each vote's observer and sitting, and the seconds since that observer's previous vote."""
    if "voted_at" not in votes:
        return None
    times = pd.to_datetime(votes["voted_at"], errors="coerce", utc=True, format="ISO8601")
    table = votes.filter(["observer", "sitting"]).assign(time=times).dropna(subset="time").sort_values("time")
    if table.empty:
        return None
    table["sitting"] = pd.to_numeric(table.get("sitting", 1), errors="coerce")
    people = table.groupby("observer")
    return table.assign(gap=people["time"].diff().dt.total_seconds(), is_new=people["sitting"].diff() > 0)


def _sittings(planned: int, timed: pd.DataFrame | None) -> str:
    text = f"The trials were divided into {planned} sittings."
    if timed is None:
        return text
    visits = 1 + (timed["is_new"] & (timed["gap"] > _SAME_VISIT)).groupby(timed["observer"]).sum()
    came = [
        f"{counted(people, 'observer')} came {'once' if number == 1 else f'{number} times'}"
        for number, people in visits.value_counts().sort_index(ascending=False).items()
    ]
    return (
        f"{text} Counting sittings less than {_SAME_VISIT // 60} minutes apart as one visit, {listed(came)}."
    )


def _breaks(minutes: float, timed: pd.DataFrame | None) -> str:
    text = f"A break of {minutes:g} minute{'s' * (minutes != 1)} was offered halfway"
    if timed is None:
        return f"{text}."
    gaps = timed[~timed["is_new"]].groupby("observer")["gap"]
    least, longest = min(_LEAST_BREAK, 30 * minutes), gaps.max() - gaps.median()
    if (taken := longest[longest >= least]).empty:
        return f"{text}, but no observer paused for {least:g} s or more."
    return (
        f"{text}, and {len(taken):,} of {counted(len(longest), 'observer')} paused for {least:g} s or more "
        f"during a sitting (median {taken.median() / 60:.1f} minutes)."
    )


def schedule(info: StudyInfo, votes: pd.DataFrame) -> Iterator[str]:
    timed = _timed(votes) if info.sittings > 1 or info.break_minutes else None
    if info.repeats > 1:
        yield f"Each trial was shown {info.repeats} times."
    if info.blocks > 1:
        yield f"The trials were shared among the observers in {info.blocks} balanced blocks."
    if info.sittings > 1:
        yield _sittings(info.sittings, timed)
    if info.training:
        yield (
            f"The test began with {counted(info.training, 'training trial')}, which the analysis leaves out."
        )
    elif info.training is not None:
        yield "There was no training."
    if info.break_minutes:
        yield _breaks(info.break_minutes, timed)
