"""Bring the votes of other copies of a study into this one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from analysis.words import quoted
from experiment.study import FILE_NAME as STUDY_FILE
from experiment.study import Study, load_study
from experiment.study.lab import Lab
from experiment.votes.copies import Copy, read_copy
from experiment.votes.database import FILE_NAME, all_or_nothing, back_up, require_intact
from experiment.votes.erasing import erase_observers
from experiment.votes.merging import Tally, add_copy, keep_own_design
from experiment.votes.playlists import forget_outdated
from experiment.votes.protocol import Protocol, incomparable, listing, ready_protocol, voted_protocol
from experiment.web.invitations import strike_invitation
from processing.errors import InputError


@dataclass(frozen=True)
class Merged:
    """What a merge has changed in the study.

    Attributes
    ----------
    observers, votes
        How many observers and test votes were added. Previews are not counted.
    withdrawn, erased
        The observers who were withdrawn or erased here, because they had been in the other copy.
    warnings
        Sentences about what was left out, or needs attention.

    Examples
    --------
    >>> pairlab.Study("my-study").merge().votes
    0
    """

    observers: int
    votes: int
    withdrawn: tuple[str, ...]
    erased: tuple[str, ...]
    warnings: tuple[str, ...]


def merge_votes(study: Study, others: Sequence[Path], *, prefix: str = "") -> Merged:
    """Merge all of the others, or none if one is refused. Each is a study's folder or a file of votes."""
    copies = [_open(path, study) for path in others]
    require_intact(study.folder)
    tally, current = Tally(), None
    with suppress(InputError):  # Only the study file and the votes were copied here.
        current = ready_protocol(study)
    if copies:
        back_up(study.folder)
        with all_or_nothing(study.folder):
            for copy, lab in copies:
                _merge(study, current, copy, lab, prefix, tally)
        if erased := {uid for copy, _ in copies for uid in copy.erased}:
            erase_observers(study.folder, erased)
        for name in tally.erased:
            strike_invitation(study, name)
        back_up(study.folder)
    return Merged(
        tally.observers, tally.votes, tuple(tally.withdrawn), tuple(tally.erased), tuple(tally.warnings)
    )


def _open(path: Path, study: Study) -> tuple[Copy, Lab | None]:
    folder = path.parent if path.name in (STUDY_FILE, FILE_NAME) else path
    file = folder / FILE_NAME if folder.is_dir() else path
    if not file.is_file():
        raise InputError(f"{file}: there is no such file. Name another copy of the study that has votes.")
    if (own := study.folder / FILE_NAME).exists() and file.samefile(own):
        raise InputError(f"{path}: these are the study's own votes. Name another copy of the study.")
    return read_copy(file), load_study(folder).file.lab if (folder / STUDY_FILE).is_file() else None


def _merge(
    study: Study, current: Protocol | None, copy: Copy, lab: Lab | None, prefix: str, tally: Tally
) -> None:
    voted = voted_protocol(study)
    if voted is None and current:
        forget_outdated(study.folder, current, "")
        keep_own_design(study.folder, current)
    theirs = add_copy(study, copy, lab, prefix, tally)
    if theirs and not (voted or current):
        raise InputError(f"{study.folder}: the study has no votes or sources to compare with. Build it.")
    for own in filter(None, [voted, current]):
        for protocol in theirs:
            _require_same_study(own, protocol, copy.path)
    lacking = {
        f"{content}/{condition}"
        for protocol in theirs
        for content, conditions in protocol["design"]["conditions"].items()
        for condition in conditions
        if condition not in study.contents.get(content, ())
    }
    if lacking and copy.amendments:
        tally.warnings.append(
            f"{copy.path.parent} was amended, and has had stimuli that this study does not have now: "
            f"{quoted(sorted(lacking), 4)}. Their votes count, but the report cannot show their pictures."
        )


def _require_same_study(own: Protocol, theirs: Protocol, path: Path) -> None:
    """The seed, the settings of the sessions and amendments may differ."""
    found = incomparable(own, theirs, any_seed=True)
    if not any(own["recipes"].get(name, {}).keys() & each.keys() for name, each in theirs["recipes"].items()):
        found.insert(0, "the two have no stimulus in common")
    if found:
        raise InputError(
            f"{path}: its votes were given on other stimuli or in another design, so nothing was merged. "
            f"Going from this study to that copy:{listing(found)}"
        )
