import socket
import sys
import threading
from pathlib import Path

import psutil
import pytest

from processing.errors import InputError
from processing.frames import Format, Size
from stimuli import cluster
from stimuli.building import build_stimuli, scheduling
from stimuli.tasks import workers
from tests.clips import write_noise
from tests.cluster import require_dask, wait_for
from tests.studies import write_study

STUDY = """
sources.clip.path = "clip.y4m"
[conditions]
reference = []
lanczos = ["downscale:size=96x54", "lanczos3"]
sharp = ["downscale:size=96x54", "lanczos3", "sharpen"]
pocs = ["downscale:size=96x54", "pocs"]
coded = ["encode:codec=mpeg4,q=9"]
"""


def make_study(folder):
    write_noise(folder / "clip.y4m", Format(Size(192, 108)), 23)
    return write_study(folder, STUDY)


def stimuli(study):
    return {path.name: path.read_bytes() for path in study.folder.glob("stimuli/**/*.y4m")}


def test_a_cluster_gives_the_same_bytes_although_a_worker_is_killed(dask, tmp_path, monkeypatch):
    address, processes = dask
    local, remote = make_study(tmp_path / "local"), make_study(tmp_path / "remote")
    build_stimuli(local.recipes())

    def kill_one_at_work():
        def writes(process):
            return any(file.path.endswith(".partial") for file in psutil.Process(process.pid).open_files())

        wait_for(lambda: list(remote.folder.glob("stimuli/.scratch/*/*.y4m")))
        wait_for(lambda: next(filter(writes, processes), None)).kill()

    monkeypatch.setattr(scheduling, "CHUNK_FRAMES", 10)
    killer = threading.Thread(target=kill_one_at_work, daemon=True)
    killer.start()
    assert build_stimuli(remote.recipes(), scheduler=address).built == 5
    assert sorted(process.poll() is None for process in processes) == [False, True]
    assert stimuli(remote) == stimuli(local)
    assert not list(remote.folder.rglob("*.partial"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_path_that_workers_see_otherwise_is_named(dask, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    private = Path("/proc/self/cwd")  # another folder in each process, like a local disk
    with (
        pytest.raises(InputError, match="cannot see /proc/self/cwd"),
        workers(scheduler=dask[0], shared=[private]),
    ):
        pass


def test_an_unreachable_scheduler_is_named(pairlab, tmp_path, monkeypatch):
    require_dask()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        error = pairlab("build", make_study(tmp_path).folder, "--scheduler", address, status=2).err
    assert f"No Dask scheduler answers at {address}" in error
