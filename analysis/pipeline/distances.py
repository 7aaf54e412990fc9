"""How far each stimulus is from the reference, in just-noticeable differences (JND)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.comparisons.scoring import score
from analysis.inference.scale import Scale
from analysis.inference.task_model import no_progress
from analysis.ladders.thresholds import threshold_table
from analysis.reading.cells import key
from analysis.workings import Workings


def _applies(workings: Workings) -> bool:
    """Tell whether the reference was in view, as a study says or as the columns of AIC-3's files show."""
    options, is_triplet = workings.options, "imgleft" in map(key, map(str, workings.selection.kept.columns))
    is_wanted = bool(workings.info.show_reference) or is_triplet or options.model == "thurstone"
    return is_wanted and options.task == "pairs" and not workings.unconfirmed


def _distances(scale: Scale) -> pd.DataFrame:
    assert scale.estimate is not None
    others = np.delete(np.arange(len(scale.conditions)), scale.reference)
    found = scale.estimate.difference(np.full_like(others, scale.reference), others)
    low, high = found.interval()
    names = [scale.conditions[at] for at in others]
    return pd.DataFrame(
        {"content": scale.name, "condition": names, "jnd": found.value, "ci_low": low, "ci_high": high}
    )


def jnd_tables(workings: Workings) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Return jnd.csv and jnd_bitrates.csv. One JND is a 75% preference on Thurstone's scale."""
    options, scales = workings.options, workings.kept.scored.scales
    if options.reference is None or not _applies(workings):
        return None, None
    if options.model != "thurstone":
        refit = replace(options, model="thurstone", intervals="observers", resamples=0)
        scales = score(workings.selection.kept, refit, workings.design, no_progress).scales
    scales = [
        each for each in scales if each.estimate and each.conditions[each.reference] == options.reference
    ]
    if not scales:
        return None, None
    bitrates = threshold_table(scales, workings.ladders.rungs, options) if workings.ladders else None
    return pd.concat(map(_distances, scales), ignore_index=True), bitrates
