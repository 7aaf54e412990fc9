"""What there is to look at, and the window for it."""

from collections.abc import Callable, Sequence

from experiment.lab import fitness
from experiment.lab.booth import Booth, open_booth
from experiment.lab.display import open_window
from experiment.lab.viewing.state import State, nearest_pair
from experiment.lab.viewing.viewer import Viewer
from experiment.presentation.layouts import window_size
from experiment.presentation.regions import region_of
from experiment.study import Study
from experiment.study.session import Session
from processing.frames import HDR_TRANSFERS
from stimuli.measuring.matching import require_one_size
from stimuli.reading import probe
from stimuli.source import Source
from stimuli.store.records import built_stimuli, ready_stimuli

Tell = Callable[[str], None]


def view_study(study: Study, booth: Booth, on_warning: Tell) -> None:
    """Show the built stimuli of a study in the same window that its observers get."""
    recipes = study.recipes()
    material = ready_stimuli(recipes)
    stimuli = {(content, name): clip for content, own in material.items() for name, clip in own.items()}
    if not stimuli:
        built_stimuli(recipes)  # says why
    if missing := len(recipes) - len(stimuli):
        on_warning(f"{missing} of {len(recipes)} stimuli are not built, or out of date, and are left out.")
    settings, content = study.file.session, next(iter(material))
    if settings.needs_reference and any(
        study.reference not in own or len(own) < 2 for own in material.values()
    ):
        on_warning("The reference is left out of view until each source has it and another stimulus built.")
        settings = settings.model_copy(update={"show_reference": None, "amplify": 1})
    regions = {name: region_of(study.file, name, clip.format.size) for (name, _), clip in stimuli.items()}
    state = State(
        content,
        nearest_pair(material[content], (study.reference,)),
        settings.layout,
        reference=study.reference if settings.needs_reference else None,
        region=settings.zoom > 1 or any(source.region for source in study.file.sources.values()),
    )
    with open_booth(study, stimuli, booth) as window:
        for text in filter(None, (window.scaling, *fitness.transfer_warnings(study, stimuli))):
            on_warning(text)
        Viewer(window, material, settings, state, regions).run()


def view_clips(sources: Sequence[Source], booth: Booth, on_remark: Tell, on_warning: Tell) -> None:
    paths = [source.path for source in sources]
    distinct = len({path.name for path in paths}) == len(paths)
    names = [path.name if distinct else str(path) for path in paths]
    videos = dict(zip(names, map(probe, sources), strict=True))
    leader, first = next(iter(videos.items()))
    for name, video in videos.items():
        require_one_size(video.format, first.format, (name, leader))
        for remark in video.remarks:
            on_remark(f"{name}: {remark}.")
        if (video.length, video.rate) != (first.length, first.rate):
            on_warning(
                f"{name} has {video.length} frames at {video.rate} a second, and {leader} {first.length} at "
                f"{first.rate}. They are shown frame for frame at the latter rate, as far as both go."
            )
        if kind := HDR_TRANSFERS.get(video.format.transfer):
            on_warning(f"{name} is HDR ({kind}). Its code values are shown without tone mapping.")
    settings = Session()
    size = window_size(settings, first.format.size) if booth.windowed else None
    with open_window(screen=booth.screen, size=size) as window:
        if window.scaling:
            on_warning(window.scaling)
        state = State("", nearest_pair(videos, (leader,)), settings.layout)
        Viewer(window, {"": videos}, settings, state, {}).run()
