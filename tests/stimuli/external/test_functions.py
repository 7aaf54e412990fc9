import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

from experiment.reporting.pictures import study_pictures
from experiment.study import load_study
from processing.errors import InputError
from processing.frames import Clip, Format, Size
from stimuli import map_rgb
from stimuli.building import scheduling
from stimuli.store.records import built_stimuli
from tests.clips import SMALL, assert_same, noise, to_rgb
from tests.studies import write_study

ADD = """
from tools.amounts import EXTRA

def add(clip, amount=0, table=None):
    amount += EXTRA
    def added(frame):
        frame[0][:] = frame[0] // 2 + amount  # in place, as users do
        return frame
    return clip.map(added)
"""
MINE = 'mine = ["python:function=mine.py:add,amount=3,table=table.txt"]'


@pytest.fixture(autouse=True)
def module(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "tools").mkdir()
    files = {"mine.py": ADD, "table.txt": "a", "tools/__init__.py": "", "tools/base.py": "BASE = 1"}
    for name, text in (files | {"tools/amounts.py": "from .base import BASE as EXTRA"}).items():
        (tmp_path / name).write_text(text)


def assert_added(clips, amount):
    assert_same(clips["mine"].read(), [(y // 2 + amount, *rest) for y, *rest in clips["reference"].read()])


def test_it_is_built_again_when_its_options_or_any_of_its_files_change(build, tmp_path):
    assert_added(build(MINE), 4)
    build(MINE, allow=False)
    assert "0 built" in build.printed.out
    assert_added(build(mine := MINE.replace("=3", "=5")), 6)
    (tmp_path / "tools" / "base.py").write_text("BASE = 2")
    assert_added(build(mine), 7)
    (tmp_path / "mine.py").write_text(ADD.replace("+=", "-="))
    assert_added(build(mine), 3)
    (tmp_path / "table.txt").write_text("b")
    build(mine)
    assert "1 built" in build.printed.out


def test_a_booth_needs_none_of_its_files(build, tmp_path):
    build(MINE)
    shutil.rmtree(tmp_path / "tools")
    for name in ("mine.py", "table.txt", "clip.y4m"):
        (tmp_path / name).unlink()
    assert len(built_stimuli(load_study(tmp_path).recipes())) == 2


def test_only_build_with_allow_code_runs_a_studys_code(build, pairlab, tmp_path):
    traces = [tmp_path / "imported", tmp_path / "ran"]
    (tmp_path / "mine.py").write_text(f"open({str(traces[0])!r}, 'w').close()\n{ADD}")
    (tmp_path / "copy_it.py").write_text("import shutil, sys\nshutil.copy(*sys.argv[1:3])\nopen('ran', 'w')")
    study = (
        f'{MINE}\ntool = ["command:name=copy"]\n'
        '[commands.copy]\nrun = ["{python}", "copy_it.py", "{input}", "{output}", "\\u001b[2K"]'
    )
    error = build(study, allow=False, status=2)
    assert "mine.py, and add() in it" in error
    assert "copy_it.py '{input}' '{output}' '\\x1b[2K'" in error
    assert not any(trace.exists() for trace in [*traces, tmp_path / "stimuli" / "clip"])

    build(study)
    for trace in traces:
        trace.unlink()
    shutil.copytree(tmp_path, copy := tmp_path.with_name(f"{tmp_path.name}-copy"))  # imported by nobody yet
    for command in ("build", "status", "measure"):
        pairlab(command, copy)
    assert study_pictures(load_study(copy))
    assert not any(trace.exists() for trace in [*traces, copy / "ran"])


def test_a_source_cannot_have_code_among_its_steps(tmp_path):
    text = 'sources.a = { path = "a", steps = ["command:name=a"] }\nconditions = { a = [], b = [] }'
    with pytest.raises(InputError, match="a step of a condition only"):
        write_study(tmp_path, text)


def test_an_upscaler_gets_the_studys_size_and_is_left_out_at_full_size(build, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from __future__ import annotations\nimport numpy as np\n"
        "def up(clip: Unknown, *, size, note: bool = False):\n"
        "    assert size.width == 2 * clip.format.size.width\n"
        "    clip.notes['mine'] = {'note': note, 'level': np.float32(2)}\n"
        "    return clip.map(lambda f: [p.repeat(2, 0).repeat(2, 1) for p in f], clip.format.resized(size))"
    )
    small, mine = '"downscale:size=48x32"', '"python:function=mine.py:up,note=true"'
    clips = build(f'mine = [{small}, {mine}]\nours = [{small}, "nearest"]\nfull = [{mine}]')
    assert (clips["mine"].digest, clips["full"].digest) == (clips["ours"].digest, clips["reference"].digest)
    assert clips["mine"].notes["mine"] == {"note": True, "level": 2}


def test_a_function_may_fill_one_buffer_again_and_again(build, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\ndef same(clip):\n    out = np.empty(clip.format.shapes[0], np.uint8)\n"
        "    return clip.map(lambda frame: (np.positive(frame[0], out=out), *frame[1:]))"
    )
    clips = build('mine = ["python:function=mine.py:same"]')
    assert_same(clips["mine"].read(), clips["reference"].read())


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return clip.map(lambda frame: 1 / 0)", "line 2, in <lambda>"),
        ("raise SystemExit(1)", "SystemExit"),
        ("return (", "SyntaxError"),
        ("import absent_package", "No module named 'absent_package'"),
        ("return list(clip.frames)", "returned a list, not a Clip"),
        ("return clip.map(lambda frame: [plane / 2 for plane in frame])", "frame 0 is float64 (64, 96)"),
        ("return clip.with_frames(f for n, f in enumerate(clip.frames) if n)", "gave 3 frames for 4"),
        (
            "with open(log, 'a') as file: file.write('.')\n    return clip",
            "changed while 'mine' of 'clip' was built",
        ),
    ],
)
def test_a_mistake_in_it_gives_one_message(build, tmp_path, body, message):
    (tmp_path / "mine.py").write_text(f"def step(clip, log):\n    {body}\n")
    error = build(f"mine = ['python:function=mine.py:step,log={tmp_path / 'log.txt'}']", status=2)
    assert message in error
    assert "Traceback" not in error
    assert not (tmp_path / "stimuli" / "clip" / "mine.json").exists()


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("mine.py:ad", "Did you mean 'add'"),
        ("mine.py:add,amout=1", "Did you mean 'amount'"),
        ("min.py:add", "no such file"),
    ],
)
def test_a_mistake_in_naming_it_is_explained(build, step, message):
    assert message in build(f'mine = ["python:function={step}"]', status=2)


def test_a_cluster_runs_it_in_chunks_and_sees_an_edit(build, dask, tmp_path, monkeypatch):
    monkeypatch.setattr(scheduling, "CHUNK_FRAMES", 2)
    mine = MINE.replace("amount=3", "amount=3,reach=0")
    assert_added(build(mine, "--scheduler", dask[0]), 4)
    (tmp_path / "tools" / "base.py").write_text("BASE = 2")
    assert_added(build(mine, "--scheduler", dask[0]), 5)


@pytest.mark.parametrize("format", [SMALL, Format(SMALL.size, 10, "422", "full", "bt601")], ids=str)
def test_map_rgb_hands_over_the_textbooks_rgb(format):
    frames, seen = noise(format), []
    result = map_rgb(Clip(format, iter(frames)), lambda rgb: seen.append(rgb) or rgb)
    assert [plane.shape for plane in next(result.frames)] == format.shapes
    assert seen[0].dtype == np.float32
    np.testing.assert_allclose(seen[0] * 255, to_rgb(frames[0], format), atol=0.01)


def test_map_rgb_loses_nothing_of_rgb_and_checks_what_comes_back():
    format = replace(SMALL, layout="rgb", range="full")
    doubled = map_rgb(Clip(format, iter(noise(format))), lambda rgb: rgb.repeat(2, 1), (96, 36))
    assert doubled.format.size == Size(96, 36)
    assert_same(doubled.frames, [[plane.repeat(2, 1) for plane in noise(format)[0]]])
    for function in (lambda rgb: rgb[1:], lambda rgb: rgb.astype(np.uint8), lambda rgb: rgb * np.nan):
        with pytest.raises(InputError):
            next(map_rgb(Clip(format, iter(noise(format))), function).frames)
