"""The answer in plain words."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.comparisons.pairs import ALPHA, FEWEST_COMPARISONS, verdicts
from analysis.comparisons.scales import Scale
from analysis.report import panel
from analysis.report.panel import exclusion, sides, timing
from analysis.report.scope import main_pairs, main_scales
from analysis.results import Results
from analysis.words import counted, listed, p_value

_MOST_FINDINGS = 14
_WIDER = 1.25  # bootstrap over Wald standard errors, from which the report points it out


@dataclass(frozen=True)
class Finding:
    scale: Scale
    headline: str
    detail: str


def clear_leads(scale: Scale) -> NDArray[np.bool_]:
    """Whether the row's score is above the column's after Holm's adjustment."""
    holds = np.zeros((len(scale.conditions),) * 2, bool)
    holds[np.triu_indices(len(holds), 1)] = scale.differences["p_holm"] < ALPHA
    return (holds | holds.T) & (scale.fit.scores[:, None] > scale.fit.scores)


def _quoted(scale: Scale) -> list[str]:
    return [f"'{name}'" for name in scale.conditions]


def _headline(scale: Scale) -> str:
    names, (best, *rest), leads = _quoted(scale), scale.ranking, clear_leads(scale)
    scores = scale.fit.scores.round(9)
    level = [names[at] for at in rest if scores[at] == scores[best]]
    close = [names[at] for at in rest if not leads[best, at]]
    if level:
        ending = "." if leads.any() else ", and no difference holds."
        return f"{listed([names[best], *level], 4)} share the highest score{ending}"
    if not close:
        others = names[rest[0]] if len(rest) == 1 else "every other condition"
        return f"{names[best]} was preferred, and its lead over {others} holds."
    if not leads.any():
        return f"{names[best]} scored highest, but no difference between the scores holds."
    return f"{names[best]} scored highest, but the scores do not separate it from {listed(close, 4, 'or')}."


def _detail(scale: Scale, results: Results) -> Iterator[str]:
    names, order, leads = _quoted(scale), scale.ranking, clear_leads(scale)

    def against(other: int) -> str:
        lead = (scale.fit.scores[order[0]] - scale.fit.scores[[other]]) / scale.model.unit
        share = scale.model.probability(lead)[0]
        return f"{'over 99%' if share > 0.99 else f'{share:.0%}'} of votes against {names[other]}"

    last = f", and {against(order[-1])}, which came last" if len(order) > 2 else ""
    yield f"By the fitted scores, {names[order[0]]} wins {against(order[1])}{last}."
    pairs = results.pairs[results.pairs["content"] == scale.name]
    pairs = pairs[verdicts(pairs) == "both"]
    ahead = pairs["wins_a"] > pairs["wins_b"]
    beaten = {
        *pairs["b"][ahead & (pairs["a"] == scale.leader)],
        *pairs["a"][~ahead & (pairs["b"] == scale.leader)],
    }
    if close := [names[at] for at in order if scale.conditions[at] in beaten and not leads[order[0], at]]:
        yield f"Counting only the votes between them, it does beat {listed(close, 4)}."
    if len(order) > 2 and leads.any():
        holding = int(leads.sum())
        yield f"Of the {len(scale.differences):,} differences, {holding:,} hold{'s' * (holding == 1)}."
    p = results.fits.loc[results.fits["content"] == scale.name, "p_same_scores"].iloc[0]
    if p < ALPHA:
        parts = [each for each in results._workings.scales if each.name in scale.votes.contents]
        others = [each.name for each in parts if each.leader != scale.leader]
        leaders = (
            f": another condition scores highest in {listed(others, 4)}"
            if others
            else ", though the same condition leads in each"
        )
        yield f"The scores depend on the content ({p_value(p)}){leaders}."


def findings(results: Results) -> list[Finding]:
    scales = main_scales(results._workings.scales)[:_MOST_FINDINGS]
    return [Finding(scale, _headline(scale), " ".join(_detail(scale, results))) for scale in scales]


def direct_tests(results: Results) -> str:
    count = Counter(verdicts(main_pairs(results, results.pairs)))
    tested, both, alone = count.total() - count["untested"], count["both"], count["barnard"]
    if not tested:
        return f"No pair was compared more than {FEWEST_COMPARISONS - 1} times, so none was tested directly."
    share = f"{both:,} of the {tested:,} pairs" if tested > 1 else "the one pair"
    verb = "does not differ" if (tested, both) == (1, 0) else "differs" if both == 1 else "differ"
    text = (
        f"Head to head, {share} compared more than {FEWEST_COMPARISONS - 1} times {verb} by both Barnard's "
        "test and the exact binomial test with Holm's adjustment."
    )
    if alone:
        who = f"Another {alone:,}" if both else f"{alone:,}" if tested > 1 else "It"
        text += f" {who} pass{'es' * (alone == 1)} only Barnard's, which is too lenient to rely on."
    return text


def cautions(results: Results) -> Iterator[str]:
    """What a reader of the answer alone should still know."""
    scales = main_scales(results._workings.scales)
    if len(scales) > _MOST_FINDINGS:
        yield f"{counted(len(scales) - _MOST_FINDINGS, 'further scale')} can be found in scores.csv."
    rows = results.intervals[results.intervals["content"].isin([scale.name for scale in scales])]
    rows = rows.dropna().query("wald_se > 0")
    ratio = (rows["bootstrap_se"] / rows["wald_se"]).median() if len(rows) else 1
    if ratio > _WIDER and results.settings["intervals"] == "wald":
        yield (
            f"Observers differ among themselves: resampling them gives standard errors {ratio:.1f} times "
            "Wald's. The tests of differences allow for that; for intervals that do, use "
            "--intervals bootstrap."
        )
    if results.observers is not None:
        flagged = results.observers.query("flags != '' and excluded == 0")["observer"]
        if len(flagged):
            yield f"Screening flags {listed(flagged, 6)}, whose votes still count."
    if results.scores_all_observers is not None:
        yield exclusion(results)
    if results.side_bias and results.side_bias.p < ALPHA:
        yield sides(results)
    if results.late_trials is not None and len(results.late_trials) and not results.settings["drop_late"]:
        yield timing(results)


def terminal_lines(results: Results) -> list[str]:
    lines = [f"{finding.scale.title}: {finding.headline}" for finding in findings(results)]
    lines += [direct_tests(results), *cautions(results), *results.notes]
    return lines + ([panel.groups(results)] if results.settings["by"] else [])
