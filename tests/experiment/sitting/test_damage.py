"""No damage to the votes goes unnoticed, and a backup brings them back."""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from experiment.sitting import Answer, prepare
from experiment.study import load_study
from experiment.votes.backups import DAYS_KEPT, NEWEST_KEPT, backups_of
from experiment.votes.checksums import checksum_fault
from experiment.votes.database import back_up, transaction
from experiment.votes.erasing import withdraw
from experiment.votes.export import votes_table
from processing.errors import InputError
from tests.experiment.sitting.damaging import damage_repeatedly
from tests.experiment.sitting.visitors import answer, enter


@pytest.fixture
def study(setup_of):
    setup = setup_of("pairs")
    answer(enter(setup, "Ann-Marie"))
    answer(enter(setup, "Bertrand"), 5)
    back_up(setup.study.folder)
    return setup.study


def tamper(folder, statement):
    with closing(sqlite3.connect(folder / "votes.sqlite")) as db, db:
        db.execute(statement)


def test_flipped_bits_and_truncations_change_nothing_unnoticed(study):
    tally = damage_repeatedly(study, 60)
    assert tally.keys() == {"noticed", "harmless"}


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE trials SET winner = b WHERE observer = 1 AND position = 3",
        "DELETE FROM trials WHERE observer = 1 AND position = 3",
        "UPDATE observers SET withdrawn = 1 WHERE id = 1",
        "PRAGMA user_version = 2",
        "PRAGMA user_version = 0",
    ],
)
def test_the_backup_that_the_error_names_restores_every_vote(study, pairlab, statement):
    votes, good = votes_table(study), backups_of(study.folder)[0]
    back_up(study.folder)
    backups_of(study.folder)[0].write_bytes(b"a newer backup, which is damaged too")
    tamper(study.folder, statement)
    assert good.name in "".join(pairlab("status", study.folder, status=2).err.split())
    with pytest.raises(InputError, match="damaged") as error:
        back_up(study.folder)
    shutil.copy(*re.search(r"copy (.+) to (.+)\. It was", str(error.value)).groups())
    assert votes_table(study).equals(votes)


def test_a_vote_is_not_stored_on_a_row_that_was_damaged_during_the_session(study):
    sitting = enter(prepare(study), "Bertrand")
    tamper(study.folder, "UPDATE trials SET a = b, b = a WHERE observer = 2 AND position = 5")
    with pytest.raises(InputError, match="damaged"):
        sitting.store(5, Answer(1, 1))


def test_a_column_that_is_added_later_leaves_the_checksums_valid(study):
    tamper(study.folder, "ALTER TABLE trials ADD later REAL")
    with closing(sqlite3.connect(study.folder / "votes.sqlite")) as db:
        db.row_factory = sqlite3.Row
        assert checksum_fault(db) is None


def test_a_table_of_the_users_own_does_no_harm(study):
    tamper(study.folder, "CREATE TABLE 'my notes' AS SELECT 1")
    answer(enter(prepare(study), "Bertrand"))
    assert len(votes_table(study)) == 24


def test_a_missing_file_is_no_new_study_but_a_copy_without_it_is(study, tmp_path_factory):
    sitting = enter(prepare(study), "Bertrand")
    (study.folder / "votes.sqlite").unlink()
    for action in lambda: sitting.store(5, Answer(1, 1)), lambda: prepare(study):
        with pytest.raises(InputError, match=r"missing.*votes-.*is 17\."):
            action()
    assert not (study.folder / "votes.sqlite").exists()
    copy = load_study(shutil.copytree(study.folder, tmp_path_factory.mktemp("copy") / "study"))
    assert len(answer(enter(prepare(copy), "Bertrand"))) == 13


def test_erasing_reaches_every_backup_and_keeps_the_others_in_them(study):
    back_up(study.folder)
    damaged, oldest = backups_of(study.folder)
    damaged.write_bytes(damaged.read_bytes()[:-5000])
    withdraw(study.folder, "Ann-Marie", erase=True)
    assert not any(
        b"Ann-Marie" in path.read_bytes() for path in filter(Path.is_file, study.folder.rglob("*"))
    )
    shutil.copy(oldest, study.folder / "votes.sqlite")
    assert votes_table(study)["observer"].tolist() == ["Bertrand"] * 5


def test_old_backups_are_thinned_out_to_one_a_day(study):
    (first,) = backups_of(study.folder)
    for day in range(10, 30):
        for hour in range(10, 13):
            first.with_name(f"votes-200101{day}-{hour}0000-000000{first.name[-14:]}").touch()
    for _ in range(NEWEST_KEPT):
        back_up(study.folder)
    old = [path.name[6:17] for path in backups_of(study.folder)[NEWEST_KEPT:]]
    assert old == [f"200101{day}-12" for day in range(29, 30 - DAYS_KEPT, -1)]
    with transaction(study.folder) as db:
        assert checksum_fault(db) is None
