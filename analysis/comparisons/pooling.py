"""The votes of each content, and of each group of contents."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.comparisons.votes import Votes
from analysis.inference.grouping import Group, groups
from analysis.limits import check_conditions


@dataclass(frozen=True, eq=False)
class Pool:
    group: Group
    compared: Votes  # whose pairs are tested
    scaled: Votes  # which are given scores

    @property
    def name(self) -> str:
        return self.group.name


def pools(votes: Votes, planned: Mapping[str, Sequence[str]], labels: Mapping[str, str]) -> list[Pool]:
    """Pool the votes by content and group.

    Across groups, the exact tests use every vote on a pair, wherever it was shown.
    """
    own = {name: votes.take(rows) for name, rows in votes.content_rows.items()}
    check_conditions({name: len(each.conditions) for name, each in own.items()})

    found: list[Pool] = []
    for group in groups({name: each.showings for name, each in own.items()}, planned, labels):
        if group.kind == "content":
            found.append(Pool(group, own[group.contents[0]], own[group.contents[0]]))
        elif group.kind == "group":
            together = votes.take(np.concatenate([votes.content_rows[name] for name in group.contents]))
            found.append(Pool(group, together, together))
        elif _share_a_pair(widest(found), votes):
            found.append(Pool(group, votes, votes.among(group.conditions)))
    return found


def _share_a_pair(parts: Sequence[Pool], whole: Votes) -> bool:
    return sum(len(pool.compared.pairs[0]) for pool in parts) > len(whole.pairs[0])


def widest(pools: Sequence[Pool]) -> list[Pool]:
    """The smallest set of pools that holds every vote exactly once."""
    found, taken = [], set[str]()
    for kind in ("all", "group", "content"):
        for pool in pools:
            if pool.group.kind == kind and taken.isdisjoint(pool.group.contents):
                found.append(pool)
                taken.update(pool.group.contents)
    return found
