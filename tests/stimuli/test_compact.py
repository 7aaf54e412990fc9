"""The compact store holds the same pixels as the others, in less space."""

import json
import os
import shutil
from pathlib import Path
from unittest.mock import patch

import av
import pytest

from experiment.building import build_study
from experiment.reporting.measurements import stored_metrics
from experiment.reporting.pictures import study_pictures
from experiment.serving import open_service
from experiment.sitting import prepare
from experiment.study import load_study
from processing.errors import InputError
from processing.frames import Format, Size
from processing.resample import filters, steps
from processing.synthetic import moving_scene
from stimuli.avframes import from_av
from stimuli.building import updating
from stimuli.encoders import ENCODERS
from stimuli.steps import STEPS
from stimuli.store.digests import DamagedStimulus
from stimuli.store.records import built_stimuli
from stimuli.store.stored import Stored
from stimuli.store.writing import write_clip
from tests.clips import assert_same, code_steps, write_noise
from tests.experiment.lab.pretend import sit
from tests.experiment.lab.test_wrong_pictures import flip_a_bit
from tests.studies import edit_study, write_study

STUDY = """
sources.clip.path = "clip.y4m"
session = { training = 0, grey_seconds = 0, break_minutes = 0 }
[conditions]
reference = []
sharp = ["sharpen"]
cubic = ["downscale:size=32x24", "bicubic"]
lanczos = ["downscale:size=32x24", "lanczos3", "sharpen"]
coded = ["encode:codec=h264,crf=30"]
small-coded = ["downscale:size=32x24", "encode:codec=h264,crf=30", "lanczos3"]
half-rate = ["fps:divide=2", "encode:codec=mpeg4", "fps"]
twice = ["encode:codec=h264,crf=30", "encode:codec=mjpeg"]
cropped = ["encode:codec=h264,crf=30", "crop:size=64x48"]
theirs.files = "theirs.mp4"
"""


def in_store(folder, store, text=STUDY, **options):
    study = write_study(folder, f'store = "{store}"\n{text}')
    build_study(study, **options)
    return study


def stimuli(study):
    return {condition: clip for (_, condition), clip in built_stimuli(study.recipes()).items()}


def contents(study):
    return {
        name: (
            clip.digest,
            clip.format,
            clip.rate,
            clip.notes,
            [[p.tobytes() for p in f] for f in clip.read()],
        )
        for name, clip in stimuli(study).items()
    }


def files(study):
    folder = study.folder / "stimuli/clip"
    return {path for path in folder.rglob("*.*") if path.suffix != ".json"}


@pytest.fixture
def folder(tmp_path):
    write_clip(moving_scene(Size(64, 48), 7, seed=0), tmp_path / "study/clip.y4m")
    code_steps(tmp_path / "study/theirs.mp4", 7)
    return tmp_path / "study"


@pytest.fixture
def expected(folder, tmp_path):
    return contents(in_store(shutil.copytree(folder, tmp_path / "full"), "y4m"))


@pytest.mark.parametrize("jobs", [1, 3])
def test_each_stimulus_has_its_smallest_form_and_the_same_pixels(folder, expected, jobs):
    study = in_store(folder, "compact", jobs=jobs)
    assert contents(study) == expected
    clips = stimuli(study)
    assert {name: (clip.path.suffix, list(map(str, clip.steps))) for name, clip in clips.items()} == {
        "reference": (".y4m", []),
        "sharp": (".y4m", ["sharpen"]),
        "cubic": (".y4m", ["bicubic"]),
        "lanczos": (".y4m", ["lanczos3", "sharpen"]),
        "coded": (".ivf", []),
        "small-coded": (".ivf", ["lanczos3"]),
        "half-rate": (".ivf", ["fps"]),
        "twice": (".ivf", []),
        "cropped": (".y4m", []),
        "theirs": (".mp4", []),
    }
    assert clips["cubic"].path == clips["lanczos"].path
    assert clips["sharp"].path.samefile(clips["reference"].path)
    assert files(study) == {clip.path for clip in clips.values()}
    for clip in clips.values():
        assert_same(clip.read(3), list(clip.read())[3:])
    assert build_study(study).built == 0


def test_measuring_the_report_and_the_browsers_streams_are_the_same(folder, expected, pairlab):
    def outcomes(study):
        pairlab("measure", study.folder)
        with open_service(study, "127.0.0.1", 0):
            streams = sorted(path.read_bytes() for path in study.folder.glob("web/*/*.reel"))
        assert streams
        return stored_metrics(study).to_csv(), study_pictures(study), prepare(study).span, streams

    text = 'task = "acr"\n' + STUDY.replace("training = 0", "training = 3")
    full, compact = in_store(folder.with_name("full"), "y4m", text), in_store(folder, "compact", text)
    assert outcomes(compact) == outcomes(full)
    with patch.object(Stored, "read", side_effect=AssertionError):  # What was found is kept.
        assert study_pictures(compact)["clip"].crops
        assert prepare(compact).span


def test_the_first_compact_format_still_plays(tmp_path):
    """Never make this fixture again. It has no sources, so nothing in it can be built anew."""
    study = load_study(shutil.copytree(Path(__file__).parent / "fixtures/compact-2", tmp_path / "study"))
    assert [clip.is_intact() for clip in stimuli(study).values()] == [True] * 10


def test_a_cluster_builds_the_same(folder, expected, dask):
    assert contents(in_store(folder, "compact", scheduler=dask[0])) == expected


@pytest.mark.parametrize("codec", ENCODERS)
def test_every_codec_plays_from_any_frame_and_ffmpeg_reads_its_file(tmp_path, codec):
    """The clip is longer than the distance between key frames, and its size must be padded."""
    write_clip(moving_scene(Size(66, 50), 270, seed=0), tmp_path / "clip.y4m")
    text = f'sources.clip.path = "clip.y4m"\nconditions = {{ a = [], b = ["encode:codec={codec}"] }}'
    clip = stimuli(in_store(tmp_path, "compact", text))["b"]
    frames, keys = list(clip.read()), clip.coding.key_frames
    assert len(keys) > 1
    for start in {keys[1] - 1, keys[1], keys[1] + 1, 269}:
        assert_same(clip.read(start), frames[start:])
    if codec == "hevc":
        return  # FFmpeg knows no tag for HEVC in IVF.
    with av.open(clip.path) as file:
        assert_same([(from_av(each)[0][:50, :66],) for each in file.decode()], [each[:1] for each in frames])


@pytest.mark.parametrize(
    "format", [Format(Size(65, 49), 10, "444"), Format(Size(64, 48), 12, "grey")], ids=str
)
def test_a_format_that_the_codec_lacks_comes_back_as_in_the_other_stores(tmp_path, format):
    text = (
        STUDY.split("sharp =")[0] + 'b = ["encode:codec=mpeg4,bitrate=100k,within=50%", "convert:depth=16"]'
    )
    for store in ("y4m", "compact"):
        write_noise(tmp_path / store / "clip.y4m", format)
    full, compact = (in_store(tmp_path / store, store, text) for store in ("y4m", "compact"))
    assert stimuli(compact)["b"].is_coded
    assert contents(compact) == contents(full)


def test_the_store_changes_in_every_direction_once_there_are_votes(folder, expected):
    sit(in_store(folder, "y4m"), "first")
    for store in ("compact", "compressed", "compact", "y4m"):
        study = in_store(folder, store)
        assert contents(study) == expected
        assert files(study) == {clip.path for clip in stimuli(study).values()}
        assert sum(not clip.is_full for clip in stimuli(study).values()) == (8 if store == "compact" else 0)
        assert build_study(study).built == 0
    sit(in_store(folder, "compact"), "second")


def test_a_booth_plays_a_copy_without_sources_and_can_store_it_in_full(folder, expected, tmp_path):
    in_store(folder, "compact")
    booth = shutil.copytree(folder, tmp_path / "booth", copy_function=shutil.copyfile)
    for name in ("clip.y4m", "theirs.mp4"):
        (booth / name).unlink()
    assert contents(load_study(booth)) == expected
    study = in_store(booth, "compact", 'keep_full = ["coded", "theirs"]' + STUDY)
    assert [name for name, clip in stimuli(study).items() if clip.is_full] == [
        "reference",
        "coded",
        "cropped",
        "theirs",
    ]
    assert contents(in_store(booth, "y4m")) == expected
    remarks = []
    assert contents(in_store(booth, "compact", on_remark=remarks.append)) == expected
    assert "stay stored in full" in remarks[0]


def test_a_stimulus_that_would_come_out_differently_stays_in_full(folder, expected, monkeypatch):
    in_store(folder, "y4m")
    monkeypatch.setattr(steps, "lanczos3", steps.lanczos4)
    remarks = []
    study = in_store(folder, "compact", on_remark=remarks.append)
    assert contents(study) == expected
    assert [remark.split()[0] for remark in sorted(remarks)] == ["'lanczos'", "'small-coded'"]
    assert build_study(study, on_remark=pytest.fail).built == 0


def test_a_computer_that_computes_other_pixels_is_told_from_a_damaged_file(folder, monkeypatch):
    clips = stimuli(in_store(folder, "compact"))
    with monkeypatch.context() as patch:
        patch.setattr(filters, "cubic", lambda b, c: filters.MITCHELL)
        with pytest.raises(DamagedStimulus, match="this computer makes other pixels"):
            clips["cubic"].frame(0)
    for name in ("cubic", "coded", "small-coded"):
        flip_a_bit(clips[name].path, 0.8)
        with pytest.raises(DamagedStimulus, match="damaged or replaced"):
            list(clips[name].read())


def test_editing_or_losing_one_stimulus_leaves_the_others_whole(folder, expected):
    study = edit_study(
        in_store(folder, "compact"),
        "reference = []",
        'reference = ["crop:size=64x48", "mitchell:size=64x48"]',
    )
    assert build_study(study).built == 1
    assert contents(study)["sharp"] == expected["sharp"]
    stimuli(study)["cubic"].path.unlink()
    assert build_study(study).built == 2
    study = edit_study(study, "size=32x24", "size=16x12")
    assert build_study(study).built == 3
    assert files(study) == {clip.path for clip in stimuli(study).values()}


def test_a_file_system_without_hard_links(folder, expected, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    assert contents(in_store(folder, "compact")) == expected


@pytest.mark.parametrize(
    "change", [{"playback_steps": ["python:function=x.py:f"]}, {"file": "shared/../../../clip.y4m"}]
)
def test_a_record_can_name_no_code_and_no_outside_file(folder, change):
    study, path = in_store(folder, "compact"), folder / "stimuli/clip/cubic.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change))
    with pytest.raises(InputError, match=r"'cubic' of 'clip' (is not built|has lost its file)"):
        stimuli(study)


def test_a_large_build_suggests_the_compact_store(folder, monkeypatch):
    monkeypatch.setattr(updating, "LARGE_BYTES", 100_000)
    remarks = []
    in_store(folder, "y4m", on_remark=remarks.append)
    assert 'take 322.6 kB. With store = "compact"' in remarks[-1]


def test_the_steps_that_run_during_playback_keep_their_pixels():
    """A compact study cannot be played once they change. The fingerprints tie each revision to its pixels."""
    revisions = {name: step.revision for name, step in STEPS.items() if step.playable}
    assert revisions == dict.fromkeys(revisions, 1) | {"convert": 2}
