import os
import sys
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from tests.cluster import running_cluster

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public clips, photographs and votes, which is no part of the project."""
    folder = Path(os.environ.get("PAIRLAB_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the public test data; set PAIRLAB_TEST_DATA to its folder")
    return folder


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The address of a scheduler, and its workers' processes."""
    with running_cluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


@pytest.fixture(autouse=True)
def seeded_playlists(monkeypatch):
    """Observers' playlists are drawn at random. In tests, the draws are the same in every run."""
    monkeypatch.setattr("experiment.sitting.admission.draw_seed", count(1).__next__)


@pytest.fixture
def pairlab(capsys, monkeypatch):
    """Run a command as the console script would, insist on its exit status, and give what it printed."""
    from experiment.cli import main

    def run(*words, status=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["pairlab", *map(str, words)])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        assert ending.value.code == status, out + err
        return SimpleNamespace(out=out, err=err)

    return run
