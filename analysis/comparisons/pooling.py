"""Which votes are analysed together: each content's, and those of contents that are comparable."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from analysis.comparisons.votes import Votes
from analysis.errors import VotesError
from analysis.limits import MOST_CONDITIONS, MOST_PAIRS


@dataclass(frozen=True, eq=False)
class Pool:
    """The votes behind one value of the tables' `content` column."""

    name: str
    kind: str  # "content"; "group" for contents with the same conditions; "all" for several groups' contents
    compared: Votes  # whose pairs are tested
    scaled: Votes  # which are given scores

    @property
    def title(self) -> str:
        if self.kind == "content":
            return self.name if self.compared.contents != [""] else "All votes"
        words = self.name.strip("()")
        if words != "all":
            return words.capitalize()
        count = len(self.compared.contents)
        return "Both contents" if count == 2 else f"All {count:,} contents"


def unused(name: str, taken: Iterable[str]) -> str:
    """The name, in as many more brackets as it takes to differ from all that the user chose."""
    names = set(taken)
    while name in names:
        name = f"({name})"
    return name


def pools(votes: Votes, planned: Mapping[str, Sequence[str]]) -> list[Pool]:
    """Every content, then every group of contents with the same conditions, then all contents together.

    One scale across groups would set conditions side by side that were seen on different contents. So all
    contents together are scaled only on the conditions that all of them have. A pair, though, is the same
    pair wherever it was shown, so the tests pool every vote.
    """
    everything = unused("(all)", votes.contents)
    found, groups = [], dict[frozenset[str], list[str]]()
    for name, rows in votes.content_rows.items():
        own = votes.take(rows)
        if len(own.conditions) > MOST_CONDITIONS:
            raise VotesError(
                f"{name or 'These votes'}: {len(own.conditions):,} conditions on one scale are over the "
                f"limit of {MOST_CONDITIONS}. If they belong to several contents, name that column "
                "with --content."
            )
        found.append(Pool(name or everything, "content", own, own))
        groups.setdefault(frozenset([*planned.get(name, ()), *own.conditions]), []).append(name)
    if (pairs := sum(comb(len(pool.scaled.conditions), 2) for pool in found)) > MOST_PAIRS:
        raise VotesError(
            f"The contents' conditions form {pairs:,} pairs, over the limit of {MOST_PAIRS:,}. "
            "Analyse fewer contents at a time."
        )

    for number, contents in enumerate((each for each in groups.values() if len(each) > 1), 1):
        group = votes.take(np.concatenate([votes.content_rows[name] for name in contents]))
        name = everything if len(groups) == 1 else unused(f"(group {number})", votes.contents)
        found.append(Pool(name, "group", group, group))
    of_groups = [
        votes.take(np.concatenate([votes.content_rows[n] for n in each])) for each in groups.values()
    ]
    if sum(len(group.pairs[0]) for group in of_groups) > len(votes.pairs[0]):  # groups share a pair
        found.append(Pool(everything, "all", votes, votes.among(frozenset.intersection(*groups))))
    return found
