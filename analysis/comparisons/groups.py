"""Do two groups of observers judge a pair differently? This is Barnard's test in its proper use."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from analysis.comparisons.exact import barnard_p, holm
from analysis.comparisons.pooling import Pool, pools
from analysis.comparisons.votes import Votes
from analysis.errors import VotesError
from analysis.selection import as_text
from analysis.words import counted, hint, quoted


def _two_groups(values: pd.Series, by: str, split: str | None) -> tuple[pd.Series, list[str]]:
    """Which rows are in the second group, and the groups' names."""
    levels = sorted(values.unique())
    if split is None and len(levels) == 2:
        return values == levels[1], levels
    if split is None or len(levels) < 2:
        remedy = " Divide them with --split: a number to cut at, or one value to set against the rest."
        raise VotesError(
            f"--by {by}: the test needs two groups, and this column has {counted(len(levels), 'value')}"
            + (f" ({quoted(levels, 6)})." if levels else ".")
            + (remedy if len(levels) > 2 else "")
        )
    numbers = pd.to_numeric(values.str.replace(",", "."), errors="coerce")
    cut = pd.to_numeric(split, errors="coerce")
    if numbers.notna().all() and pd.notna(cut):
        if not numbers.min() < cut <= numbers.max():
            raise VotesError(
                f"--split {split} leaves a group empty: {by} is {numbers.min()} to {numbers.max()}."
            )
        return numbers >= cut, [f"under {split}", f"{split} or more"]
    if pd.notna(cut) and numbers.notna().any():
        raise VotesError(f"--split {split}: {by} also holds {quoted(values[numbers.isna()].unique(), 3)}.")
    if split not in levels:
        raise VotesError(f"--split: no observer's {by} is '{split}'. {hint(split, levels)}")
    return values != split, [split, f"not {split}"]


def _pool_table(pool: Pool, in_second: Mapping[str, bool], names: Sequence[str]) -> pd.DataFrame:
    votes = pool.compared
    first, second, _ = votes.pairs
    won, total = votes.by_observer()
    # The test is exact only for independent answers, so each observer gives one per pair: their majority.
    lead = 2 * won - total
    member = np.array([in_second[name] for name in votes.observers])
    counts = np.array(
        [group.astype(int) @ side for group in (~member, member) for side in (lead > 0, lead < 0)]
    )
    both = (counts[:2].sum(axis=0) > 0) & (counts[2:].sum(axis=0) > 0)
    p = [barnard_p(*table) for table in counts[:, both].T.tolist()]
    return pd.DataFrame(
        {
            "content": pool.name,
            "a": [votes.conditions[at] for at in first[both]],
            "b": [votes.conditions[at] for at in second[both]],
            "group_1": names[0],
            "group_2": names[1],
            **dict(zip(["wins_a_1", "wins_b_1", "wins_a_2", "wins_b_2"], counts[:, both], strict=True)),
            "p_barnard": np.array(p, dtype=float),
            "p_barnard_holm": holm(p),
        }
    )


def compare_groups(
    table: pd.DataFrame, by: str, split: str | None, planned: Mapping[str, Sequence[str]]
) -> tuple[pd.DataFrame, str]:
    """A test for each pair that both groups decided, and a sentence on who is in the groups."""
    column = by if by in table else next((c for c in table if str(c).casefold() == by.casefold()), None)
    if column is None:
        raise VotesError(f"--by: the votes have no column '{by}'. {hint(by, map(str, table.columns))}")
    if (table["observer"] == "").any():
        raise VotesError(
            "--by compares observers, and these votes do not all name one. Use --observer COLUMN."
        )
    values = as_text(table[column])
    table, values, unknown = table[values != ""], values[values != ""], set(table["observer"].unique())
    is_second, names = _two_groups(values, by, split)
    share = is_second.groupby(table["observer"]).mean()
    if len(mixed := share.index[(share > 0) & (share < 1)]):
        raise VotesError(
            f"--by {by}: {quoted(mixed, 3)} would be in both groups, and the test needs different "
            "people in each."
        )
    in_second = (share == 1).to_dict()
    tables = [_pool_table(pool, in_second, names) for pool in pools(Votes.from_table(table), planned)]
    sentence = (
        f"By {by}, the groups are '{names[0]}' ({counted((share == 0).sum(), 'observer')}) and "
        f"'{names[1]}' ({counted((share == 1).sum(), 'observer')})."
    )
    if unknown := unknown - set(in_second):
        sentence += f" Left out for want of a value: {quoted(sorted(unknown))}."
    return pd.concat(tables, ignore_index=True), sentence
