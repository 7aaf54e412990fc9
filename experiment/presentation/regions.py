"""The part of a stimulus that observers see."""

from experiment.presentation.layouts import Rect
from experiment.study.schema import StudyFile
from processing.errors import InputError
from processing.frames import Size


def region_of(study: StudyFile, content: str, stimulus: Size) -> Rect:
    """Return the source's own region, or else as much of the middle as fills the same area when zoomed."""
    given = study.sources[content].region
    if given is None:
        width, height = (max(side // study.session.zoom, 1) for side in stimulus)
        return Rect((stimulus.width - width) // 2, (stimulus.height - height) // 2, width, height)
    region = Rect(*given)
    if region.x + region.width > stimulus.width or region.y + region.height > stimulus.height:
        raise InputError(
            f"sources.{content}.region: {given} reaches outside the stimuli, which are {stimulus}. "
            "Give left, top, width and height in their pixels."
        )
    return region


def shown_size(study: StudyFile, content: str, stimulus: Size) -> Size:
    """Return the size of one picture of this content, in pixels of the screen."""
    region, zoom = region_of(study, content, stimulus), study.session.zoom
    return Size(zoom * region.width, zoom * region.height)
