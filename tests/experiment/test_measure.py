import json
import shutil

import av
import numpy as np
import pandas as pd
import pytest
from skimage.metrics import structural_similarity

from experiment.building import build_study
from experiment.reporting.measurements import source_siti, stored_metrics
from experiment.study import load_study
from processing.frames import Clip, Format, Size
from processing.synthetic import moving_scene
from stimuli.store.writing import write_clip
from tests.clips import read, write_noise
from tests.studies import edit_study, write_study

STUDY = """
sources."a/b" = { path = "clip.y4m", start = 1, steps = ["crop:size=64x48"] }
[conditions]
reference = []
"=soft" = ["downscale:size=32x24", "bilinear:size=64x48"]
"""


@pytest.fixture
def clips(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scene = moving_scene(Size(96, 64), 4, seed=0)
    frames = list(scene.frames)
    coarse = [tuple(plane >> bits << bits for plane in frame) for bits, frame in enumerate(frames, 2)]
    for name, own in ("clip.y4m", frames), ("coarse.y4m", coarse):
        write_clip(Clip(scene.format, iter(own)), tmp_path / name)
    return coarse, frames


@pytest.fixture
def study(clips, tmp_path):
    study = write_study(tmp_path, STUDY)
    build_study(study)
    return study


def test_a_clip_agrees_with_ffmpeg_and_scikit_image(pairlab, clips):
    words = "coarse.y4m", "--reference", "clip.y4m"
    values = json.loads(pairlab("measure", *words, "--json", "--csv", "frames.csv").out)
    frames = pd.read_csv("frames.csv")
    assert list(frames) == ["frame", *(name for name in values if name not in ("frames", "vmaf_model"))]
    assert {"si", "ti", "vmaf", "blocking", "ringing", "flicker", "b_dif", "nnzp", "l_w"} < set(frames)

    with av.open("movie=coarse.y4m[a];movie=clip.y4m[b];[a][b]psnr=f=log", format="lavfi") as container:
        list(container.decode(video=0))
    log = pd.read_csv("log", sep=r"[ :]", header=None, engine="python")
    ffmpeg = {log.iloc[0, at]: log[at + 1] for at in log.columns[:-1:2]}
    for ours, theirs in (
        ("mse_y", "mse_y"),
        ("psnr_y", "psnr_y"),
        ("psnr_cb", "psnr_u"),
        ("psnr_cr", "psnr_v"),
    ):
        np.testing.assert_allclose(frames[ours], ffmpeg[theirs], atol=0.0051)
    assert values["psnr_y"] == pytest.approx(10 * np.log10(255**2 / ffmpeg["mse_y"].mean()), abs=1e-3)

    gaussian = {"data_range": 255, "gaussian_weights": True, "use_sample_covariance": False}
    expected = [structural_similarity(a[0], b[0], **gaussian) for a, b in zip(*clips, strict=True)]
    np.testing.assert_allclose(frames["ssim"], expected, atol=1e-4)
    assert values["ssim"] == pytest.approx(np.mean(expected), abs=1e-4)
    assert f"{values['psnr_y']:.3f}" in pairlab("measure", *words).out


def test_a_still_alone_has_no_values_that_need_time_or_a_reference(pairlab, tmp_path):
    write_noise(tmp_path / "still.png", Format(Size(20, 20), layout="rgb", range="full"), 1)
    values = json.loads(pairlab("measure", tmp_path / "still.png", "--json").out)
    assert [name for name in values if values[name] is None] == ["ti", "ti_2008", "flicker"]
    assert values["si"] > 0
    assert "psnr_y" not in values


def test_a_raw_file_is_compared_with_a_tagged_one(pairlab, clips, tmp_path):
    (tmp_path / "raw.yuv").write_bytes(b"".join(plane.tobytes() for frame in clips[1] for plane in frame))
    raw = "--input-size", "96x64", "--pixel-format", "yuv420p", "--start", 1, "--frames", 2
    values = json.loads(pairlab("measure", "raw.yuv", "--reference", "clip.y4m", "--json", *raw).out)
    assert (values["frames"], values["mse_y"], values["psnr_cb"]) == (2, 0, 100)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("small.y4m --reference clip.y4m", "small.y4m is 48x36, but clip.y4m is 96x64"),
        ("short.mkv --reference clip.y4m", "short.mkv has 3 frames, but clip.y4m has 4"),
        ("clip.y4m --reference gone.y4m", "gone.y4m: there is no such file"),
        ("clip.y4m --csv clip.y4m", "ends in .csv"),
        ("clip.y4m --jobs 0", "jobs=0 is out of range"),
        (". --frames 2", "Drop those options"),
        (".", "is not built"),
    ],
)
def test_mistakes_get_one_message(pairlab, clips, tmp_path, words, message):
    write_study(tmp_path, STUDY)
    write_noise(tmp_path / "small.y4m", count=4)
    write_noise(tmp_path / "short.mkv", Format(Size(96, 64)), 3)
    assert message in pairlab("measure", *words.split(), status=2).err


def test_a_study_is_measured_against_its_prepared_source(pairlab, study, clips):
    assert stored_metrics(study) is None
    values = json.loads(pairlab("measure", ".", "--json", "--jobs", 2, "--csv", "frames.csv").out)["a/b"]
    [path] = study.folder.glob("stimuli/*/=soft.y4m")
    errors = [
        np.square(frame[0] - original[0][8:56, 16:80].astype(float)).mean()
        for frame, original in zip(read(path)[1], clips[1][1:], strict=True)
    ]
    assert values["=soft"]["mse_y"] == pytest.approx(np.mean(errors))
    assert values["reference"]["mse_y"] == 0
    assert pd.read_csv("frames.csv")["condition"].tolist() == ["reference"] * 3 + ["'=soft"] * 3
    assert stored_metrics(study)["ssim"].tolist() == [1, values["=soft"]["ssim"]]
    assert source_siti(study)["a/b"].ti_2008 == values["reference"]["ti_2008"]


def test_only_what_changed_is_measured_again(pairlab, study):
    assert "2 measured, 0 unchanged" in pairlab("measure", ".").out
    assert "0 measured, 2 unchanged" in pairlab("measure", "study.toml").out
    study = edit_study(study, "bilinear", "nearest")
    assert stored_metrics(study)["condition"].tolist() == ["reference"]
    build_study(study)
    assert stored_metrics(study)["condition"].tolist() == ["reference"]
    assert "1 measured, 1 unchanged" in pairlab("measure", ".").out


def test_values_outlive_the_clips_and_a_move(pairlab, study, tmp_path_factory):
    pairlab("measure", ".")
    archive = tmp_path_factory.mktemp("archive") / "study"
    shutil.copytree(study.folder, archive, ignore=shutil.ignore_patterns("*.y4m"))
    pd.testing.assert_frame_equal(stored_metrics(load_study(archive)), stored_metrics(study))
    assert source_siti(load_study(archive)) == source_siti(study)


def test_a_damaged_result_is_measured_again_and_a_newer_one_left_alone(pairlab, study):
    pairlab("measure", ".")
    [path] = study.folder.glob("measurements/stimuli/*/reference.json")
    path.write_bytes(path.read_bytes()[:200])
    assert "1 measured" in pairlab("measure", ".").out
    path.write_text('{"version": 3}')
    assert "Upgrade pairlab" in pairlab("measure", ".", status=2).err


def test_a_source_that_is_gone_is_left_out_with_a_remark(tmp_path):
    remarks = []
    assert source_siti(write_study(tmp_path, STUDY), on_remark=remarks.append) == {}
    assert "SI and TI of 'a/b' are left out" in remarks[0]
