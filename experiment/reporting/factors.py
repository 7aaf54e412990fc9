"""What distinguishes a study's conditions, as columns for the analysis."""

from contextlib import suppress

import pandas as pd

from experiment.study import Study
from processing.errors import InputError
from stimuli.bitrates import file_bitrate, noted_bitrate
from stimuli.recipes import InputDigests, Recipe
from stimuli.store.records import current_record


def study_factors(study: Study) -> pd.DataFrame | None:
    """A row a stimulus: `content`, `condition`, each key of a grid, and `real_bitrate` in bit/s.

    A value that a stimulus does not have is NaN. None if there would be no value at all.
    """
    digests = InputDigests(study.folder)
    table = pd.DataFrame(
        {
            "content": recipe.content,
            "condition": recipe.condition,
            **{key: value for key, (value,) in study.file.conditions[recipe.condition].grid.items()},
            "real_bitrate": _real_bitrate(recipe, digests) or float("nan"),
        }
        for recipe in study.recipes()
    )
    table["real_bitrate"] = table.pop("real_bitrate")  # last, whichever row brought the other columns
    return table if table.iloc[:, 2:].notna().any(axis=None) else None


def _real_bitrate(recipe: Recipe, digests: InputDigests) -> int | None:
    with suppress(InputError):  # the files were not copied here
        if record := current_record(recipe, digests):
            noted, file = noted_bitrate(record.clip.notes), recipe.ready_made
            return noted or (file_bitrate(file, record.clip.rate) if file else None)  # older records lack it
    return None
