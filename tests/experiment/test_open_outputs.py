import sys

import pytest

from tests.clips import write_noise

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks a file that is open")


def test_an_output_that_is_open_elsewhere_is_named_and_kept(tmp_path, pairlab):
    write_noise(tmp_path / "a.y4m")
    (tmp_path / "votes.csv").write_text("observer,content,a,b,winner\n" + "p,c,x,y,x\np,c,x,y,y\n" * 3)
    (tmp_path / "report").mkdir()
    for name, words in {
        "b.y4m": ["process", tmp_path / "a.y4m", tmp_path / "b.y4m"],
        "report/scores.csv": ["analyze", tmp_path / "votes.csv", "--out", tmp_path / "report"],
    }.items():
        (tmp_path / name).write_text("old")
        with (tmp_path / name).open():
            error = pairlab(*words, status=2).err
        assert f"{tmp_path / name}: it seems to be open in another program" in error
        assert (tmp_path / name).read_text() == "old"
    assert not [*tmp_path.rglob(".*")]
