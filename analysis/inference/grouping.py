"""Which contents are analysed together."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.graphs import linked_sets
from analysis.limits import MOST_CONDITIONS

_FEW_VOTES = 8  # where a stimulus would have fewer on average, it can have none by chance
_MOST_CELLS = 8_000_000  # of the matrices of one fit to several contents


@dataclass(frozen=True, eq=False)
class Group:
    """One content; contents with the same conditions and label; or all the contents of several groups."""

    name: str
    kind: Literal["content", "group", "all"]
    contents: list[str]
    conditions: frozenset[str]  # that all of them have, or were planned to have
    label: str = ""  # under --group-by

    @property
    def title(self) -> str:
        if self.kind == "content":
            return self.name if self.contents != [""] else "All votes"
        words = self.name.strip("()")
        if words != "all":
            return (
                words.capitalize()
                if words == f"group {_number(self.label)}"
                else self.label or words.capitalize()
            )
        return "Both contents" if len(self.contents) == 2 else f"All {len(self.contents):,} contents"


def _number(label: str) -> str:
    """Return the number of a label such as "2" or "Group 2", or else nothing."""
    found = re.fullmatch(r"(?i)(?:group[ _-]?)?(\d+)", label)
    return found[1] if found else ""


def unused(name: str, taken: Iterable[str]) -> str:
    """The name, with brackets added until it differs from all names that the user chose."""
    names = set(taken)
    while name in names:
        name = f"({name})"
    return name


def name_of_all(contents: Iterable[str]) -> str:
    return unused("(all)", contents)


def _differ_by_chance(votes: Sequence[Mapping[str, int]]) -> bool:
    """Tell whether these contents have the same conditions, and some only happen to have no votes."""
    kinds = Counter(frozenset(each) for each in votes)
    names = sorted(frozenset().union(*kinds))
    if len(kinds) == 1 or len(names) > MOST_CONDITIONS or len(votes) * len(names) ** 2 > _MOST_CELLS:
        return False
    if len(kinds) == 2 and len(names) > max(map(len, kinds)):  # two designs that overlap
        return False
    counts = np.array([[each.get(name, 0) for name in names] for each in votes])
    present = counts > 0
    recur = np.median(present.sum(axis=0)) >= max(2, len(votes) / 5)
    if not recur or len(linked_sets(present.T @ present)) > 1:
        return False
    of_contents, of_conditions = (counts.sum(axis) / present.sum(axis) for axis in (1, 0))
    expected = np.outer(of_contents, of_conditions)[~present] / counts[present].mean()
    are_fragments = sum(count == 1 for count in kinds.values()) >= 3 and present.mean() >= 0.75
    return bool(np.median(expected) < _FEW_VOTES or are_fragments)


def _intended(
    votes: Mapping[str, Mapping[str, int]], planned: Mapping[str, Collection[str]], labels: Mapping[str, str]
) -> dict[str, frozenset[str]]:
    """Return the conditions that each content has, or was meant to have."""
    found = {name: frozenset([*own, *planned.get(name, ())]) for name, own in votes.items()}
    unplanned: dict[str, list[str]] = {}
    for name in (name for name in votes if not planned.get(name)):
        unplanned.setdefault(labels.get(name, ""), []).append(name)
    for names in unplanned.values():
        if _differ_by_chance([votes[name] for name in names]):
            found |= dict.fromkeys(names, frozenset[str]().union(*(found[name] for name in names)))
    return found


def groups(
    conditions: Mapping[str, Mapping[str, int]],
    planned: Mapping[str, Collection[str]],
    labels: Mapping[str, str],
) -> list[Group]:
    """Every content, then every group of them, and where there are several kinds of content, all together.

    `conditions` has the number of votes on each condition of each content.

    One scale across groups would set conditions side by side that were seen on different contents. So all
    contents together have only the conditions that each of them has, which may be none.
    """
    everything = name_of_all(conditions)
    found, alike = [], dict[tuple[frozenset[str], str], list[str]]()
    for name, own in _intended(conditions, planned, labels).items():
        kind = own, labels.get(name, "")
        found.append(Group(name or everything, "content", [name], *kind))
        alike.setdefault(kind, []).append(name)
    several = [(kind, contents) for kind, contents in alike.items() if len(contents) > 1]
    if not labels:  # Number the groups as the study lists their contents, and not by the alphabet.
        place = {name: at for at, name in enumerate(planned)}
        several.sort(key=lambda each: min(place.get(name, len(place)) for name in each[1]))
    given = [_number(label) for (_, label), _ in several]
    numbers = given if all(given) and len(set(given)) == len(given) else map(str, range(1, len(several) + 1))
    for number, (kind, contents) in zip(numbers, several, strict=True):
        name = everything if len(alike) == 1 else unused(f"(group {number})", conditions)
        found.append(Group(name, "group", contents, *kind))
    if len(alike) > 1:
        common = frozenset.intersection(*(own for own, _ in alike))
        found.append(Group(everything, "all", list(conditions), common))
    return found
