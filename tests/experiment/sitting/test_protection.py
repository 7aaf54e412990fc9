"""Backups while serving, studies that cannot be written to, and a disk that fills under a report."""

import errno
import os
import sys
import time
from pathlib import Path

import pytest

from analysis import analyze
from experiment.serving import open_service
from experiment.sitting.protection import regular_backups
from experiment.votes.backups import backups_of, how_to_restore
from experiment.votes.export import votes_table
from processing.errors import InputError
from tests.analysis.figures import no_figures  # noqa: F401
from tests.experiment.sitting.visitors import answer, enter


def test_a_server_backs_up_new_votes_while_it_runs_and_when_it_ends(setup_of, monkeypatch):
    monkeypatch.setattr("experiment.sitting.protection.BACKUP_SECONDS", 0.01)
    monkeypatch.setattr("experiment.sitting.protection._BACKUP_SHARE", 1)
    setup, warnings = setup_of("pairs"), []
    folder, sitting = setup.study.folder, enter(setup, "p1", web=True)
    with regular_backups(folder, warnings.append):
        assert len(backups_of(folder)) == 1
        answer(sitting, 3)
        deadline = time.monotonic() + 30
        while not how_to_restore(folder).endswith("is 3."):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        answer(sitting, 1)
    assert how_to_restore(folder).endswith("is 4.")
    assert warnings == []


@pytest.mark.skipif(sys.platform == "win32", reason="locks are not opened with os.open there")
def test_a_server_on_a_read_only_study_refuses_at_the_start(setup_of, monkeypatch):
    study, real = setup_of("pairs").study, os.open

    def read_only(path, flags, *more, **named):  # Permissions would not stop an administrator.
        if flags & (os.O_WRONLY | os.O_RDWR) and str(study.folder) in str(path):
            raise OSError(errno.EROFS, "Read-only file system", path)
        return real(path, flags, *more, **named)

    monkeypatch.setattr(os, "open", read_only)
    with pytest.raises(InputError, match="the study is read-only"):
        open_service(study, "127.0.0.1", 0).__enter__()


@pytest.mark.usefixtures("no_figures")
def test_a_full_disk_leaves_the_old_report_whole(setup_of, monkeypatch):
    setup, real, written = setup_of("pairs"), Path.write_bytes, []
    for name in "p1", "p2":
        answer(enter(setup, name))
    votes, out = votes_table(setup.study), setup.study.folder / "report"
    analyze(votes[votes["content"] == "x"], resamples=0).write(out)
    old = {path.name: path.read_bytes() for path in out.iterdir()}

    def filling(path, data):
        written.append(path)
        if len(written) == len(old):
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, data)

    monkeypatch.setattr(Path, "write_bytes", filling)
    with pytest.raises(OSError, match="No space left"):
        analyze(votes[votes["content"] == "y"], resamples=0).write(out)
    assert {path.name: path.read_bytes() for path in out.iterdir()} == old
