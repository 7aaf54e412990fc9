import shutil

import pytest

from experiment.sitting import prepare
from tests.studies import noise_study, write_study


@pytest.fixture(scope="package")
def built(tmp_path_factory):
    return noise_study(tmp_path_factory.mktemp("built"), contents="xyz", frames=1, top='reference = "a"')


@pytest.fixture
def setup_of(built, tmp_path):
    """Three contents in the conditions a to d, with a as the reference. `keys` are lines of TOML."""

    def setup(task, *keys, training=0):
        shutil.copytree(built.folder, tmp_path, dirs_exist_ok=True)
        head = (built.folder / "study.toml").read_text().split("[session]")[0]
        lines = [f'task = "{task}"', head, f"session.training = {training}", *keys]
        return prepare(write_study(tmp_path, "\n".join(lines)))

    return setup
