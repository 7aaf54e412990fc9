"""The sentences of the methods paragraph on the reference in view, on looping, and on boosting."""

from collections.abc import Iterator

from analysis.context import StudyInfo
from analysis.words import listed

_REFERENCE = {
    "beside": "The reference was shown beside them.",
    "toggle": "Observers could swap the reference in, in the same place and on the same frame.",
    "flicker": "They alternated with the reference, in the same place and on the same frame.",
}


def boosts(info: StudyInfo) -> list[str]:
    """Name whatever made differences easier to see than they are in plain viewing."""
    used = {
        "flicker": info.show_reference == "flicker",
        f"a zoom of {info.zoom}× by repeating pixels": info.zoom > 1,
        f"amplifying each difference from the reference {info.amplify:g} times in R′G′B′": info.amplify != 1,
    }
    return [name for name, is_used in used.items() if is_used]


def close_comparison(info: StudyInfo) -> Iterator[str]:
    if info.show_reference in _REFERENCE:
        yield _REFERENCE[info.show_reference]
    if info.flicker_hz:
        yield f"The flicker was set to {info.flicker_hz:g} Hz, and rounded to whole refreshes."
    if info.toggle_required:
        yield "Observers had to do so at least once in each trial."
    if info.cropped:
        yield "Only a region of the picture was shown."
    if info.looped:
        limit = f", for at most {info.time_limit:g} s" if info.time_limit else ""
        yield f"The stimuli stayed on screen until the answer{limit}."
    if used := boosts(info):
        yield (
            f"The comparison was boosted by {listed(used)}. Differences between the scores are therefore "
            "larger than in plain viewing, and cannot be compared with those of a study without boosting."
        )
