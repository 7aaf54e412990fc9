"""Which contents are analysed together."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal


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
            return words.capitalize() + (f" ({self.label})" if self.label else "")
        return "Both contents" if len(self.contents) == 2 else f"All {len(self.contents):,} contents"


def unused(name: str, taken: Iterable[str]) -> str:
    """The name, in as many more brackets as it takes to differ from all that the user chose."""
    names = set(taken)
    while name in names:
        name = f"({name})"
    return name


def name_of_all(contents: Iterable[str]) -> str:
    return unused("(all)", contents)


def groups(
    conditions: Mapping[str, Collection[str]],
    planned: Mapping[str, Collection[str]],
    labels: Mapping[str, str],
) -> list[Group]:
    """Every content, then every group of them, and where there are several kinds of content, all together.

    One scale across groups would set conditions side by side that were seen on different contents. So all
    contents together have only the conditions that each of them has, which may be none.
    """
    everything = name_of_all(conditions)
    found, alike = [], dict[tuple[frozenset[str], str], list[str]]()
    for name, own in conditions.items():
        kind = frozenset([*own, *planned.get(name, ())]), labels.get(name, "")
        found.append(Group(name or everything, "content", [name], *kind))
        alike.setdefault(kind, []).append(name)
    several = [(kind, contents) for kind, contents in alike.items() if len(contents) > 1]
    for number, (kind, contents) in enumerate(several, 1):
        name = everything if len(alike) == 1 else unused(f"(group {number})", conditions)
        found.append(Group(name, "group", contents, *kind))
    if len(alike) > 1:
        common = frozenset.intersection(*(own for own, _ in alike))
        found.append(Group(everything, "all", list(conditions), common))
    return found
