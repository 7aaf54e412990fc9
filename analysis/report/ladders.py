"""What the report says of bitrate ladders."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from analysis.factors.levels import MEASURED
from analysis.inference.claims import LESS_BITRATE
from analysis.ladders.savings import BEST, Ladders
from analysis.report import jnd
from analysis.report.view import View
from analysis.votes.cells import records
from analysis.words import capitalised, decimal, listed, span

_MOST_SENTENCES = 10


def _found(view: View) -> Ladders:
    assert view.workings.ladders is not None
    return view.workings.ladders


def is_in_bpp(view: View) -> bool:
    return _found(view).rungs.unit.casefold() == "bpp"


def uses_targets(view: View) -> bool:
    """Tell whether a study's stimuli have no measured bitrates, so that the targets stand in for them."""
    real = [table.filter(MEASURED) for table in view.workings.design.factors]
    return any(each.shape[1] for each in real) and not any(each.notna().any(axis=None) for each in real)


def _amount(view: View, percent: float) -> str:
    less, noun = ("fewer", "bits per pixel") if is_in_bpp(view) else ("less", "bitrate")
    return f"{abs(percent):.0f}% {less if percent < 0 else 'more'} {noun}"


def _interval(low: float, high: float, value: float) -> str:
    """Write a confidence interval of a BD-rate, in the direction of the sentence that gave its value."""
    if low * high > 0 and low * value > 0:
        return f"{min(abs(low), abs(high)):.0f} to {max(abs(low), abs(high)):.0f}%"
    return " to ".join(f"{abs(end):.0f}% {'less' if end < 0 else 'more'}" for end in (low, high))


def _where(view: View, row: Any) -> str:
    found = _found(view)
    places = found.pools if row.content in found.pools else found.rungs.table["content"].unique()
    place = view.name(row.content.strip("()") if row.content in found.pools else row.content)
    return f" in {place}" * (len(places) > 1) + f" at {row.variant}" * (row.variant not in ("", BEST))


def _is_claimed(view: View, row: Any) -> bool:
    claims, codecs = view.claims(LESS_BITRATE, row.content), [row.test, row.anchor]
    return bool((claims["a"].isin(codecs) & claims["b"].isin(codecs)).any())


def _saving(view: View, row: Any) -> str:
    """State one BD-rate, or the gain in score where there is none."""
    test, anchor, where = view.quoted([row.test]), view.quoted([row.anchor]), _where(view, row)
    if not row.ci_low <= row.ci_high:
        text = f"The curves of {test} and {anchor} overlap too little{where} for a reliable BD-rate"
        if not np.isnan(row.bd_rate) and not view.options.resamples:
            text = (
                f"{test} needs about {_amount(view, row.bd_rate)} than {anchor}{where}, with no "
                "confidence interval"
            )
        if row.bd_mos_low <= row.bd_mos_high:
            sign = 1 if row.bd_mos >= 0 else -1
            text += (
                f"; at equal bitrates, {test} scores {decimal(abs(row.bd_mos))} "
                f"{'higher' if sign > 0 else 'lower'} (95% CI "
                f"{span(sign * row.bd_mos_low, sign * row.bd_mos_high)})"
            )
        return f"{text}."
    if row.contents < (pooled := len(_found(view).pools.get(row.content, ()))):
        where += f", on the {row.contents:,} of {pooled:,} contents whose curves overlap"
    amount, interval = _amount(view, row.bd_rate), _interval(row.ci_low, row.ci_high, row.bd_rate)
    if _is_claimed(view, row):
        return f"{test} needs {amount} than {anchor} for the same quality{where} (95% CI {interval})."
    verdict = "which is not significant" if view.workings.alpha else "which was not tested"
    if view.workings.alpha and not row.ci_low <= 0 <= row.ci_high:  # or the interval would seem to contradict
        verdict += " after the correction for multiple tests"
    return (
        f"{test} needs an estimated {amount} than {anchor} for the same quality{where} (95% CI {interval}), "
        f"{verdict}."
    )


def _generality(view: View, row: Any) -> str:
    if not row.general_low <= row.general_high:
        return ""
    interval = _interval(row.general_low, row.general_high, row.bd_rate)
    doubt = ", so the result may not generalise" * (row.general_low <= 0 <= row.general_high)
    return f"For similar content the 95% CI is {interval}{doubt}."


def _qualifications(view: View, row: Any) -> list[str]:
    """Return a clause on each thing that limits the meaning of a BD-rate."""
    found, clauses = _found(view), []
    if row.overlap < 0.5:
        clauses.append(f"the curves share only {row.overlap:.0%} of their range of scores")
    if row.variant == BEST:
        clauses.append(f"each codec is taken at its best {found.rungs.variant}")
    if not row.monotonic:
        clauses.append("curves were levelled where the score fell as the bitrate rose")
    if uses_targets(view):
        clauses.append("the bitrates are the encoders' targets and were not measured")
    return [] if np.isnan(row.bd_rate) else clauses


def _small_print(view: View, row: Any) -> str:
    clauses = _qualifications(view, row)
    return f"{capitalised('; '.join(clauses))}." if clauses else ""


def sentences(view: View) -> list[str]:
    """Return a short paragraph on each of the main BD-rates."""
    found = _found(view)
    if found.bd_rates is None:
        return [f"No BD-rate is given, because {found.withheld}."]
    return [
        " ".join(filter(None, [_saving(view, row), _generality(view, row), _small_print(view, row)]))
        for row in records(found.main[:_MOST_SENTENCES])
    ]


def _several_codecs(view: View, rows: Sequence[Any]) -> list[str]:
    """Name the codec that needs the least, and then give each one's BD-rate against the first codec."""
    anchor, content = rows[0].anchor, rows[0].content
    rows = sorted(rows, key=lambda row: row.bd_rate)
    needs = {anchor: 0.0} | {row.test: row.bd_rate for row in rows}
    best, *rest = sorted(needs, key=lambda codec: needs[codec])
    claims = view.claims(LESS_BITRATE, content)
    beaten = [codec for codec in rest if ((claims["a"] == best) & (claims["b"] == codec)).any()]
    least, less = ("fewest bits per pixel", "fewer") if is_in_bpp(view) else ("least bitrate", "less")
    verdict = f"significantly {less} than {view.quoted(beaten, 4)}"
    if not beaten:
        verdict = f"but not significantly {less} than the others"
    elif close := [codec for codec in rest if codec not in beaten]:
        verdict += f", but not than {view.quoted(close, 3, 'or')}"
    amounts = (
        f"{view.quoted([row.test])} {'needs ' * (not at)}{abs(row.bd_rate):.0f}% "
        f"{less if row.bd_rate < 0 else 'more'} "
        f"({'95% CI ' * (not at)}{_interval(row.ci_low, row.ci_high, row.bd_rate)})"
        for at, row in enumerate(rows)
    )
    return [
        f"{view.quoted([best])} needs the {least} for the same quality, {verdict}.",
        f"Compared with {view.quoted([anchor])}, {listed(amounts, 4)}.",
    ]


def headline(view: View, most: int) -> list[str]:
    """Answer how much bitrate each codec needs. A BD-rate without a confidence interval is no answer."""
    if (found := view.workings.ladders) is None:
        return []
    thresholds = jnd.headline(view)
    if found.bd_rates is None:
        return thresholds
    rows = [row for row in records(found.main) if not (np.isnan(row.ci_low) and np.isnan(row.bd_mos_low))]
    anchored = list(records(found.main[found.main["anchor"] == found.main["anchor"].iloc[0]]))
    is_complete = all(
        row.ci_low <= row.ci_high and row.contents >= len(found.pools.get(row.content, ()))
        for row in anchored
    )
    if len(anchored) > 1 and is_complete and found.main["content"].nunique() == 1:
        return _several_codecs(view, anchored) + thresholds
    rows.sort(key=lambda row: not _is_claimed(view, row))
    texts = [_saving(view, row) for row in rows[: most - len(thresholds)]] + thresholds
    if len(rows) == 1:
        texts += filter(None, [_generality(view, rows[0]), _small_print(view, rows[0])])
    return texts[:most]


def cautions(view: View) -> Iterator[str]:
    if (found := view.workings.ladders) is None:
        return
    if uses_targets(view):
        yield (
            "The target bitrates stand in for the real ones, which are known once the stimuli are built. An "
            "encoder can miss its target, and that would change the BD-rate."
        )
    if found.bd_rates is not None and not found.main["monotonic"].all():
        yield (
            "Some scores fall as the bitrate rises. Those curves were levelled (isotonic regression) before "
            "the BD-rate was computed."
        )
