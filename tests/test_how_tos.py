"""The how-tos and the examples of the Python interface work as written, on a small clip."""

import doctest
import re
import shlex
import shutil
import sys
from contextlib import nullcontext
from fractions import Fraction
from pathlib import Path

import pytest

import stimuli
from experiment.lab import booth
from experiment.reporting.factors import study_factors
from experiment.study import load_study
from processing.frames import Size
from processing.synthetic import moving_scene
from stimuli.store.records import built_stimuli
from tests.clips import assert_same
from tests.experiment.lab.pretend import Screen
from tests.studies import write_study
from tests.test_docs import blocks


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(booth, "open_window", lambda **_: nullcontext(Screen(lambda screen: ["escape"])))
    stimuli.write_clip(moving_scene(Size(192, 108), 4, seed=0), "fountain.y4m")


def small(text):
    """A twentieth of each size, and one rung of the ladder."""
    text = re.sub(r"(\d{4})x(\d{3,4})", lambda match: f"{int(match[1]) // 20}x{int(match[2]) // 20}", text)
    return text.replace('["1M", "2M", "4M", "8M"]', "[150000]").replace(', "64x36"', "")


def follow(page, folder, pairlab, more=""):
    write_study(folder, small(blocks(page, "toml")[0]) + more)
    shutil.copy("fountain.y4m", folder / "fountain.mov")
    for line in small(blocks(page, "sh")[0]).splitlines():
        pairlab(*shlex.split(line)[1:])
    return load_study(folder)


def test_my_upscaler(pairlab):
    (folder := Path("study")).mkdir()
    (folder / "mine.py").write_text(blocks("my-upscaler.md", "python")[0])
    study = follow("my-upscaler.md", folder, pairlab, blocks("my-upscaler.md", "toml")[1])
    assert len({clip.digest for clip in built_stimuli(study.recipes()).values()}) == 5
    assert stimuli.read_clip("try.png").format.size == (192, 108)


def test_a_codec_ladder(pairlab):
    assert len(write_study(Path("whole"), blocks("codec-ladder.md", "toml")[0]).recipes()) == 37
    study = follow("codec-ladder.md", Path("ladder"), pairlab)
    table = study_factors(study).dropna()
    assert len(table[["codec", "size", "rate"]].drop_duplicates()) == 6
    assert list(table.real_bitrate) == pytest.approx([150_000] * 6, rel=0.05)


@pytest.mark.skipif(not shutil.which("x265"), reason="needs the x265 command")
def test_a_ladder_with_another_encoder(pairlab):
    _, command, files = blocks("codec-ladder.md", "toml")
    head = 'sources.fountain.path = "fountain.y4m"\n'
    assert len(write_study(Path(), head + files).recipes()) == 4
    study = write_study(Path(), head + command)
    pairlab("build", ".", "--allow-code")
    fine, coarse = study_factors(study).real_bitrate
    assert fine > coarse > 0


def test_the_examples_in_python(capsys):
    exec(blocks("python.md", "python")[0], {})
    assert int(capsys.readouterr().out) > 0
    names = {name: getattr(stimuli, name) for name in stimuli.__all__}
    for public in names.values():
        (test,) = doctest.DocTestFinder(recurse=False).find(public, globs=dict(names))
        failed, tried = doctest.DocTestRunner().run(test)
        assert tried > failed == 0
    expected = stimuli.apply(stimuli.read_clip("fountain.y4m"), "sharpen:amount=0.5")
    assert_same(stimuli.read_clip("sharp.mkv").frames, expected.frames)
    assert stimuli.read_clip("large.mkv").format.size == (384, 216)


def test_a_programs_own_clip_is_checked_before_it_is_used():
    def halved():
        return stimuli.read_clip("fountain.y4m").map(lambda frame: (frame[0] / 2, *frame[1:]))

    with pytest.raises(stimuli.InputError, match="frame 0 is float64"):
        stimuli.write_clip(halved(), "out.y4m")
    with pytest.raises(stimuli.InputError, match="frame 0 is float64"):
        next(stimuli.apply(halved(), "sharpen").frames)
    assert not Path("out.y4m").exists()

    flipped = [[plane[::-1] for plane in frame] for frame in stimuli.read_clip("fountain.y4m").frames]
    assert stimuli.write_clip(stimuli.Clip(stimuli.Format((192, 108)), flipped, 29.97), "out.y4m") == 4
    written = stimuli.read_clip("out.y4m")
    assert written.rate == Fraction(30000, 1001)
    assert_same(written.frames, flipped)
    with pytest.raises(stimuli.InputError, match="only once"):
        stimuli.write_clip(written, "out.y4m")
    assert_same(stimuli.read_clip("out.y4m").frames, flipped)


def test_the_example_function():
    Path("mine.py").write_text(blocks("own-steps.md", "python")[0])
    clip = stimuli.apply(stimuli.read_clip("fountain.y4m"), "python:function=mine.py:brighten,levels=4")
    assert_same(clip.frames, [(y + 4, *rest) for y, *rest in stimuli.read_clip("fountain.y4m").frames])


def test_read_clip_tells_its_guesses_and_checks_its_options():
    Path("raw.yuv").write_bytes(bytes(24))
    with pytest.warns(UserWarning, match="not tagged"):
        assert len(list(stimuli.read_clip("raw.yuv", size=(4, 2), pixel_format="yuv420p").frames)) == 2
    with pytest.raises(stimuli.InputError, match="Did you mean 'bt709'"):
        stimuli.read_clip("fountain.y4m", matrix="709")
