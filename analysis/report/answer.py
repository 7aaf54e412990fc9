"""What the claims say about one scale of scores, in plain sentences. Only claims are called significant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Mask
from analysis.inference.claims import BETTER, DEPENDS, EQUIVALENT, IN_GENERAL
from analysis.inference.estimate import FEWEST_CONTENTS
from analysis.inference.scale import Scale
from analysis.report.view import View
from analysis.words import capitalised, counted, decimal, listed, p_value, span

MOST_FINDINGS = 14  # that the page describes one by one


@dataclass(frozen=True, eq=False)
class Finding:
    """The sentences on one scale. Conditions are given by their index in the scale."""

    view: View
    scale: Scale

    @cached_property
    def differences(self) -> pd.DataFrame:
        table = self.view.results.differences
        return table[table["content"] == self.scale.name]

    @cached_property
    def _claims(self) -> pd.DataFrame:
        table = self.view.results.claims
        return table[table["content"] == self.scale.name]

    def claimed(self, kind: str) -> Mask:
        """Return a matrix that says where there is such a claim of the row's condition over the column's."""
        place = {name: at for at, name in enumerate(self.scale.conditions)}
        found = np.zeros((len(place),) * 2, bool)
        for a, b in self._claims[self._claims["kind"] == kind][["a", "b"]].to_numpy():
            found[place[a], place[b]] = True
        return found

    @cached_property
    def better(self) -> Mask:
        return self.claimed(BETTER)

    def _either_way(self, kind: str) -> Mask:
        """Say for each row of `differences` whether it has such a claim."""
        found = self.claimed(kind)
        return (found | found.T)[np.triu_indices(len(found), 1)]

    def names(self, at: Sequence[int], last: str = "and") -> str:
        return self.view.quoted([self.scale.conditions[each] for each in at], 3, last)

    def _row(self, one: int, other: int) -> pd.Series:
        i, j = self.scale.pairs
        return self.differences.iloc[np.argmax((i == min(one, other)) & (j == max(one, other)))]

    def _ends(self, one: int, other: int, kind: str = "ci") -> Floats:
        """Return the confidence interval of one's score less the other's, within what the scale allows."""
        ends, most = self._row(one, other)[[f"{kind}_low", f"{kind}_high"]], self.view.largest_difference
        return np.sort(ends.to_numpy(float) * (1 if one < other else -1)).clip(-most, most)

    @cached_property
    def confounded(self) -> list[int]:
        """The conditions whose difference from the highest cannot be told from an order effect."""
        best, *rest = self.scale.ranking
        assert self.scale.estimate is not None
        return np.array(rest)[self.scale.estimate.hidden_by_order(np.array(rest), np.array([best]))].tolist()

    def highest(self, among: Sequence[int], others: str = "every other condition") -> str:
        """Say which of these conditions scored highest, and whether significantly. This is a clause."""
        best, *rest = (at for at in self.scale.ranking if at in among)
        name, close = self.names([best]), [at for at in rest if not self.better[best, at]]
        if not close:
            return f"{name} scored significantly higher than {self.names(rest) if len(rest) == 1 else others}"
        everyone = self.names([best, *rest]) if len(rest) == 1 else f"the {len(among)} conditions"
        within, same = np.ix_(list(among), list(among)), self.claimed(EQUIVALENT)
        if same[within].sum() == len(among) * len(rest) // 2:
            return f"{everyone} are equivalent, within the margin of {self.view.options.margin:g}"
        if not self.better[within].any():
            return f"there is no significant difference between {everyone}"
        return f"{name} scored highest, but not significantly higher than {self.names(close, 'or')}"

    @property
    def verdict(self) -> str:
        """The scale's main result, as a clause."""
        if self.confounded:
            return (
                "no winner can be named, because the order of presentation is confounded with the condition"
            )
        return self.highest(self.scale.ranking)

    def size(self, one: int, other: int) -> str:
        """Say how far the one condition is ahead of the other."""
        amount = decimal(self.scale.standing[one] - self.scale.standing[other])
        interval = f"95% CI {span(*self._ends(one, other))}"
        if shares := self.view.won(self._row(one, other), one < other):
            return (
                f"Against {self.names([other])}, {self.names([one])} {shares} (difference "
                f"{amount}, {interval})."
            )
        return f"{self.names([one])} scored {amount} higher than {self.names([other])} ({interval})."

    @property
    def widest(self) -> tuple[int, int] | None:
        """The two conditions with the largest significant difference, the higher first."""
        gaps = np.where(self.better, np.subtract.outer(self.scale.standing, self.scale.standing), -np.inf)
        one, other = np.unravel_index(gaps.argmax(), gaps.shape)
        return (int(one), int(other)) if self.better.any() else None

    @property
    def support(self) -> str:
        """The sentence after the verdict. It names a significant difference, or says what is still open."""
        best, *rest = self.scale.ranking
        beaten = [at for at in rest if self.better[best, at]]
        if self.confounded:
            return self._confounding()
        if len(beaten) == len(rest):
            if len(rest) > 1 and self.scale.conditions[best] == self.view.reference:
                return f"Among the others, {self.highest(rest, 'the rest')}."
            return self.size(best, rest[0])
        if beaten:
            return f"It did score significantly higher than {self.names(beaten)}."
        if pair := self.widest:
            return f"{self.names(pair[:1])} scored significantly higher than {self.names(pair[1:])}."
        return "" if self._either_way(EQUIVALENT).all() else self._bound()

    def _confounding(self) -> str:
        return (
            f"No pair was shown in both orders, so a preference between {self.names(self.scale.ranking[:1])} "
            f"and {self.names(self.confounded, 'or')} cannot be told from a position bias."
        )

    def _bound(self) -> str:
        """Say how large a difference that is not significant could still be."""
        rows, estimate = (
            self.differences[~self._either_way(BETTER)].dropna(subset="ci_low"),
            self.scale.estimate,
        )
        if rows.empty or estimate is None:
            return ""
        largest = rows[["ci_low", "ci_high"]].abs().to_numpy().max()
        if (estimate.coarse and not estimate.weighted) or largest >= self.view.largest_difference:
            return "With so few votes, a difference that is not significant could still be of any size."
        return f"A difference that is not significant could still be as large as {self.view.size(largest)}."

    def _equivalence(self) -> Iterator[str]:
        if (margin := self.view.options.margin) is None or self._either_way(EQUIVALENT).all():
            return
        same, order = self.claimed(EQUIVALENT), self.scale.ranking
        if pairs := [self.names([a, b]) for a in order for b in order if same[a, b]]:
            more = f"; and {counted(len(pairs) - 3, 'more pair')}" if len(pairs) > 3 else ""
            yield f"These are equivalent, within the margin of {margin:g}: {'; '.join(pairs[:3])}{more}."
        elif not self._either_way(BETTER).all():
            yield f"No two conditions are shown to be equivalent within the margin of {margin:g}."

    @property
    def generality(self) -> str:
        """Say whether the result generalises to other content."""
        count = len(self.scale.contents)
        if self.confounded:
            return ""
        if count < FEWEST_CONTENTS:
            these = f"these {count} contents" if count > 1 else "this content"
            return (
                f"These results apply to {these} only, because generalising needs at least "
                f"{FEWEST_CONTENTS} contents."
            )
        (best, *rest), general = self.scale.ranking, self.claimed(IN_GENERAL)
        if beaten := [at for at in rest if general[best, at]]:
            others = "all the others" if len(beaten) == len(rest) > 1 else self.names(beaten)
            return f"The advantage of {self.names([best])} over {others} generalises to similar content."
        if pairs := [(a, b) for a in rest for b in reversed(rest) if general[a, b]]:
            one, other = (self.names([at]) for at in pairs[0])
            return f"The advantage of {one} over {other} generalises to similar content."
        if self.better.any():
            return f"This is shown for these {count} contents only, and may not generalise to other content."
        ends = span(*self._ends(best, rest[0], "general"))
        return (
            f"For similar content, the 95% CI of {self.names([best])} less {self.names(rest[:1])} is {ends}."
        )

    @property
    def summary(self) -> list[str]:
        """At most three sentences."""
        return list(filter(None, [f"{capitalised(self.verdict)}.", self.support, self.generality]))

    @property
    def details(self) -> list[str]:
        """The sentences that the summary has no room for."""
        best, *rest = self.scale.ranking
        found = [self.size(best, at) for at in rest if self.better[best, at]][:1]
        if self.confounded and not self.view.workings.is_of_study:
            found.append("If the order was varied and the file does not record it, say so with --unordered.")
        found += [self._bound(), *self._equivalence()]
        for p in self._claims["p"][self._claims["kind"] == DEPENDS]:
            found.append(f"The differences between conditions depend on the content ({p_value(p)}).")
        return [text for text in found if text and text != self.support]

    @property
    def scope(self) -> str:
        """The scale's title, with the contents of a mean."""
        title, contents = self.view.name(self.scale.title), self.scale.contents
        if not contents:
            return title
        lacking = len(self.scale.group.contents) - len(contents)
        without = f"; without {lacking:,} that lack a score" * bool(lacking)
        return f"{title}: {listed(map(self.view.name, contents), 8)}{without}"


def findings(view: View, most: int | None = MOST_FINDINGS) -> list[Finding]:
    return [Finding(view, scale) for scale in view.workings.kept.main[:most]]
