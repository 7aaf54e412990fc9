"""What the report says of the differences between objective metrics."""

from analysis.inference.claims import METRIC_BETTER
from analysis.report.view import View
from analysis.words import quoted


def comparison(view: View) -> str:
    """Say which metrics the one with the highest correlation is significantly better than."""
    performance, claims = view.results.metric_performance, view.results.claims
    assert performance is not None
    intro = (
        "These confidence intervals allow for the choice of contents, by leaving out each content in turn."
    )
    if not view.workings.alpha:
        return intro
    measure, words = (
        ("pearson", "Pearson correlation") if "pearson" in performance else ("spearman", "rank correlation")
    )
    best = performance.sort_values(measure, ascending=False)["metric"].iloc[0]
    beaten = claims["b"][(claims["kind"] == METRIC_BETTER) & (claims["a"] == best)]
    verdict = (
        f"and it is significantly higher than that of {quoted(beaten)}"
        if len(beaten)
        else "but it is not significantly higher than that of any other metric"
    )
    return f"{intro} '{best}' has the highest {words}, {verdict}."
