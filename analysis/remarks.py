"""What a reader must be told about the votes and the scales."""

from collections.abc import Sequence

import pandas as pd

from analysis.comparisons.scales import Scale
from analysis.selection import marked
from analysis.words import counted, listed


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
    mains = {scale.pool: scale for scale in reversed(scales)}
    return [
        f"In {scale.pool.name}, no chain of comparisons links {listed(scale.conditions, 30)} to "
        f"{listed(mains[scale.pool].conditions, 30)}, so they have no common scale. The former are scored "
        f"apart, as '{scale.name}'."
        for scale in scales
        if scale is not mains[scale.pool]
    ]


def scale_notes(scales: Sequence[Scale], reference: str | None) -> list[str]:
    notes = []
    if firth := [scale.name for scale in scales if scale.fit.method == "Firth"]:
        notes.append(
            f"Firth's penalty was used for {listed(firth)}: some conditions there never lost, or never won, "
            "against the rest, which leaves maximum likelihood without a finite answer."
        )
    if reference is not None and (without := [s.name for s in scales if reference not in s.conditions]):
        notes.append(
            f"{reference} is not on the scale of {listed(without)}, where the first name stands at 0."
        )
    return notes
