import re
import shlex

import pytest

from analysis import VotesError, read_votes


@pytest.fixture
def read(tmp_path):
    """Read votes from text or bytes."""

    def read(data, name="votes.csv", **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return read_votes(tmp_path / name, **options)

    return read


@pytest.fixture
def advised(read):
    """The values that the error for this text gives to a flag, as a shell would pass them."""

    def advised(text, flag, **options):
        with pytest.raises(VotesError) as error:
            read(text, **options)
        found = re.findall(rf'{flag}[ =]("[^"]*"|[^\s;]+?(?=[.;]?(?:\s|$)))', str(error.value))
        return [shlex.split(each)[0] for each in found]

    return advised
