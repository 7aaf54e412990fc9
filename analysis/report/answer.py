"""The answer in plain words. All that it asserts is read from the table of claims."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Mask
from analysis.inference.claims import BETTER, DEPENDS, EQUIVALENT, IN_GENERAL
from analysis.inference.estimate import FEWEST_CONTENTS
from analysis.inference.scale import Scale
from analysis.report.view import View
from analysis.words import counted, decimal, listed, p_value, quoted

MOST_FINDINGS = 14


def _hold(count: int) -> str:
    return f"{count:,} {'holds' if count == 1 else 'hold'}"


@dataclass(frozen=True, eq=False)
class Finding:
    """What can be said of one scale."""

    view: View
    scale: Scale

    def _rows(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["content"] == self.scale.name]

    @cached_property
    def differences(self) -> pd.DataFrame:
        return self._rows(self.view.results.differences)

    @cached_property
    def _claims(self) -> pd.DataFrame:
        return self._rows(self.view.results.claims)

    def _claimed(self, kind: str) -> Mask:
        """Whether there is such a claim of the row's condition over the column's."""
        place = {name: at for at, name in enumerate(self.scale.conditions)}
        found = np.zeros((len(place),) * 2, bool)
        for a, b in self._claims[self._claims["kind"] == kind][["a", "b"]].to_numpy():
            found[place[a], place[b]] = True
        return found

    @cached_property
    def _better(self) -> Mask:
        return self._claimed(BETTER)

    def _either_way(self, kind: str) -> Mask:
        """The same for each row of `differences`."""
        found = self._claimed(kind)
        return (found | found.T)[np.triu_indices(len(found), 1)]

    def _names(self, at: list[int], last: str = "and") -> str:
        return quoted((self.scale.conditions[each] for each in at), 4, last)

    def _row(self, one: int, other: int) -> pd.Series:
        i, j = self.scale.pairs
        return self.differences.iloc[np.argmax((i == min(one, other)) & (j == max(one, other)))]

    def _ends(self, one: int, other: int, kind: str) -> Floats:
        """Of the interval of one's lead over the other, as far as the scale has room for it."""
        ends, most = self._row(one, other)[[f"{kind}_low", f"{kind}_high"]], self.view.largest_difference
        return np.sort(ends.to_numpy(float) * (1 if one < other else -1)).clip(-most, most)

    def _range(self, one: int, other: int, kind: str) -> str:
        return "from " + " to ".join(map(decimal, self._ends(one, other, kind)))

    @cached_property
    def _hidden(self) -> list[int]:
        """The conditions whose difference from the leader cannot be told from an effect of order."""
        best, *rest = self.scale.ranking
        assert self.scale.estimate is not None
        return np.array(rest)[self.scale.estimate.hidden_by_order(np.array(rest), np.array([best]))].tolist()

    @property
    def headline(self) -> str:
        (best, *rest), better = self.scale.ranking, self._better
        name, close = self._names([best]), [at for at in rest if not better[best, at]]
        everyone = self._names([best, *rest]) if len(rest) == 1 else f"the {len(rest) + 1} conditions"
        if self.view.workings.unconfirmed:
            return "No result is stated, because the reading of the votes is not confirmed."
        if not self.view.workings.alpha:
            return "No winner is named before the next planned analysis."
        if self._hidden:
            return "No winner can be named, as the order of showing is confounded with the condition."
        if not close:
            others = self._names(rest) if len(rest) == 1 else "every other condition"
            return f"{name} {self.view.wins}, and its lead over {others} holds."
        if self._either_way(EQUIVALENT).all():
            return f"{everyone[0].upper()}{everyone[1:]} are equivalent."
        if not better.any():
            return f"No difference between {everyone} holds."
        return f"No single winner: no difference holds between {name} and {self._names(close, 'or')}."

    def _confounding(self) -> Iterator[str]:
        if self._hidden:
            advice = " If the order was varied and the file does not record it, say so with --unordered."
            yield (
                f"No pair was shown both ways round, so a preference between "
                f"{self._names(self.scale.ranking[:1])} and {self._names(self._hidden, 'or')} looks just "
                "like a preference for one side, or for the clip that came first."
            ) + advice * (not self.view.workings.is_of_study)

    def _leads(self) -> Iterator[str]:
        (best, *rest), better = self.scale.ranking, self._better
        if beaten := [at for at in rest if better[best, at]]:
            other, standing = beaten[0], self.scale.standing
            more = self.view.lead(self._row(best, other), best < other)
            yield (
                f"{self._names([best])} leads {self._names([other])} by "
                f"{decimal(standing[best] - standing[other])} "
                f"(95% interval {self._range(best, other, 'ci')})" + (f": {more}." if more else ".")
            )
        if len(rest) > 1 and better.any():
            yield f"Of the {len(self.differences):,} differences, {_hold(int(better.sum()))}."

    def _bound(self) -> Iterator[str]:
        """Not finding a difference does not show that there is none, so say how much room is left."""
        (best, *rest), better = self.scale.ranking, self._better
        rows = self.differences[~self._either_way(BETTER)].dropna(subset="ci_low")
        if rows.empty:
            return
        assert self.scale.estimate is not None
        if self.scale.estimate.coarse and not self.scale.estimate.weighted:
            yield "With so few votes to a content, a difference that does not hold could be of any size."
            return
        most, largest = self.view.largest_difference, rows[["ci_low", "ci_high"]].abs().to_numpy().max()
        close = [at for at in rest if not better[best, at] and at not in self._hidden]
        if close and (ends := self._ends(best, close[0], "ci"))[1] < most:
            # Alone, a lead whose interval leaves out 0 would hold, and that interval would seem to say so.
            size = f"as large as {decimal(ends[1])}" if ends[0] > 0 else self._range(best, close[0], "ci")
            yield f"The true lead of {self._names([best])} over {self._names(close[:1])} could be {size}."
        if largest >= most:
            yield "With so few votes, a difference that does not hold could span the whole scale."
            return
        words = self.view.size(largest)
        if len(rows) > 1 or not close:
            yield f"A difference that does not hold could be as large as {decimal(largest)}" + (
                f", {words}." if words else "."
            )
        elif words:
            yield f"At most, that is {words}."

    def _equivalence(self) -> Iterator[str]:
        if (margin := self.view.options.margin) is None:
            return
        same, order = self._claimed(EQUIVALENT), self.scale.ranking
        pairs = [self._names([a, b]) for a in order for b in order if same[a, b]]
        if not pairs and self._either_way(BETTER).all():
            return
        if not pairs:
            yield f"No two are shown to be equivalent, within the margin of {margin:g}."
        else:
            more = f"; and {counted(len(pairs) - 3, 'more pair')}" if len(pairs) > 3 else ""
            yield (
                f"Equivalent, as they differ by less than the margin of {margin:g}: "
                f"{'; '.join(pairs[:3])}{more}."
            )

    @cached_property
    def here(self) -> str:
        """On these contents. Every range is a 95% interval."""
        if not self.view.workings.alpha:
            return ""
        sentences = [*self._confounding(), *self._leads(), *self._bound(), *self._equivalence()]
        for p in self._claims["p"][self._claims["kind"] == DEPENDS]:
            sentences.append(f"The scores depend on the content ({p_value(p)}).")
        return " ".join(sentences)

    @cached_property
    def in_general(self) -> str:
        """On contents like these. Empty for a single content, of which the cautions speak."""
        if not self.view.workings.alpha or self._hidden or not self.scale.parts:
            return ""
        if len(self.scale.contents) < FEWEST_CONTENTS:
            return f"{len(self.scale.contents)} contents are too few to tell; it takes {FEWEST_CONTENTS}."
        (best, *rest), general = self.scale.ranking, self._claimed(IN_GENERAL)
        name, beaten = self._names([best]), [at for at in rest if general[best, at]]
        verdict = "No difference holds"
        if len(beaten) == len(rest):
            verdict = f"{name} stays ahead" + " of every other condition" * (len(rest) > 1)
        elif general.any():
            verdict = f"Of the differences, {_hold(int(general.sum()))}"
            verdict += f", and {name} stays ahead of {self._names(beaten)}" if beaten else ""
        return (
            f"{verdict}. The lead of {name} over {self._names(rest[:1])} would be "
            f"{self._range(best, rest[0], 'general')}."
        )

    @property
    def scope(self) -> str:
        contents = self.scale.contents
        if not contents:
            return self.scale.title
        lacking = len(self.scale.group.contents) - len(contents)
        return f"{self.scale.title}: {listed(contents, 8)}" + (
            f"; without {lacking:,} that lack a score" if lacking else ""
        )


def findings(view: View) -> list[Finding]:
    return [Finding(view, scale) for scale in view.workings.kept.main[:MOST_FINDINGS]]
