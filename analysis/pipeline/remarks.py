"""What a reader must be told about the votes and the scales."""

from collections.abc import Iterable, Sequence

import pandas as pd
from scipy.special import fdtrc

from analysis.context import StudyInfo
from analysis.inference.estimate import ZERO
from analysis.inference.interim import Stage
from analysis.inference.order import OrderEffect
from analysis.inference.references import likely_reference, named_like_references
from analysis.inference.scale import Scale
from analysis.options import Options
from analysis.votes.cells import as_numbers, marked
from analysis.words import counted, first_few, listed, quoted

_SHIFT_IN_SESSION = 0.05  # a smaller difference of mean positions takes up little of any drift


def simulated_observers(votes: pd.DataFrame) -> list[str]:
    simulated = marked(votes, "simulated")
    if not simulated.any():
        return []
    some, everyone = votes["observer"][simulated].nunique(), votes["observer"].nunique()
    if simulated.all():
        who = f"All {everyone:,} observers are" if everyone > 1 else "The observer is"
        return [f"{who} simulated. These votes are no evidence of what viewers prefer."]
    return [
        f"{some:,} of the {counted(everyone, 'observer')} {'is' if some == 1 else 'are'} simulated, with "
        f"{simulated.sum():,} of the {len(votes):,} votes. These results are no evidence of what "
        "viewers prefer."
    ]


def interim(stage: Stage) -> list[str]:
    """Mark a report that is made before the planned number of observers has finished."""
    if not stage.is_interim:
        return []
    so_far = (
        f"Interim report: {stage.observers:,} of the {stage.sizes[-1]:,} planned observers have finished."
    )
    if stage.alpha:
        return [
            f"{so_far} This is a planned interim analysis. You may stop now if the result that "
            "matters is significant, "
            "although a study that stops early tends to overstate the size of a difference."
        ]
    following = min(size for size in stage.sizes if size > stage.observers)
    return [
        f"{so_far} The plan allows no test now, so no claim is made. The next test is at {following:,} "
        "observers."
    ]


def other_plan(info: StudyInfo, options: Options) -> list[str]:
    """Warn if the arguments of the analysis replace a part of the study's own plan."""
    replaced = {
        "primary comparisons": bool(info.design or info.primary)
        and set(map(frozenset, info.primary)) != set(map(frozenset, options.primary)),
        "number of observers": info.observers not in (None, options.observers),
        "looks": info.observers is not None and tuple(info.looks) != options.looks,
    }
    names = [name for name, differs in replaced.items() if differs]
    return [
        f"This analysis does not use the {listed(names)} that the study file declares. The tests are valid "
        "only if that choice did not depend on the results."
    ] * bool(names)


def unlinked_conditions(scales: Sequence[Scale]) -> list[str]:
    """Warn of conditions without a common scale, unless the mean over their contents links them."""
    linked = {part for each in scales if each.estimate and each.estimate.weighted for part in each.parts}
    scales = [scale for scale in scales if scale not in linked]
    mains = {scale.group: scale for scale in reversed(scales)}
    return first_few(
        [
            f"In {scale.group.name}, no chain of comparisons links {listed(scale.conditions, 30)} to "
            f"{listed(mains[scale.group].conditions, 30)}, so they have no common scale. The first set is "
            f"scored separately, as '{scale.name}'."
            for scale in scales
            if scale is not mains[scale.group]
        ]
    )


def sparse_votes(main: Sequence[Scale]) -> list[str]:
    """Say which means come from one fit to all their contents."""
    if not (titles := [scale.title for scale in main if scale.estimate and scale.estimate.weighted]):
        return []
    return [
        f"{listed(titles, 3)}: some stimuli have too few votes for a reliable score of their own. The means "
        "therefore come from one model of all these contents, in which a content with more votes counts more."
    ]


def fixed_order(votes: pd.DataFrame) -> list[str]:
    """Warn if some conditions were rated earlier in the sessions than others, beyond chance."""
    if "trial" not in votes or "a" in votes or (votes["observer"] == "").any():
        return []
    position = as_numbers(votes["trial"]).groupby(votes["observer"]).rank(pct=True).dropna()
    by_condition = (position - position.groupby(votes["observer"]).transform("mean")).groupby(
        votes["condition"]
    )
    means, counts = by_condition.mean(), by_condition.count()
    between = float((counts * means**2).sum())
    within, freedom = float((by_condition.var(ddof=0) * counts).sum()), len(position) - len(means)
    if len(means) < 2 or freedom < 1 or means.max() - means.min() < _SHIFT_IN_SESSION:
        return []
    if fdtrc(len(means) - 1, freedom, between / (len(means) - 1) / max(within / freedom, 1e-12)) > 0.001:
        return []
    return [
        f"The order of the trials was not random for each observer: '{means.idxmin()}' was rated earlier in "
        f"the sessions than '{means.idxmax()}', by {means.max() - means.min():.0%} of a session on average. "
        "If the ratings drifted with practice or fatigue, that looks like a difference between conditions, "
        "and the tests do not allow for it."
    ]


def missing_reference(scales: Sequence[Scale], reference: str | None) -> list[str]:
    without = [s.name for s in scales if s.reference != ZERO and reference not in s.conditions]
    if reference is None or not without:
        return []
    return [
        f"The reference '{reference}' has no score in {listed(without)}, so the first condition "
        "scores 0 there."
    ]


def open_order(orders: Iterable[OrderEffect], *, recorded: bool) -> list[str]:
    if not any(order.is_open for order in orders):
        return []
    advice = " If the order was varied and the file does not record it, --unordered makes them narrower."
    return [
        "No pair was shown in both orders, so the confidence intervals of differences allow for an unknown "
        "order effect." + advice * (not recorded)
    ]


def unnamed_reference(scales: Sequence[Scale], options: Options) -> list[str]:
    """Suggest --reference if none was given and a condition's name says that it is one."""
    if options.reference or options.task == "dcr":
        return []
    gain = "give scores relative to it" if options.task in ("pairs", "ccr") else "get DMOS as well"
    if name := likely_reference(scales):
        return [f"If '{name}' is the unprocessed source, add --reference {name} to {gain}."]
    return ["For DMOS, name the hidden reference with --reference NAME."] * (options.task == "acr-hr")


def reference_last(main: Sequence[Scale], reference: str | None, *, own_votes: bool) -> list[str]:
    """A source that loses to all its processed versions is the usual sign of a file read backwards."""
    references = {reference} if reference else named_like_references(main)
    having = [scale for scale in main if references & set(scale.conditions)]
    last = [
        scale
        for scale in having
        if scale.conditions[scale.ranking[-1]] in references
        and scale.standing[scale.ranking[-1]] < scale.standing[scale.ranking[-2]]
    ]
    if 2 * len(last) <= len(having):
        return []
    where = "" if len(main) == 1 else f" in {listed((scale.name for scale in last), 4)}"
    advice = (
        "Check that it is the unprocessed source, and that the observers understood the question."
        if own_votes
        else "If it is the unprocessed source, the answers may have been read the wrong way round: see "
        "--codes and --reverse."
    )
    return [
        f"The reference {quoted(dict.fromkeys(s.conditions[s.ranking[-1]] for s in last), 3)} comes "
        f"last{where}. {advice}"
    ]
