"""Take an observer out of a study."""

from experiment.study import Study
from experiment.votes.erasing import withdraw
from experiment.web.invitations import strike_invitation


def withdraw_observer(study: Study, name: str, *, erase: bool = False) -> None:
    """Stop counting the observer's votes. With `erase`, delete the votes and the invitation too."""
    withdraw(study.folder, name, erase=erase)
    if erase:
        strike_invitation(study, name)
