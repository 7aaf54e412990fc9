"""The basic types of the designs: trials, votes, and seeded randomness."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

TIE = "tie"

Contents = Mapping[str, Sequence[str]]
"""Each content's conditions."""

Edge = tuple[int, int]
"""Two conditions of one content, by their places in its list."""

Edges = NDArray[np.intp]
"""What a design chooses: `edges[panel, trial]` is an Edge."""

Wins = dict[str, NDArray[np.float64]]
"""For each content, how often row beat column."""


@dataclass(frozen=True)
class Pair:
    """One trial. `a` is blue and fills the odd stripes."""

    content: str
    a: str
    b: str

    @property
    def conditions(self) -> tuple[str, ...]:
        return self.a, self.b

    def mirrored(self) -> "Pair":
        return Pair(self.content, self.b, self.a)


@dataclass(frozen=True)
class Fixed:
    """One trial whose clips never change places. The last is the one judged."""

    content: str
    conditions: tuple[str, ...]

    def mirrored(self) -> "Fixed":
        return self


Shown = Pair | Fixed


@dataclass(frozen=True)
class Vote:
    """One answered trial. `winner` is `a`, `b` or "tie"."""

    content: str
    a: str
    b: str
    winner: str


def random_stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """A separate random generator for each purpose, so that one draw never affects another."""
    key = "\0".join(map(str, (seed, *purpose)))
    return np.random.default_rng(int.from_bytes(sha256(key.encode("utf-8")).digest()))


def count_wins(contents: Contents, votes: Iterable[Vote] | Counter[Vote]) -> Wins:
    """Count the wins.

    A tie counts half for each side. Votes on anything that is not in `contents` are ignored.
    """
    places = {content: {name: i for i, name in enumerate(names)} for content, names in contents.items()}
    wins = {content: np.zeros((len(names), len(names))) for content, names in contents.items()}
    for vote, times in Counter(votes).items():
        place = places.get(vote.content, {})
        if vote.a in place and vote.b in place:
            share = {TIE: 0.5, vote.a: 1.0, vote.b: 0.0}[vote.winner]
            wins[vote.content][place[vote.a], place[vote.b]] += times * share
            wins[vote.content][place[vote.b], place[vote.a]] += times * (1 - share)
    return wins
