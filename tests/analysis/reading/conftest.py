import pytest

from analysis import read_votes


@pytest.fixture
def read(tmp_path):
    """Read votes from text or bytes."""

    def read(data, name="votes.csv", **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return read_votes(tmp_path / name, **options)

    return read
