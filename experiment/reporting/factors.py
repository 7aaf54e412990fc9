"""What distinguishes a study's conditions, as columns for the analysis."""

from contextlib import suppress

import pandas as pd

from experiment.study import Study
from processing.errors import InputError
from stimuli.bitrates import file_bitrate, in_bits_per_pixel, last_noted
from stimuli.recipes import InputDigests, Recipe
from stimuli.store.records import current_record


def study_factors(study: Study) -> pd.DataFrame | None:
    """A table with a row for each stimulus: `content`, `condition`, each key of a grid, and `real_bitrate` in
    bit/s.

    Stills have `real_bpp` instead, in bits per pixel.
    A value that a stimulus does not have is NaN. None if there would be no value at all.
    """
    digests = InputDigests(study.folder)
    table = pd.DataFrame(
        {
            "content": recipe.content,
            "condition": recipe.condition,
            **{key: value for key, (value,) in study.file.conditions[recipe.condition].grid.items()},
            "real_bitrate": float("nan"),
            **_real_size(recipe, digests),
        }
        for recipe in study.recipes()
    )
    for name in table.columns.intersection(["real_bitrate", "real_bpp"]):
        table[name] = table.pop(name)  # last, whichever row brought the other columns
    return table if table.iloc[:, 2:].notna().any(axis=None) else None


def _real_size(recipe: Recipe, digests: InputDigests) -> dict[str, float]:
    with suppress(InputError):  # the files were not copied here
        if record := current_record(recipe, digests):
            clip, notes, file = record.clip, record.clip.notes, recipe.ready_made
            # Older records lack the bitrate of a ready-made file, and give a still a bitrate.
            is_noted = last_noted(notes, "real_bitrate") or last_noted(notes, "real_bpp")
            if file and not is_noted and (bits := file_bitrate(file, clip.rate)):
                notes = {"ready-made": {"real_bitrate": bits}}
            if clip.length == 1:
                notes = in_bits_per_pixel(notes, clip.rate, clip.format.size)
            is_still = clip.length == 1 or not last_noted(notes, "real_bitrate")
            if value := last_noted(notes, key := "real_bpp" if is_still else "real_bitrate"):
                return {key: value}
    return {}
