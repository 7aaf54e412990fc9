"""The report's words and figures for ratings."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from analysis.metrics import Judged
from analysis.ratings.ccr import ScoredGrades
from analysis.ratings.scoring import ScoredRatings, ScoredSingly
from analysis.ratings.screening import LEAST_CORRELATION
from analysis.report import methods
from analysis.report.ratings import figures
from analysis.report.score_figures import MOST_ROWS_DRAWN, Series, drawable, sorted_scores
from analysis.report.style import Style
from analysis.report.view import Drawn, View
from analysis.votes.cells import records
from analysis.votes.scales import Ends
from analysis.words import decimal, listed, quoted, span
from analysis.workings import ResultTables, Workings

_NAMES = {
    "acr": "absolute category rating (ACR)",
    "acr-hr": "absolute category rating with hidden reference (ACR-HR)",
    "dcr": "degradation category rating (DCR)",
    "ccr": "comparison category rating (CCR)",
}
_MOST_STEPS = 11
_MOST_METRICS = 9  # drawn


def _number(value: float) -> str:
    return f"{value:g}".replace("-", "−")


def _labels_by_point(labels: Sequence[str] | Mapping[int, str], low: int, high: int) -> Mapping[int, str]:
    """Place labels on a scale. A sequence is spread evenly, and is left out if it falls between points."""
    if isinstance(labels, Mapping):
        return labels
    if len(labels) < 2 or high == low or (high - low) % (len(labels) - 1):
        return {}
    return dict(zip(range(low, high + 1, (high - low) // (len(labels) - 1)), labels, strict=True))


def _label_texts(labels: Sequence[str] | Mapping[int, str], ends: Ends) -> list[str]:
    """Quote the labels for the methods paragraph, with their points unless they are evenly spread."""
    if not isinstance(labels, Mapping):
        return [f"“{label}”" for label in labels]
    points = sorted(labels)
    is_even = np.array_equal(points, np.linspace(*ends, len(points)))
    return [f"“{labels[point]}”" + ("" if is_even else f" at {_number(point)}") for point in points]


class RatingsView(View):
    """What all rating tasks share."""

    template, section, pooled_apart = "ratings.html", "Ratings", False
    screening = (
        "the rule of ITU-R BT.500, and by a correlation with the panel under "
        f"{LEAST_CORRELATION} (ITU-T P.910)"
    )
    reasons: ClassVar = {
        "bt500": "rated both far above and far below the others, by the rule of BT.500",
        "correlation": "correlated poorly with the panel",
        "constant": "always gave the same rating",
    }
    shares = "How each condition was rated, over all contents."

    def __init__(self, results: ResultTables, workings: Workings, style: Style) -> None:
        super().__init__(results, workings, style)
        self.method = _NAMES[workings.options.task]
        self.title = self.method[0].upper() + self.method[1:]
        scored = workings.kept.scored
        assert isinstance(scored, ScoredRatings)
        self.scored = scored

    @property
    def span(self) -> str:
        return f"from {' to '.join(map(_number, self.scored.ends))}"

    def _received(self) -> pd.DataFrame:
        """Each rating, with the condition that it went to."""
        return self.scored.ratings.table[["condition", "rating"]]

    def _counts(self) -> pd.DataFrame:
        """A row for each condition from the best down, and a column for each step of the scale."""
        votes, (low, high) = self._received(), self.scored.ends
        if votes["condition"].nunique() > MOST_ROWS_DRAWN:
            votes = votes.assign(condition="All stimuli")
        low, high = min(low, votes["rating"].min()), max(high, votes["rating"].max())
        if high - low < _MOST_STEPS and not (low % 1 or high % 1):
            steps = np.arange(low, high + 1)
            step = np.floor(votes["rating"].to_numpy() - low + 0.5)
            labels = _labels_by_point(self.workings.info.labels, int(low), int(high))
            names = [f"{_number(point)} {labels.get(int(point), '')}".strip() for point in steps]
        else:
            edges = np.linspace(low, high, 6)
            step = np.searchsorted(edges[1:-1], votes["rating"], "right")
            names = [f"{_number(edges[at])} to {_number(edges[at + 1])}" for at in range(5)]
        counts = votes.groupby(["condition", np.asarray(step, int)]).size().unstack(fill_value=0)
        best_first = (
            votes.groupby("condition")["rating"].mean().sort_values(ascending=False, kind="stable").index
        )
        return counts.reindex(index=best_first, columns=range(len(names)), fill_value=0).set_axis(
            names, axis=1
        )

    def figures(self) -> Iterator[Drawn]:
        yield "distribution", figures.distribution(self._counts()), self.shares
        if self.results.observers is not None:
            caption = (
                "Each mark is an observer, and crosses are flagged. Bias and inconsistency are in steps of "
                "the scale."
            )
            yield "observers", figures.observers(self.results.observers), caption

    def reliability(self) -> str:
        """Say how well the observers agree, for the page and the methods paragraph."""
        if self.results.reliability is None:
            return ""
        row, texts = next(records(self.results.reliability)), []
        if not np.isnan(row.icc):
            interval = "" if np.isnan(row.icc_low) else f" (95% CI {span(row.icc_low, row.icc_high)})"
            texts.append(
                f"The intraclass correlation for absolute agreement was {decimal(row.icc)}{interval} for one "
                f"observer, ICC(2,1), and {decimal(row.icc_mean)} for a stimulus's mean rating, ICC(2,k)."
            )
        if not np.isnan(row.sos_a):
            texts.append(
                f"The SOS parameter (Hoßfeld, Schatz and Egger 2011) was a = {decimal(row.sos_a, 3)}."
            )
        return " ".join(texts)

    def subject_model(self) -> str:
        model = self.scored.model
        if model is None:
            return ""
        text = "Each observer's bias and inconsistency are from the subject model of Li et al. (2020)."
        if model.guarded:
            text += (
                " The plain model gave nearly all weight to one observer, so the variances were "
                "shrunk towards "
                "their mean."
            )
        return text + " It had not fully converged." * (not model.converged)

    def procedure(self) -> Iterator[str]:
        info = self.workings.info
        kind = "a continuous scale" if info.continuous else "a scale"
        labels = f", labelled {listed(_label_texts(info.labels, self.scored.ends))}" if info.labels else ""
        yield f"Ratings were on {kind} {self.span}{labels}."
        yield from methods.rules(info, "rate")


class SinglyView(RatingsView):
    """ACR and ACR-HR."""

    scored: ScoredSingly
    clips, score_name, score_noun = "", "MOS", "MOS"

    @property
    def largest_difference(self) -> float:
        return float(np.ptp([*self.scored.ends, *self.singles["mos"]]))

    def reading_scores(self) -> str:
        return f"Each score is a mean opinion score (MOS), {self.span}. Higher is better."

    def reading_dmos(self) -> str:
        return (
            "DMOS is the mean of each rating, less the same observer's rating of "
            f"{quoted([self.scored.reference])}, plus {_number(self.scored.ends[1])}. So the reference "
            f"scores {_number(self.scored.ends[1])} and higher is better; some papers count it the other way."
        )

    @cached_property
    def singles(self) -> pd.DataFrame:
        """The rows of single stimuli, without the means over contents."""
        return self.scored.stimuli[: len(self.scored.ratings.stimuli)]

    def _dmos(self) -> Iterator[Drawn]:
        table = self.scored.stimuli.dropna(subset="dmos")
        series = [
            Series(scale, *rows[["dmos", "dmos_low", "dmos_high"]].to_numpy().T)
            for scale in drawable(self.workings.kept.main)
            if len(rows := table[table["content"] == scale.name]) == len(scale.conditions)
        ]
        for figure in sorted_scores(series, "DMOS"):
            yield (
                "dmos",
                figure,
                "Differential scores against the hidden reference. Lines are 95% confidence intervals.",
            )

    def _against_mos(self, judged: Judged) -> Iterator[Drawn]:
        rows = judged.performance.dropna(subset="pearson").nlargest(_MOST_METRICS, "pearson")
        if len(rows):
            values = {name: judged.values[name] for name in rows["metric"]}
            titles = [f"r = {decimal(row.pearson)}, RMSE = {decimal(row.rmse)}" for row in records(rows)]
            caption = (
                "Each stimulus's MOS with its 95% confidence interval, and the metric's monotonic cubic."
            )
            yield "metric-mos", figures.against_mos(values, self.singles, titles), caption

    def figures(self) -> Iterator[Drawn]:
        caption = "The MOS of every stimulus, with its 95% confidence interval."
        yield "mos", figures.all_stimuli(self.singles, self.scored.ends), caption
        if self.scored.reference is not None:
            yield from self._dmos()
        if (judged := self.workings.metrics) and "pearson" in judged.performance:
            yield from self._against_mos(judged)
        yield from super().figures()

    def statistics(self) -> Iterator[str]:
        yield (
            "Scores are mean opinion scores with 95% confidence intervals from Student's t. "
            "Repeated ratings were "
            "averaged within each observer first. A condition's score is the mean over its contents."
        )
        if self.scored.reference is not None:
            yield self.reading_dmos()
        yield from filter(None, [self.subject_model()])
        if (performance := self.results.metric_performance) is not None and "pearson" in performance:
            yield "Metrics were mapped to the MOS by a monotonic cubic, after ITU-T P.1401."


class DegradationView(SinglyView):
    """DCR."""

    clips = "The reference and the stimulus"


class GradesView(RatingsView):
    """CCR."""

    scored: ScoredGrades
    clips = "The two stimuli of a pair"
    shares = "How each condition was rated against the others that it met. Above 0, it was the better."

    def reading_scores(self) -> str:
        return f"Higher is better. A difference of 1 is one step of the scale, which runs {self.span}."

    def _received(self) -> pd.DataFrame:
        votes = self.scored.ratings.table
        return pd.DataFrame(
            {
                "condition": pd.concat([votes["a"], votes["b"]]),
                "rating": pd.concat([-votes["rating"], votes["rating"]]),
            }
        ).reset_index(drop=True)

    def side_bias(self, content: str, side: str) -> str:
        which = "first" if side == "side a" else "second"
        return (
            f": between equal conditions, the {which} clip would gain "
            f"{decimal(abs(self.scored.tested[content].value))}"
        )

    def procedure(self) -> Iterator[str]:
        yield from super().procedure()
        yield from methods.design(self.workings.info)

    def statistics(self) -> Iterator[str]:
        orders = self.scored.orders.values()
        measured = [decimal(order.value) for order in orders if order.measured]
        yield (
            "Scores were fitted to each content by least squares, with a rating as the second clip's score "
            "less the first one's" + (f", plus an order effect ({listed(measured, 4)})." if measured else ".")
        )
        yield from methods.one_order(orders)
        if any(scale.parts for scale in self.scored.scales):
            yield "Scores over several contents are means of the scores of each content."
        yield from filter(None, [self.subject_model()])
