"""Bringing back an observer who was withdrawn, or whose seat went to a newcomer."""

from experiment.study import Study
from experiment.votes.database import back_up, require_intact, transaction
from experiment.votes.playlists import drop_unshowable
from experiment.votes.protocol import current_protocol, incomparable, listing, protocol_with, voted_protocol
from processing.errors import InputError, choices


def reinstate(study: Study, name: str) -> bool:
    """Count the observer's votes again, and let them go on. Return whether they have their former seat.

    If that seat is taken, they get a negative one, which is an addition to the design.
    """
    require_intact(study.folder)
    with transaction(study.folder, write=True) as db:
        rows = {row["name"]: row for row in db.execute("SELECT * FROM observers")}
        if name not in rows:
            raise InputError(f"There is no observer '{name}'. {choices(name, rows)}")
        if not (row := rows[name])["withdrawn"]:
            raise InputError(f"Observer '{name}' was not withdrawn, and has not lost their seat.")
        # Withdrawn votes do not protect the stimuli, so these may have changed since.
        present = voted_protocol(study) or current_protocol(study)
        numbers = db.execute("SELECT DISTINCT protocol FROM sessions WHERE observer = ?", [row["id"]])
        theirs = [protocol_with(db, number) for (number,) in numbers.fetchall()]
        if found := [change for protocol in theirs for change in incomparable(protocol, present)]:
            raise InputError(
                f"The study has changed since '{name}' began, so their votes would not be comparable:"
                f"{listing(found)}"
            )
        taken = {each["seat"] for each in rows.values()} - {None}
        is_free = row["former_seat"] is not None and row["former_seat"] not in taken
        seat = None if row["preview"] else row["former_seat"] if is_free else min([0, *taken]) - 1
        db.execute(
            "UPDATE observers SET withdrawn = 0, abandoned = 0, seat = ?, former_seat = NULL WHERE id = ?",
            [seat, row["id"]],
        )
        drop_unshowable(study.folder, present, name)
    back_up(study.folder)
    return seat is None or seat >= 0
