"""What a reader must be told about the votes and the scales."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from analysis.inference.estimate import ZERO
from analysis.inference.order import OrderEffect
from analysis.inference.scale import Scale
from analysis.votes.cells import marked
from analysis.words import counted, first_few, listed, quoted

_REFERENCE = re.compile(
    r"^(ref|reference|orig|original|source|src|uncompressed|pristine|hrc0+)$|(^|[\W_])(ref|reference|orig|original)($|[\W_])",
    re.IGNORECASE,
)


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


def unlinked_conditions(scales: Sequence[Scale]) -> list[str]:
    mains = {scale.group: scale for scale in reversed(scales)}
    return first_few(
        [
            f"In {scale.group.name}, no chain of comparisons links {listed(scale.conditions, 30)} to "
            f"{listed(mains[scale.group].conditions, 30)}, so they have no common scale. The former are "
            f"scored apart, as '{scale.name}'."
            for scale in scales
            if scale is not mains[scale.group]
        ]
    )


def missing_reference(scales: Sequence[Scale], reference: str | None) -> list[str]:
    without = [s.name for s in scales if s.reference != ZERO and reference not in s.conditions]
    if reference is None or not without:
        return []
    return [f"{reference} is not on the scale of {listed(without)}, where the first name stands at 0."]


def open_order(orders: Iterable[OrderEffect], *, recorded: bool) -> list[str]:
    if not any(order.is_open for order in orders):
        return []
    advice = " If the order was varied and the file does not record it, --unordered gives sharper ones."
    return [
        "No pair comes both ways round, so the claims leave room for an effect of order."
        + advice * (not recorded)
    ]


def reference_last(main: Sequence[Scale], reference: str | None) -> list[str]:
    """A source that loses to all its processed versions is the usual sign of a file read backwards."""
    names = {name for scale in main for name in scale.conditions}
    references = {reference} if reference else {name for name in names if _REFERENCE.search(name)}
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
    return [
        f"The reference {quoted(dict.fromkeys(s.conditions[s.ranking[-1]] for s in last), 3)} comes "
        f"last{where}. If it is the unprocessed source, the answers may have been read the wrong way round: "
        "see --codes and --reverse."
    ]
