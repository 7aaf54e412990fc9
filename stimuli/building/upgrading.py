"""Find the stimuli that were built from a file which a newer pairlab reads differently."""

from dataclasses import replace

from processing.errors import InputError
from stimuli.reading import probe, source_files
from stimuli.readymade import read_like
from stimuli.recipes import Recipe
from stimuli.store.records import Record, save_record

# Raise this when some file is read differently than before. The reader must then also give a different remark
# on that file, as it does for every guess and change. The remarks show which stimuli are affected.
READING = 3
_FIRST_WITH_RGB = 3  # Before it, a still in RGB was stored as Y'CbCr.


def is_read_alike(recipe: Recipe, record: Record) -> bool:
    """Whether the current reader reads the stimulus's inputs as they were read for its build.

    If so, the record notes that.
    """
    if record.about.get("reading", 1) == READING:
        return True
    try:
        for source in filter(None, (recipe.source, recipe.ready_made)):
            source_files(source)
    except InputError:
        return True  # it could not be built again
    try:
        videos = [probe(recipe.source)]
        if recipe.ready_made:
            videos.append(probe(read_like(recipe.ready_made, recipe.setting.open_source())))
    except InputError:
        return False  # building it will say why
    remarks = [remark for video in videos for remark in video.remarks]
    has_rgb = any(video.format.layout == "rgb" for video in videos) or any(
        ("chroma", "rgb") in call.options for call in recipe.all_calls
    )
    if videos[0].still and has_rgb and record.about.get("reading", 1) < _FIRST_WITH_RGB:
        return False
    then = record.about.get("remarks", [])  # each begins with a path, which may have changed since
    if not (
        all(any(old.endswith(f": {new}") for old in then) for new in remarks)
        and all(old.endswith(tuple(f": {new}" for new in remarks)) for old in then)
    ):
        return False
    save_record(recipe, replace(record, about=record.about | {"reading": READING}))
    return True
