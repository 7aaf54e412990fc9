"""What all sittings of a study share, checked once before the first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from experiment.design import Plan, Shown
from experiment.design.training import spanning_trials
from experiment.presentation.regions import region_of
from experiment.study import Study
from experiment.tasks import Task
from experiment.votes.amendments import amend, require_unchanged
from experiment.votes.backups import missing_votes_warning
from experiment.votes.database import require_intact
from experiment.votes.protocol import Protocol, current_protocol, voted_protocol
from stimuli.files import file_name
from stimuli.store.findings import found_once
from stimuli.store.records import Stored, built_stimuli

Stimuli = Mapping[tuple[str, str], Stored]


@dataclass(frozen=True)
class Setup:
    study: Study
    stimuli: Stimuli  # by content and condition
    protocol: Protocol
    plan: Plan
    span: Sequence[Shown]  # the training for a scale
    warnings: Sequence[str]

    @property
    def task(self) -> Task:
        return self.plan.task


def prepare(study: Study, *, preview: bool = False, accept_changes: bool = False) -> Setup:
    """Refuses a study that is not built, or whose new votes would not be comparable with its old ones."""
    require_intact(study.folder)
    if accept_changes and not preview:
        accept_changes_to(study)
    stimuli, protocol = _checked(study, None if preview else voted_protocol(study))
    for (content, _), clip in stimuli.items():
        region_of(study.file, content, clip.format.size)  # raises if the region lies outside the picture

    digests = {
        name: next(iter(each.values()))["source"]["digest"] for name, each in protocol["recipes"].items()
    }
    plan, session, warnings = Plan.of(study, digests), study.file.session, []

    def ranked(content: str) -> Sequence[str]:
        conditions = plan.contents[content]
        if plan.reference in conditions:
            clips, reference = {name: stimuli[content, name] for name in conditions}, plan.reference
            path = study.folder / "stimuli" / ".distortions" / f"{file_name(content)}.json"
            find = partial(distortions, clips, reference)
            errors = found_once(path, list(clips.values()), (reference, *clips), find)
            return sorted(conditions, key=lambda name: (errors[name], name != plan.reference))
        warnings.append(
            f"'{content}' has no reference, so training takes its conditions as listed by quality. "
            "If they are not, name some from best to worst in session.anchors."
        )
        return conditions

    span = spanning_trials(plan, session.training, ranked, session.anchors) if plan.task.scale else []
    return Setup(study, stimuli, protocol, plan, span, [*missing_votes_warning(study.folder), *warnings[:1]])


def accept_changes_to(study: Study) -> None:
    """Accept the sources, conditions and session settings that differ from those of the votes so far."""
    if voted := voted_protocol(study):
        amend(study, _checked(study, voted, accept=True)[1])


def _checked(study: Study, voted: Protocol | None, *, accept: bool = False) -> tuple[Stimuli, Protocol]:
    if voted:  # check this before staleness, because building again would be the wrong advice
        require_unchanged(voted, current_protocol(study), accept=accept)
    stimuli = built_stimuli(study.recipes())
    protocol = current_protocol(study, stimuli)
    require_unchanged(voted, protocol, accept=accept)
    return stimuli, protocol


def distortions(clips: Mapping[str, Stored], reference: str) -> dict[str, float]:
    """The mean squared error of each clip's middle frame.

    It is rough, but it finds the best and the worst.
    """
    original = _middle_luma(clips[reference])
    return {name: float(np.square(_middle_luma(clip) - original).mean()) for name, clip in clips.items()}


def _middle_luma(clip: Stored) -> NDArray[np.floating]:
    """The luma of the middle frame, scaled from 0 to 1 because conditions may differ in depth and range."""
    plane = clip.frame(clip.length // 2)[0].astype(np.float32)
    if clip.format.range == "full":
        return plane / clip.format.peak
    return (plane / (1 << clip.format.depth - 8) - 16) / 219
