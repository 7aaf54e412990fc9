"""The vote store under kills and damage, and with a large panel. Observers are simulated. Linux only."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Row, duration
from experiment.sitting import Seating, prepare
from experiment.votes.database import back_up
from tests.experiment.sitting.damaging import damage_repeatedly
from tests.experiment.sitting.killing import kill_repeatedly
from tests.experiment.sitting.visitors import answer, enter
from tests.studies import noise_study

KILLS, DAMAGES, PANEL = 1000, 1000, 200


def kills(folder: Path) -> Row:
    study = noise_study(folder, contents="xy", conditions="abcdefghi", frames=1)
    tally = kill_repeatedly(prepare(study), KILLS)
    faults = tally["lost"] + tally["doubled"]
    return Row(
        f"{KILLS:,} kills while observers are admitted and votes stored",
        f"{tally['acknowledged']:,} votes acknowledged, {tally['in a transaction']} kills left a journal",
        "",
        f"{tally['lost']} lost, {tally['doubled']} doubled",
        "none",
        not faults,
    )


def damage(folder: Path) -> Row:
    setup = prepare(noise_study(folder, contents="xyz", frames=1))
    for number in range(6):
        answer(enter(setup, f"simulated-{number}", simulated=True))
    back_up(folder)
    tally = damage_repeatedly(setup.study, DAMAGES)
    return Row(
        f"{DAMAGES:,} flipped bits and truncations of votes.sqlite",
        f"{tally['noticed']} refused with the name of a backup, {tally['harmless']} changed nothing",
        "",
        f"{tally['unnoticed']} unnoticed, {tally['traceback']} tracebacks",
        "none",
        tally["noticed"] + tally["harmless"] == DAMAGES,
    )


def crowd(folder: Path) -> Iterator[Row]:
    """Each newcomer finds all before them in the middle of their sittings."""
    setup = prepare(noise_study(folder, contents="stuvwxyz", conditions="abcdefghi", frames=1))
    admissions, votes = [], []
    for number in range(PANEL):
        start = time.perf_counter()
        sitting = enter(setup, f"simulated-{number}", web=True, seating=Seating(PANEL, abandon_after=1800))
        admitted = time.perf_counter()
        answer(sitting, 20)
        admissions.append(admitted - start)
        votes.append((time.perf_counter() - admitted) / 20)
    for work, seconds in ("Admitting one", admissions), ("One vote and the next trial", votes):
        mean = statistics.mean(seconds[-PANEL // 10 :])
        work += f", with {PANEL} observers of 144 pairs under way"
        yield Row(work, duration(mean), "", duration(mean), "under 100 ms", mean < 0.1)


def rows(data: Path | None) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        yield kills(Path(folder, "kills"))
        yield damage(Path(folder, "damage"))
        yield from crowd(Path(folder, "crowd"))
