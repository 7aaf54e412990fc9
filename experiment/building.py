"""Building a study's stimuli without pulling any from under its votes."""

from collections.abc import Callable

from experiment.study import Study
from experiment.votes.protocol import changes, current_protocol, listing, refuse, voted_protocol
from stimuli.bitrates import missed_bitrates
from stimuli.building import BuildCounts, alike_conditions, build_stimuli, identical_conditions
from stimuli.readymade import compare_with_sources
from stimuli.store.records import built_stimuli


def build_study(
    study: Study,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
    on_remark: Callable[[str], None] = lambda text: None,
    on_warning: Callable[[str], None] = lambda text: None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> BuildCounts:
    voted = voted_protocol(study)
    if voted:
        refuse(changes(voted, current_protocol(study), "recipes"))
    recipes = study.recipes()
    outcome = build_stimuli(
        recipes,
        store=study.file.store,
        keep_full=study.file.keep_full,
        jobs=jobs,
        scheduler=scheduler,
        keep_revisions=bool(voted),
        allow_code=allow_code,
        on_remark=on_remark,
        on_progress=on_progress,
    )
    stimuli = built_stimuli(recipes)
    for content, names in identical_conditions(stimuli):
        on_warning(f"These conditions of '{content}' are identical, pixel for pixel: {', '.join(names)}.")
    for content, (first, *others) in alike_conditions(stimuli, study.folder):
        on_warning(
            f"These conditions of '{content}' differ from '{first}' by no more than about one level in 256, "
            f"which hardly anyone will see: {', '.join(others)}. Look at them with pairlab view."
        )
    for (content, condition), clip in stimuli.items():
        for miss in missed_bitrates(clip.notes):
            on_warning(f"'{condition}' of '{content}' {miss}")
    for warning in compare_with_sources(recipes, stimuli):
        on_warning(warning)
    if voted and (found := changes(voted, current_protocol(study, stimuli))):
        on_warning(
            f"The study is no longer what its votes were given on, so `run` will stop:{listing(found)}"
        )
    return outcome
