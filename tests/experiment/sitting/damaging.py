"""Flipping bits of a file of votes and cutting it short, and counting what pairlab makes of that."""

import random
from collections import Counter

from experiment.status import study_status
from experiment.votes.database import FILE_NAME
from experiment.votes.export import votes_table
from experiment.votes.sessions import counted_sessions
from processing.errors import InputError


def damage_repeatedly(study, times, seed=1):
    """Counts the damage that was `noticed`, `harmless` or `unnoticed`, and any `traceback`."""
    path, rng, tally = study.folder / FILE_NAME, random.Random(seed), Counter()
    whole, expected = path.read_bytes(), _everything(study)
    used = [at for at, byte in enumerate(whole) if byte]  # Most of the zeros are free space.
    for number in range(times):
        data = bytearray(whole)
        if number % 10 == 0:
            del data[rng.randrange(len(data)) if number else 0 :]
        else:
            places = {1: range(100), 2: range(len(data))}.get(number % 10, used)  # The header is 100 bytes.
            data[rng.choice(places)] ^= 1 << rng.randrange(8)
        path.write_bytes(data)
        try:
            tally["harmless" if _everything(study) == expected else "unnoticed"] += 1
        except InputError as error:
            tally["noticed" if "backup" in str(error) else "noticed without naming a backup"] += 1
        except Exception:
            tally["traceback"] += 1
    path.write_bytes(whole)
    return tally


def _everything(study):
    votes = votes_table(study, training=True, preview=True, withdrawn=True)
    return votes.to_csv(), counted_sessions(study.folder), study_status(study)
