"""pairlab status, export and withdraw"""

from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiment.cli import options
from experiment.cli.terminal import say, say_table, warn
from processing.errors import InputError


def status(folder: options.StudyFolder) -> None:
    """Show what is built, and how far each observer has got."""
    from experiment.study import load_study
    from experiment.tasks import KINDS
    from experiment.votes.database import transaction
    from experiment.votes.protocol import binding_protocol, changes, current_protocol, listing
    from experiment.votes.queries import standings
    from stimuli.recipes import InputDigests
    from stimuli.store.records import load_record, staleness

    study = load_study(folder)
    recipes, digests = study.recipes(), InputDigests(study.folder)
    ready = sum(not staleness(recipe, load_record(recipe), digests) for recipe in recipes)
    with transaction(study.folder) as db:
        people, voted = standings(db), binding_protocol(db)
    seated = {each.seat: each for each in people if each.seat is not None}
    finished = sum(each.finished for each in seated.values())

    say(study.file.title or study.folder.name)
    say(f"Stimuli:   {ready} of {len(recipes)} built and up to date")
    say(f"Observers: {finished} finished, {len(seated) - finished} unfinished")
    if remote := [each for each in people if each.on_web and not each.preview]:
        counts = Counter(each.state.split(",")[0] for each in remote)
        say(f"Web:       {', '.join(f'{count} {state}' for state, count in counts.items())}")
    say(f"Votes:     {sum(each.voted for each in seated.values())}")
    if people:
        columns = {
            "Observer": [each.name for each in people],
            "Seat": ["" if each.seat is None else str(each.seat + 1) for each in people],
            "Votes": [f"{each.voted}/{each.planned}" for each in people],
            "With late frames": [str(each.flawed) for each in people],
            "Attention failed": [f"{each.failed} of {each.checked}" for each in people],
            "State": [each.state for each in people],
        }
        if not any(each.checked for each in people):
            del columns["Attention failed"]
        say_table(list(columns), zip(*columns.values(), strict=True))
    alone = [each.name for seat, each in seated.items() if seat ^ 1 not in seated]
    if alone and KINDS[study.file.task].compares:
        say(f"Still without a mirror image, which the next newcomers will be: {', '.join(alone)}")
    if voted and (found := changes(voted, current_protocol(study))):
        warn(f"The study was changed after votes were given:{listing(found)}")


def export(
    folder: options.StudyFolder,
    out: Annotated[Path, Argument(metavar="VOTES.csv", help="The file to write.")],
    include_training: Annotated[bool, Option("--include-training", help="Add the training trials.")] = False,
    include_preview: Annotated[
        bool, Option("--include-preview", help="Add votes given with --preview.")
    ] = False,
    include_withdrawn: Annotated[
        bool, Option("--include-withdrawn", help="Add withdrawn observers.")
    ] = False,
) -> None:
    """Write the votes as CSV, in the order shown."""
    from analysis.tables import write_csv
    from analysis.words import counted
    from experiment.study import load_study
    from experiment.votes.export import votes_table

    if out.suffix.lower() != ".csv":  # which also keeps the study's own files from being overwritten
        raise InputError(f"{out}: votes are exported as CSV. End the name in .csv.")
    votes = votes_table(
        load_study(folder), training=include_training, preview=include_preview, withdrawn=include_withdrawn
    )
    out.parent.mkdir(parents=True, exist_ok=True)
    write_csv(votes, out)
    observers = counted(votes["observer"].nunique(), "observer")
    say(f"Wrote {counted(len(votes), 'vote')} of {observers} to {out}.")


def withdraw(
    folder: options.StudyFolder,
    observer: options.ObserverName,
    erase: Annotated[bool, Option("--erase", help="Delete all that is stored of them, for good.")] = False,
) -> None:
    """Take an observer out of the study. The next newcomer gets their place in the design."""
    from experiment.study import load_study
    from experiment.votes import observers
    from experiment.web.invitations import strike_invitation

    study = load_study(folder)
    observers.withdraw(study.folder, observer, erase=erase)
    if erase:
        strike_invitation(study, observer)
        say(f"Erased '{observer}'. Earlier exports, reports and backups still hold their votes.")
    else:
        say(f"Withdrew '{observer}'. Their votes are kept, but no longer count.")
