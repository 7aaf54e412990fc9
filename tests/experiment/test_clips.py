"""What `init`, `process`, `build` and `measure` make of other programs' clips."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from experiment.study import load_study
from processing.frames import Clip
from stimuli.store.writing import write_clip
from tests.clips import SMALL, ffmpeg, to_rgb, write_noise
from tests.experiment.lab.pretend import sit

PATTERN = "-f lavfi -i testsrc2=s=128x72:r=25"


@pytest.mark.parametrize(
    ("options", "expected"), [([], (60, 25)), (["--fps", "50"], (50, 50)), (["--preset", "li2014"], (25, 25))]
)
def test_init_keeps_each_sources_rate_unless_told(tmp_path, pairlab, options, expected):
    write_noise(tmp_path / "slow.y4m", rate=25)
    (tmp_path / "fast_48x36_60fps.yuv").write_bytes(bytes(range(16, 232)) * 36)
    pairlab("init", tmp_path / "s", tmp_path / "fast_48x36_60fps.yuv", tmp_path / "slow.y4m", *options)
    study = load_study(tmp_path / "s")
    assert tuple(study.setting(name).open_source().rate for name in study.contents) == expected


@pytest.mark.parametrize(
    ("task", "trials"), [("pairs", 4), ("acr", 4), ("acr-hr", 4), ("dcr", 4), ("ccr", 3)]
)
def test_init_starts_a_study_of_any_task(tmp_path, pairlab, task, trials):
    write_noise(tmp_path / "a.y4m")
    assert f"{trials} trials a session" in pairlab("init", tmp_path, tmp_path / "a.y4m", "--task", task).out
    assert load_study(tmp_path).file.task == task


@pytest.mark.parametrize("suffix", [".y4m", ".mkv", ".png"])
@pytest.mark.parametrize(
    "format",
    [
        SMALL,
        replace(SMALL, range="full", matrix="bt601"),
        replace(SMALL, depth=10, matrix="bt2020", primaries=9, transfer=16),
        replace(SMALL, layout="rgb", range="full"),
        replace(SMALL, layout="grey"),
    ],
    ids=str,
)
def test_ffmpeg_sees_the_colours_that_process_wrote(tmp_path, pairlab, format, suffix):
    colour = (110, 90, 170)
    planes = zip(format.shapes, colour, strict=False)
    frame = tuple(np.full(shape, value << (format.depth - 8), format.dtype) for shape, value in planes)
    write_clip(Clip(format, iter([frame])), tmp_path / "in.mkv")
    said = pairlab("process", tmp_path / "in.mkv", tmp_path / f"out{suffix}").out
    advised = re.findall(r"-vf [^\s,]+", said)
    seen = ffmpeg(
        "-i",
        tmp_path / f"out{suffix}",
        *advised,
        "-sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -",
    )
    np.testing.assert_allclose(
        [*seen[:3]], colour if format.layout == "rgb" else to_rgb(frame, format)[0, 0], atol=2
    )
    assert bool(advised) == (suffix == ".y4m" and format.matrix != "bt601" and format.layout != "grey")


def study_of(folder, source="", condition=""):
    (folder / "study.toml").write_text(
        f'[sources.a]\npath = "a.y4m"\n{source}\n[conditions]\nreference = []\n'
        f'[conditions.x]\nfiles = "x.mp4"\n{condition}\n[session]\ntraining = 0\n'
    )
    return folder


SLIPS = {
    "trim=start_frame=1,setpts=PTS-STARTPTS": "1 frame ahead of",
    "tpad=start=2:start_mode=clone": "2 frames behind",
    "scale=out_range=pc,setparams=range=tv": "only when read as full range",
    "colormatrix=bt601:bt709,setparams=colorspace=smpte170m": "only when read as BT.709",
}


@pytest.fixture(params=SLIPS)
def slip(request, tmp_path):
    ffmpeg(PATTERN, "-frames:v 12", tmp_path / "a.y4m")
    ffmpeg(PATTERN, "-frames:v 12 -vf", request.param, "-pix_fmt yuv420p -qp 0", tmp_path / "x.mp4")
    return SLIPS[request.param]


def test_build_warns_of_a_slip_until_its_advice_is_taken(tmp_path, pairlab, slip):
    warning = pairlab("build", study_of(tmp_path)).err
    assert slip in warning
    assert pairlab("build", tmp_path).err == warning
    keys = {
        table: "\n".join(re.findall(rf"(\w+ = \S+) in the {table}", warning))
        for table in ("source", "condition")
    }
    assert "'x' of 'a'" not in pairlab("build", study_of(tmp_path, **keys)).err


def test_measure_warns_of_a_slip_until_its_advice_is_taken(tmp_path, pairlab, slip):
    words = "measure", tmp_path / "x.mp4", "--reference", tmp_path / "a.y4m", "--json"
    first = pairlab(*words)
    assert slip in first.err
    second = pairlab(*words, *" ".join(re.findall(r"--[\w-]+ \w+", first.err)).split())
    assert "the reference" not in second.err
    assert json.loads(second.out)["psnr_y"] > max(35, json.loads(first.out)["psnr_y"])


def test_the_references_options_need_a_reference(tmp_path, pairlab):
    assert "needs --reference" in pairlab("measure", tmp_path, "--reference-start", 1, status=2).err


def as_first_release_built_it(folder):
    """It took a plain C420 for left-sited, and said so."""
    for path in folder.glob("stimuli/*/*.json"):
        record = json.loads(path.read_bytes())
        del record["about"]["reading"]
        if record["content"] == "plain":
            record["format"]["siting"] = "left"
            record["about"]["remarks"][0] += ", chroma sited left"
        path.write_text(json.dumps(record))


@pytest.mark.parametrize("voted", [False, True])
def test_a_corrected_reading_rebuilds_only_what_it_concerns_and_nothing_with_votes(tmp_path, pairlab, voted):
    for name, space in ("plain", "C420"), ("sited", "C420mpeg2"):
        header = f"YUV4MPEG2 W48 H36 F25:1 {space}\nFRAME\n".encode()
        (tmp_path / f"{name}.y4m").write_bytes(header + bytes(range(16, 232)) * 12)
    (tmp_path / "study.toml").write_text(
        '[sources.plain]\npath = "plain.y4m"\n[sources.sited]\npath = "sited.y4m"\n'
        '[conditions]\nreference = []\nsharp = ["sharpen"]\n'
    )
    pairlab("build", tmp_path)
    as_first_release_built_it(tmp_path)
    if voted:
        sit(load_study(tmp_path), "p1", simulated=True)
    assert f"{0 if voted else 2} built" in pairlab("build", tmp_path).out
    assert "0 built" in pairlab("build", tmp_path).out
    sit(load_study(tmp_path), "p2", simulated=True)
