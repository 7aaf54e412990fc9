"""`import pairlab`: its tutorial, its examples, and where it can be imported from."""

import base64
import doctest
import gc
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

import analysis
import pairlab as api
import stimuli
from experiment.sitting import prepare
from experiment.study import load_study
from pairlab._calling import AnalysisOptions
from processing.synthetic import moving_scene
from tests.analysis.panels import panel
from tests.clips import assert_same
from tests.experiment.sitting.visitors import answer, enter
from tests.studies import edit_study, write_study
from tests.test_docs import ROOT, blocks

STUDY = """
sources.fountain.path = "../fountain.y4m"
conditions.reference = []
conditions.bilinear = ["downscale:size=96x54", "bilinear"]
conditions.lanczos3 = ["downscale:size=96x54", "lanczos3"]
"""


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    api.write_clip(moving_scene(api.Size(192, 108), 4, seed=0), "fountain.y4m")


@pytest.fixture
def study():
    write_study(Path("my-study"), STUDY)
    (study := api.Study("my-study")).build()
    return study


@pytest.mark.filterwarnings("ignore::UserWarning")  # Two observers are too few, and the report says so.
def test_the_tutorial(pairlab):
    before, names = blocks("from-python.md", "python"), {}
    for block in before:
        if "study.status()" in block:
            setup = prepare(load_study(Path("my-study")))
            for observer in ("p01", "p02"):  # simulated, in place of the sessions in a terminal
                answer(enter(setup, observer))
        exec(block, names)
    assert "simulated" in Path("rehearsal/report.html").read_text("utf-8")
    assert "simulated" not in Path("report/report.html").read_text("utf-8")
    assert Path("scores.pdf").read_bytes().startswith(b"%PDF")
    assert_same(
        api.read_clip("example.mkv").frames, names["study"].stimulus("fountain", names["condition"]).frames
    )

    pairlab("analyze", "my-study", "--out", "command")
    for table in ("scores.csv", "claims.csv", "differences.csv"):
        assert Path("command", table).read_bytes() == Path("report", table).read_bytes()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_example_of_a_study_runs(study):
    members = [getattr(api.Study, name) for name in dir(api.Study) if not name.startswith("_")]
    for each in [api.Study, api.BuildCounts, api.SampleSize, api.Status, *filter(callable, members)]:
        example = doctest.DocTestParser().get_doctest(
            inspect.getdoc(each), {"pairlab": api}, str(each), None, None
        )
        failed, tried = doctest.DocTestRunner().run(example)
        assert tried > failed == 0


def test_all_public_names_are_exported():
    for package in (analysis, stimuli):
        assert all(getattr(api, name) is getattr(package, name) for name in package.__all__)
        assert set(package.__all__) <= set(api.__all__)
    options = inspect.signature(api.analyze).parameters.values()
    assert set(AnalysisOptions.__annotations__) == {p.name for p in options if p.kind == p.KEYWORD_ONLY}


def test_other_votes_get_the_facts_of_the_study_even_before_it_is_built():
    write_study(Path("my-study"), 'title = "Our upscalers"\n' + STUDY)
    study = api.Study("my-study")
    with pytest.warns(UserWarning, match="observers are simulated"):
        page = study.analyze(study.simulate()).write("report").read_text("utf-8")
    assert "Our upscalers" in page
    assert "downscale" in page


def test_a_stimulus_must_exist_and_be_up_to_date(study):
    with pytest.raises(api.InputError, match="Did you mean 'fountain'"):
        study.stimulus("fountian", "bilinear")
    with pytest.raises(api.InputError, match="Did you mean 'bilinear'"):
        study.stimulus("fountain", "bilnear")
    edit_study(study, '"bilinear"]', '"bicubic"]')
    with pytest.raises(api.InputError, match="other settings"):
        study.stimulus("fountain", "bilinear")


def test_showing_a_clip_takes_no_frame_from_it_or_from_a_clip_made_of_it():
    clip = api.apply(api.read_clip("fountain.y4m"), "convert:chroma=rgb")
    later = clip.map(lambda frame: frame)
    html = clip._repr_html_()
    assert clip._repr_html_() == html
    frames = list(later.frames)
    assert len(frames) == 4
    png = base64.b64decode(re.search('base64,([^"]+)', html)[1])
    shown = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR)
    np.testing.assert_array_equal(shown, np.dstack(frames[0][::-1]))
    assert "read to its end" in clip._repr_html_()


def test_an_error_that_showing_met_also_reaches_the_reader():
    clip = api.read_clip("fountain.y4m").map(lambda frame: 1 / 0)
    for use in (clip._repr_html_, lambda: next(clip.frames)):
        with pytest.raises(ZeroDivisionError):
            use()


def test_analyze_leaves_the_garbage_collector_alone(monkeypatch, pairlab):
    panel().to_csv("votes.csv", index=False)
    for name in ("collect", "freeze", "unfreeze", "set_threshold", "disable"):
        monkeypatch.setattr(gc, name, lambda *_, name=name: pytest.fail(f"gc.{name} was called"))
    monkeypatch.setattr("atexit.register", lambda function: function)
    pairlab("analyze", "votes.csv", "--out", "report")


def python(*words):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["analysis", "experiment"])
def test_a_script_may_have_the_name_of_a_package_and_lie_beside_others(study, name):
    for other in ("analysis", "experiment", "processing"):
        Path(f"{other}.py").write_text("raise SystemExit('The wrong module was imported.')")
    Path("stimuli").mkdir()
    Path(f"{name}.py").write_text("import pairlab\nprint(len(pairlab.Study('my-study').simulate(2)))")
    done = python(f"{name}.py")
    assert (done.stderr, done.stdout.strip()) == ("", str(len(study.simulate(2))))


def test_a_module_of_the_users_own_with_such_a_name_is_explained():
    Path("analysis.py").write_text("mine = 1")
    assert "Rename your file" in python("-c", "import analysis, pairlab").stderr
    assert "it hides" in python("-c", "import pairlab, analysis; analysis.mine").stderr


def test_importing_and_help_load_no_large_library():
    done = python("-X", "importtime", "-m", "pairlab", "--help")
    assert "Usage: pairlab" in done.stdout
    assert not re.findall(r"\| +(numpy|pandas|numba|pydantic)$", done.stderr, re.MULTILINE)
