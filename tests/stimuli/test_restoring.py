import csv
import io
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pytest
from skimage.metrics import structural_similarity

from processing.errors import InputError
from processing.frames import Format, Size
from processing.restoration.steps import deblock
from stimuli import restoring
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.coding import encode
from stimuli.reading import open_clip
from stimuli.restoring import restore
from stimuli.source import Source
from stimuli.store.writing import write_clip
from tests.memory import ArrayMemory
from tests.processing.restoration.clips import clip_of, coded, noise, quality, same, scene

LEVELS = ["pixel", "frame", "sequence"]


@cache
def damaged():
    return coded(scene())


def restored(blind=True, **options):
    return list(restore(clip_of(damaged()), reference=None if blind else clip_of(scene()), **options).frames)


def luma_rows(log):
    with log.open(newline="") as file:
        return [row for row in csv.DictReader(file) if row["plane"] == "Y"]


@pytest.mark.parametrize("blind", [True, False])
@pytest.mark.parametrize("level", LEVELS)
def test_it_mends_every_plane_and_leaves_clean_clips_alone(level, blind):
    result = restored(blind, level=level)
    for plane in range(3):
        assert quality(result, scene(), plane) > quality(damaged(), scene(), plane) + 0.01
    clean = restore(clip_of(scene()), level=level, reference=None if blind else clip_of(scene()))
    assert same(clean.frames, scene())


@pytest.mark.parametrize(("codec", "q"), [("mjpeg", 2), ("mpeg2", 12), ("mpeg4", 12), ("h264", 34)])
def test_it_helps_real_codecs_that_it_is_told_nothing_of(codec, q):
    format = Format(Size(192, 160))
    truth = scene(1, 3, format.size)
    frames = list(encode(clip_of(truth, format), codec=codec, q=q).frames)
    assert quality(restore(clip_of(frames, format)).frames, truth) > quality(frames, truth)


@pytest.mark.parametrize(
    ("file", "q", "paper", "spp"),
    [
        ("akiyo_cif_lossless.mp4", 3, 0.0029, 0),
        ("akiyo_cif_lossless.mp4", 19, 0.0312, 0.0225),
        ("foreman_cif.y4m", 3, 0.0093, 0),
        ("foreman_cif.y4m", 19, 0.0592, 0.0248),
    ],
)
def test_the_papers_cases(data, file, q, paper, spp):
    """On luma and three frames; the benchmark takes all fourteen."""
    clip = open_clip(Source(data / "classic" / file, frames=3))
    grey, truth = Format(clip.format.size, layout="grey"), [frame[:1] for frame in clip.frames]
    frames = list(encode(clip_of(truth, grey), codec="mjpeg", q=q).frames)
    for reference, least in ((clip_of(truth, grey), paper), (None, spp)):
        result = restore(clip_of(frames, grey), reference=reference)
        assert quality(result.frames, truth) - quality(frames, truth) >= least


@pytest.mark.parametrize("level", ["frame", "sequence"])
def test_a_search_finds_the_setting_that_ssim_likes_best(level, tmp_path):
    options = {"filters": "deblock", "scales": "0.25+1+4", "strength": 20, "rounds": 1, "alpha": 0}
    result = restored(False, level=level, log=tmp_path / "log.csv", **options)
    tries = {each: list(deblock(clip_of(damaged()), strength=each).frames) for each in (5, 20, 80)}
    best = max(tries, key=lambda each: quality(tries[each], scene()))
    assert same([frame[:1] for frame in result], [frame[:1] for frame in tries[best]])
    rows = luma_rows(tmp_path / "log.csv")
    assert [row["frame"] for row in rows] == (["all"] if level == "sequence" else list("0123"))
    assert {row["winner"] for row in rows} == {{5: "deblock*0.25", 20: "deblock", 80: "deblock*4"}[best]}


def test_the_cost_is_the_lost_ssim_as_a_share_of_the_coded_planes(tmp_path):
    result = restored(False, level="frame", filters="deblock", rounds=1, alpha=0, log=tmp_path / "log.csv")
    form = {"data_range": 255, "gaussian_weights": True, "use_sample_covariance": False, "full": True}
    after, before = (
        1 - structural_similarity(each[0][0], scene()[0][0], **form)[1].mean() for each in (result, damaged())
    )
    assert float(luma_rows(tmp_path / "log.csv")[0]["cost_deblock"]) == pytest.approx(
        after / before, abs=1e-4
    )


def test_rounds_lower_the_cost_until_they_converge_or_run_out(tmp_path):
    counts = []
    for rounds in (2, None, 9):
        restored(False, rounds=rounds, log=tmp_path / "log.csv")
        rows = [row for row in luma_rows(tmp_path / "log.csv") if row["frame"] == "1"]
        costs = [float(row["cost_unchanged"]) for row in rows]
        assert costs[0] <= 1.45
        assert (np.diff(costs) < 0).all()
        counts.append(len(rows))
    assert 2 == counts[0] < counts[1] < counts[2] <= 9


def test_a_fixed_delta_says_how_far_to_go():
    near, far = (quality(restored(delta=delta, level="frame"), damaged()) for delta in (0.995, 0.9))
    assert near > far + 0.02


def test_the_map_shows_which_filter_changed_each_pixel(tmp_path):
    result = restored(False, rounds=1, map=tmp_path / "map_%02d.png", log=tmp_path / "log.csv")
    assert sorted(path.name for path in tmp_path.glob("*.png")) == [f"map_0{n}.png" for n in range(4)]
    picture = cv2.imread(str(tmp_path / "map_02.png"))[..., ::-1]
    assert np.array_equal(picture.any(axis=2), result[2][0] != damaged()[2][0])
    orange = (picture == (0xE6, 0x9F, 0)).all(axis=2)
    assert orange.mean() == pytest.approx(
        float(luma_rows(tmp_path / "log.csv")[2]["share_deblock"]), abs=1e-5
    )


def test_a_chain_reads_the_options_and_the_source(tmp_path):
    write_clip(clip_of(scene()), tmp_path / "a.y4m")
    setting = Setting(folder=tmp_path, source=Source(tmp_path / "a.y4m"), source_name="a")
    step = parse_step("restore:reference=source,scales=0.5,1,rounds=1,map=maps/{source}.png")
    result = apply_steps(clip_of(damaged()), [step], setting)
    assert same(result.frames, restored(False, scales="0.5+1", rounds=1))
    assert [path.name for path in (tmp_path / "maps").iterdir()] == ["a.png"]
    assert result.notes["restore"]["map_colours"]["deblock*0.5"] == "orange"


@pytest.mark.parametrize("blind", [True, False])
def test_the_output_is_the_same_on_any_number_of_threads(blind, monkeypatch):
    results, before = [], cv2.getNumThreads()
    for threads in (1, 3):
        monkeypatch.setenv("PAIRLAB_THREADS", str(threads))
        cv2.setNumThreads(threads)
        results.append(restored(blind))
    cv2.setNumThreads(before)
    assert same(*results)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    ("format", "count"),
    [(Format(Size(1, 1)), 2), (Format(Size(35, 7), 10, "422"), 1), (Format(Size(9, 9), 16, "grey"), 0)],
)
def test_every_format_comes_back_whole(level, format, count):
    frames = noise(format, count)
    for options in ({"strength": 30}, {"reference": clip_of(frames[::-1], format)}):
        result = list(restore(clip_of(frames, format), level=level, **options).frames)
        assert [[plane.shape for plane in frame] for frame in result] == [format.shapes] * count
        assert all(plane.dtype == format.dtype for frame in result for plane in frame)


@pytest.mark.parametrize("level", ["pixel", "sequence"])
def test_memory_does_not_grow_with_the_clip(level):
    def peak(count):
        frames = (tuple(plane.copy() for plane in damaged()[0]) for _ in range(count))
        with ArrayMemory() as memory:
            restored = restore(clip_of(memory.watch(frames)), level=level, filters="deblock", rounds=1)
            assert sum(1 for _ in memory.watch(restored.frames)) == count
        return memory.peak

    assert 0 < peak(48) < peak(8) + 8 * clip_of([]).format.frame_bytes


def test_a_full_disk_is_explained(monkeypatch):
    if not Path("/dev/full").exists():
        pytest.skip("needs /dev/full")
    monkeypatch.setattr(restoring, "_scratch", lambda: io.FileIO("/dev/full", "r+"))
    with pytest.raises(InputError, match="Point TMPDIR to a larger disk"):
        restored(level="sequence")


@pytest.mark.parametrize(("count", "message"), [(3, "ends after 3"), (5, "goes on after the clip's 4")])
def test_a_reference_of_another_length_is_refused_and_leaves_no_log(count, message, tmp_path):
    result = restore(clip_of(scene()), reference=clip_of((scene() * 2)[:count]), log=tmp_path / "log.csv")
    with pytest.raises(InputError, match=message):
        list(result.frames)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": clip_of([], Format(Size(64, 48)))}, "reference is 64x48 and the clip is 128x96"),
        ({"reference": clip_of([]), "delta": 0.9}, "only one of the two"),
        ({"filters": "deblock+regularise"}, "Did you mean 'regularize'"),
        ({"scales": "1+nan"}, "as in 0.5"),
        ({"scales": "1+2+3+4+5"}, "15 candidates"),
        ({"rounds": 0}, "from 1 to 50"),
        ({"log": Path("clip.y4m")}, "ends in .csv"),
        ({"map": Path("map.png"), "level": "frame"}, "no map at level=frame"),
    ],
)
def test_wrong_options_are_refused_at_once(options, message):
    with pytest.raises(InputError, match=message):
        restore(clip_of([]), **options)
