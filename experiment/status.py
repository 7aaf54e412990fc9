"""How far a study has got: its stimuli, its observers and their votes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from experiment.notebook import html_of
from experiment.study import Study
from experiment.tasks import KINDS
from experiment.votes.amendments import acceptable_changes
from experiment.votes.backups import missing_votes_warning
from experiment.votes.database import require_intact, snapshot
from experiment.votes.protocol import current_protocol, incomparable, listing, voted_protocol
from experiment.votes.queries import Standing, standings
from experiment.votes.trials import Trial
from stimuli.recipes import InputDigests
from stimuli.store.records import load_record, staleness

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = (
    "observer",
    "seat",
    "votes",
    "planned",
    "late_trials",
    "attention_trials",
    "attention_failed",
    "state",
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Status:
    """How far a study had got at one moment.

    `Study.status` returns this record. Its counts leave out previews and withdrawn observers.

    Attributes
    ----------
    title
        The title of the study, or else the name of its folder.
    stimuli, built
        How many stimuli the study has, and how many of them are built and up to date.
    finished, unfinished
        How many observers have answered all of their trials, and how many have not.
    votes
        How many test votes these observers have given.
    unpartnered
        The observers who are still waiting for a counterbalancing partner.
    warnings
        Sentences that say how the study was changed after votes were given, if it was.

    Examples
    --------
    >>> status = pairlab.Study("my-study").status()
    >>> status.built == status.stimuli, status.votes
    (True, 0)
    """

    title: str
    stimuli: int
    built: int
    finished: int
    unfinished: int
    votes: int
    unpartnered: tuple[str, ...]
    warnings: tuple[str, ...]
    _people: tuple[Standing, ...]

    @property
    def observers(self) -> "pd.DataFrame":
        """A row for each observer, including previews and withdrawn observers. Seats are counted from 1."""
        import pandas as pd

        rows = [
            (p.name, _seat(p), p.voted, p.planned, p.flawed, p.checked, p.failed, p.state)
            for p in self._people
        ]
        return pd.DataFrame(rows, columns=_COLUMNS).astype({"seat": "Int64"})

    def __repr__(self) -> str:
        return "\n".join(summary_lines(self))

    def _repr_html_(self) -> str:
        return html_of(*summary_lines(self), *([self.observers] if self._people else []), *self.warnings)


def study_status(study: Study) -> Status:
    recipes, digests = study.recipes(), InputDigests(study.folder)
    built = sum(not staleness(recipe, load_record(recipe), digests) for recipe in recipes)
    require_intact(study.folder)
    with snapshot(study.folder):
        people, voted = standings(study.folder), voted_protocol(study)
    seated = {each.seat: each for each in people if each.seat is not None}
    counted = [each for each in people if each.counts]
    finished = sum(each.finished for each in counted)
    alone = tuple(each.name for seat, each in seated.items() if seat >= 0 and seat ^ 1 not in seated)
    current = current_protocol(study) if voted else None
    edits = [*incomparable(voted, current), *acceptable_changes(voted, current)] if voted and current else []
    warnings = [f"The study was changed after votes were given:{listing(edits)}"] if edits else []
    return Status(
        title=study.file.title or study.folder.name,
        stimuli=len(recipes),
        built=built,
        finished=finished,
        unfinished=len(counted) - finished,
        votes=sum(each.voted for each in counted),
        unpartnered=alone if KINDS[study.file.task].compares else (),
        warnings=(*warnings, *missing_votes_warning(study.folder)),
        _people=tuple(people),
    )


def summary_lines(status: Status) -> list[str]:
    """The title and the totals, as the terminal and a notebook show them."""
    web = Counter(each.state.split(",")[0] for each in status._people if each.on_web and not each.preview)
    return [
        status.title,
        f"Stimuli:   {status.built} of {status.stimuli} built and up to date",
        f"Observers: {status.finished} finished, {status.unfinished} unfinished",
        *([f"Web:       {', '.join(f'{count} {state}' for state, count in web.items())}"] if web else []),
        f"Votes:     {status.votes}",
    ]


def observer_columns(status: Status) -> dict[str, list[str]]:
    """The table of observers as text, by heading. It is empty if nobody has begun."""
    people = status._people
    columns = {
        "Observer": [each.name for each in people],
        "Seat": [str(_seat(each) or "") for each in people],
        "Votes": [f"{each.voted}/{each.planned}" for each in people],
        "With late frames": [str(each.flawed) for each in people],
        "Attention failed": [f"{each.failed} of {each.checked}" for each in people],
        "State": [each.state for each in people],
    }
    if not any(each.checked for each in people):
        del columns["Attention failed"]
    return columns if people else {}


def progress_line(observer: str, trials: Sequence[Trial]) -> str:
    """Say how far one observer has got, and how their session goes on."""
    if not trials:
        return f"Stopped. Observer '{observer}' has not begun."
    done = sum(trial.done for trial in trials)
    if done == len(trials):
        ending = "Finished"
    elif done and (over := trials[done - 1].sitting) < trials[done].sitting:
        ending = f"Sitting {over} of {trials[-1].sitting} is over; the same command begins the next"
    else:
        ending = "Stopped; the same command goes on from here"
    tests = [trial.done for trial in trials if trial.phase == "test"]
    return f"{ending}. Observer '{observer}' has given {sum(tests)} of {len(tests)} test votes."


def _seat(observer: Standing) -> int | None:
    return None if observer.seat is None or observer.seat < 0 else observer.seat + 1
