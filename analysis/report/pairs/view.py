"""The report's words and figures for paired comparisons."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from analysis.comparisons.models import MODELS
from analysis.comparisons.pairs import FEWEST_COMPARISONS, verdicts
from analysis.comparisons.pooling import widest
from analysis.comparisons.scoring import ScoredPairs
from analysis.report import methods
from analysis.report.canvas import Picture
from analysis.report.pairs import figures, matrix
from analysis.report.score_figures import MOST_SCALES
from analysis.report.view import Drawn, View
from analysis.words import counted, p_value

_MOST_MAIN_MATRICES = 3


def _percent(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


class PairsView(View):
    title, method, template, section = "Paired comparison", "paired comparison", "pairs.html", "Pairs"
    clips, pooled_apart = "The two stimuli of a pair", True
    screening = "leave-one-out likelihood, circular triads, position bias and ties"
    reasons: ClassVar = {
        "likelihood": "disagreed with the others",
        "triads": "often voted inconsistently, in circular triads",
        "side": "had a position bias",
        "ties": "always answered “no preference”",
    }

    @property
    def scored(self) -> ScoredPairs:
        scored = self.workings.kept.scored
        assert isinstance(scored, ScoredPairs)
        return scored

    @cached_property
    def _has_ties(self) -> bool:
        return any(pool.compared.ties for pool in self.scored.pools)

    def reading_scores(self) -> str:
        shares = "A difference of 1 means that one condition wins 73% of the votes, and 2 means 88%"
        if self.options.model == "thurstone":
            shares = "A difference of 1 JOD means that one condition wins 75% of the votes, and 2 JOD 91%"
        text = f"Higher is preferred. {shares}{', with ties counted as half' * self._has_ties}."
        if any(order.se for order in self.scored.orders.values()):
            text += (
                " The scores of a single content do not allow for a position bias or an order effect. The "
                "answer and the tested differences do."
            )
        return text

    def size(self, difference: float) -> str:
        model = MODELS[self.options.model]
        share = _percent(model.probability(np.array([difference / model.unit]))[0])
        return f"a preference of {share}" + ", with ties counted as half" * self._has_ties

    def won(self, row: pd.Series, first: bool) -> str:
        won, lost = (row.share_a, row.share_b) if first else (row.share_b, row.share_a)
        text = f"wins an estimated {_percent(won)} of the votes"
        return f"{text}, ties {_percent(row.share_tie)} and loses {_percent(lost)}" if row.share_tie else text

    def side_bias(self, content: str, side: str) -> str:
        share = self.scored.biases[content].share_a
        which = "blue, left or first" if side == "side a" else "green, right or second"
        decided = "decided " * self._has_ties
        return (
            f": between equal conditions, the {which} clip would get {max(share, 1 - share):.0%} of the "
            f"{decided}votes"
        )

    def sides(self) -> str:
        bias = self.scored.side_bias
        if bias is None:
            return (
                "Position bias cannot be tested: that needs pairs shown in both orders and won by both "
                "conditions."
            )
        if not bias.votes_b:
            return "Every vote went to side a. Unless the file lists the winner first, something is wrong."
        return (
            f"Side a (blue, left or first) got {bias.votes_a:,} votes and side b {bias.votes_b:,}. "
            f"Between equal conditions, side a would get {bias.share_a:.1%} of the decided votes "
            f"({p_value(bias.p)}, allowing for observers where named)."
        )

    def direct_tests(self) -> str:
        pairs = self.results.pairs
        assert pairs is not None
        singles = [pool.name for pool in self.scored.pools if pool.group.kind == "content"]
        count = Counter(verdicts(pairs[pairs["content"].isin(singles)]))
        tested = count.total() - count["untested"]
        often = f"compared more than {FEWEST_COMPARISONS - 1} times"
        both, barnard = (f"{count[each]:,}" if count[each] else "none" for each in ("both", "barnard"))
        if not tested:
            return f"On no content was a pair {often}."
        return (
            f"Content by content, {counted(tested, 'pair')} {'was' if tested == 1 else 'were'} {often}: "
            f"{both} passed both tests, and {barnard} only Barnard's."
        )

    @cached_property
    def matrices(self) -> tuple[list[matrix.Matrix], list[matrix.Matrix]]:
        """The matrices that the report shows at once and as figures, and those that it folds away."""
        assert self.results.pairs is not None
        main, pairs = widest(self.scored.pools)[:_MOST_MAIN_MATRICES], self.results.pairs.groupby("content")
        pools = [*main, *(pool for pool in self.scored.pools if pool not in main)]
        pools = [pool for pool in pools if len(pool.compared.conditions) <= matrix.MOST_CONDITIONS]
        found = self.results.differences[self.results.differences["p_holm"] < self.workings.alpha]
        built = {
            pool: matrix.build(
                pool, self.scored.scales, pairs.get_group(pool.name), found[found["content"] == pool.name]
            )
            for pool in pools[:MOST_SCALES]
        }
        return [built.pop(pool) for pool in main if pool in built], list(built.values())

    def figures(self) -> Iterator[Drawn]:
        for each in self.matrices[0]:
            yield "matrix", matrix.draw(each), each.title
        if self.results.observers is not None:
            caption = (
                "Each mark is an observer, and crosses are flagged. Dashed lines show what a random "
                "voter would give."
            )
            yield "observers", figures.observers(self.results.observers), caption

    def files(self, pictures: Mapping[str, Sequence[Picture]]) -> dict[str, bytes]:
        drawn = zip(pictures.get("matrix", []), self.matrices[0], strict=True)
        return {f"{picture.stem}.tex": matrix.latex(each).encode() for picture, each in drawn}

    def procedure(self) -> Iterator[str]:
        info = self.workings.info
        yield from methods.rules(info, "vote")
        yield from methods.design(info)

    def statistics(self) -> Iterator[str]:
        options, scales = self.options, self.scored.scales
        unit = (
            "in JOD units (1 JOD is a 75% preference)"
            if options.model == "thurstone"
            else "in natural-log odds"
        )
        zeros = {scale.conditions[scale.reference] for scale in scales}
        zero = f"{zeros.pop()} at 0" if len(zeros) == 1 else "each scale's reference at 0"
        model = MODELS[self.options.model]
        yield f"{model.title} scores, {unit} with {zero}, were fitted to each content by maximum likelihood."
        if firth := sum(scale.method == "Firth" for scale in scales):
            yield (
                f"Firth's penalty was used in {firth} of {counted(len(scales), 'fit')}, where the maximum "
                "likelihood estimate was infinite."
            )
        if any(scale.parts for scale in scales):
            yield (
                "Scores over several contents are means of the scores of each content, each with Firth's "
                "correction of bias."
            )
        if self._has_ties:
            yield (
                "A tie counted as half a win for each condition in the scores, and was left out of the exact "
                "tests. The shares of wins, ties and losses are from Davidson's model."
            )
        orders = self.scored.orders.values()
        if any(order.measured for order in orders):
            yield "Differences were corrected for position bias and order effects, after Davidson and Beaver."
        else:
            yield from methods.one_order(orders)
        if options.intervals == "bootstrap":
            yield (
                "The scores' 95% confidence intervals are from a bootstrap over observers "
                f"({options.resamples:,} "
                f"resamples, seed {options.seed})."
            )
        elif options.intervals == "wald":
            yield (
                "The scores' 95% confidence intervals are Wald intervals, which take every vote "
                "as independent."
            )
        yield (
            f"Pairs compared more than {FEWEST_COMPARISONS - 1} times are also tabulated with Barnard's "
            "test on the table [[a, b], [b, a]] and with the exact binomial test under Holm's adjustment, "
            "both two-sided."
        )
