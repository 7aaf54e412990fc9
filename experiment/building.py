"""Build a study's stimuli. Those that have votes are never replaced."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from analysis.words import counted, quoted
from experiment.study import Study
from experiment.votes.amendments import acceptable_changes, added_and_removed, amend, require_no_sessions
from experiment.votes.protocol import (
    Protocol,
    changes,
    current_protocol,
    incomparable,
    listing,
    refuse,
    voted_protocol,
)
from processing.frames import Size
from stimuli.bitrates import coding_warnings
from stimuli.building import BuildCounts, alike_conditions, build_stimuli, identical_conditions
from stimuli.building.ownership import ForeignFile
from stimuli.outside import remove_link
from stimuli.readymade import compare_with_sources
from stimuli.recipes import Recipe
from stimuli.store.records import built_stimuli


def build_study(
    study: Study,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
    accept_changes: bool = False,
    on_remark: Callable[[str], None] = lambda text: None,
    on_warning: Callable[[str], None] = lambda text: None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> BuildCounts:
    voted = voted_protocol(study)
    if voted:
        _require_same_stimuli(study, voted, accept_changes)
    recipes = [_as_voted_on(recipe, voted) for recipe in study.recipes()]
    build = partial(
        build_stimuli,
        recipes,
        store=study.file.store,
        keep_full=study.file.keep_full,
        jobs=jobs,
        scheduler=scheduler,
        keep_revisions=bool(voted),
        allow_code=allow_code,
        on_remark=on_remark,
        on_warning=on_warning,
        on_progress=on_progress,
    )
    outcome = _avoiding_foreign_files(build, on_warning)
    stimuli = built_stimuli(recipes)
    for content, names in identical_conditions(stimuli):
        on_warning(f"These conditions of '{content}' are identical, pixel for pixel: {', '.join(names)}.")
    if alike := alike_conditions(stimuli, study.folder):
        on_warning(_too_alike(alike))
    for (content, condition), clip in stimuli.items():
        for miss in coding_warnings(clip.notes):
            on_warning(f"'{condition}' of '{content}' {miss}")
    for warning in compare_with_sources(recipes, stimuli):
        on_warning(warning)
    if voted:
        protocol = current_protocol(study, stimuli)
        for change in amend(study, protocol) if accept_changes else ():
            on_remark(f"Accepted: {change}")
        if found := incomparable(voted, protocol):
            on_warning(
                f"The study is no longer what its votes were given on, so `run` will stop:{listing(found)}"
            )
        elif not accept_changes and (found := acceptable_changes(voted, protocol)):
            on_warning(
                "The study was changed after votes were given, so `run` will stop until you accept that "
                f"with pairlab build --accept-changes:{listing(found)}"
            )
    return outcome


def _as_voted_on(recipe: Recipe, voted: Protocol | None) -> Recipe:
    """A source that got its votes as Y'CbCr stays so, also in conditions that are added or built again."""
    shown = voted["stimuli"].get(recipe.content, {}) if voted else {}
    if shown and not any("RGB" in clip["format"] for clip in shown.values()):
        return replace(recipe, setting=replace(recipe.setting, exact_rgb=False))
    return recipe


def _too_alike(alike: list[tuple[str, list[str]]]) -> str:
    """Word one short warning, in which a set of conditions that recurs in several contents is named once."""
    contents: dict[str, list[str]] = {}
    for content, names in alike:
        contents.setdefault(quoted(names, 3), []).append(content)
    sets = [
        f"{names} in {quoted(own) if len(own) == 1 else counted(len(own), 'content')}"
        for names, own in contents.items()
    ]
    more = f"; and {counted(len(sets) - 3, 'more set')}" if len(sets) > 3 else ""
    return (
        "These conditions are so alike that hardly anyone will see a difference: "
        f"{'; '.join(sets[:3])}{more}. "
        "Look at them with pairlab view."
    )


def _require_same_stimuli(study: Study, voted: Protocol, accept_changes: bool) -> None:
    """Refuse, before anything is built, an edit that would change a stimulus which has votes."""
    wanted = current_protocol(study)
    refuse(incomparable(voted, wanted) if accept_changes else changes(voted, wanted, "recipes"))
    sizes = {Size(*clip["size"]) for clips in voted["stimuli"].values() for clip in clips.values()}
    if study.file.size and (others := sizes - {study.file.size}):
        refuse([f"size was {min(others)} and is now {study.file.size}"])
    if accept_changes and added_and_removed(voted, wanted):
        require_no_sessions(study.folder)


def _avoiding_foreign_files(
    build: Callable[[], BuildCounts], on_warning: Callable[[str], None]
) -> BuildCounts:
    """Where a link leads to files that are not the study's, remove the link and build inside the study."""
    while True:
        try:
            return build()
        except ForeignFile as found:
            path = found.path.resolve()
            on_warning(
                f"{path} is not a file that pairlab wrote for this study, so the stimuli are built inside "
                f"the study's folder. {remove_link(found.link)[0]} To build there, make the link again, and "
                "either move that file away or add --allow-code."
            )
