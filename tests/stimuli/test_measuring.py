from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from processing.colour import convert_to
from processing.errors import InputError
from processing.frames import Clip, Format, Size
from processing.synthetic import moving_scene
from stimuli import measuring
from stimuli.chain import Setting
from stimuli.measuring import MeasureTask, measure, measure_all
from stimuli.measuring.clips import measure_against, measure_alone
from stimuli.measuring.matching import cautions, matched
from stimuli.reading import probe
from stimuli.source import Source
from stimuli.store.writing import write_clip
from tests.clips import code_steps, noise, write_noise

SMALL = Format(Size(80, 48))
NAMES = "the clip", "the reference"


def clip(format, frames):
    return Clip(format, iter(frames))


@pytest.fixture
def task(tmp_path, monkeypatch):
    """Its motion changes from frame to frame, so that a chunk which misses a neighbour shows in VMAF."""
    monkeypatch.setattr(measuring.sharing, "CHUNK_FRAMES", 3)
    scene = moving_scene(Size(80, 48), 30, seed=0)
    frames = list(scene.frames)
    frames = [frames[index] for index in (0, 5, 9, 9, 20, 22, 22, 29, 3, 4, 4)]
    write_clip(clip(scene.format, frames), tmp_path / "original.y4m")
    write_clip(clip(scene.format, [(y & 0xF0, cb, cr) for y, cb, cr in frames]), tmp_path / "coarse.mkv")
    return MeasureTask(*(Setting(source=Source(tmp_path / name)) for name in ("coarse.mkv", "original.y4m")))


def test_chunks_give_the_values_of_the_whole_clip(task):
    tasks, seen = [task, MeasureTask(task.clip)], []
    found = dict(measure_all(tasks, jobs=3, on_progress=lambda *counts: seen.append(counts)))
    assert found == dict(enumerate(map(measure, tasks)))
    assert [len(each.frames) for each in found.values()] == [11, 11]
    assert seen[-1] == (22, 22)


@pytest.mark.parametrize("rate", [25, 60])
def test_chunks_reach_as_far_as_each_metric_looks(tmp_path, monkeypatch, rate):
    monkeypatch.setattr(measuring.sharing, "CHUNK_FRAMES", 5)
    scene = moving_scene(Size(320, 240), 20, seed=0)
    frames = list(scene.frames)
    frames = [frames[index] for index in (0, 5, 9, 9, 2, 12, 12, 19, 3, 4, 4, 8, 15, 15, 14)]
    for name, own in ("a.y4m", [(y & 0xF8, cb, cr) for y, cb, cr in frames]), ("b.y4m", frames):
        write_clip(Clip(scene.format, iter(own), Fraction(rate)), tmp_path / name)
    settings = [Setting(source=Source(tmp_path / name)) for name in ("a.y4m", "b.y4m")]
    for name in ("vmaf_v1", "xpsnr_y"):
        task = MeasureTask(*settings, [name])
        assert dict(measure_all([task], jobs=2)) == {0: measure(task)}


def test_a_cluster_gives_the_same_values_although_a_worker_is_killed(task, dask):
    address, processes = dask
    tasks, local = [task] * 3, measure(task)  # first, or each worker would compile the kernels as well
    found = dict(measure_all(tasks, scheduler=address, on_progress=lambda *_: processes[0].kill()))
    assert processes[0].wait()
    assert found == dict.fromkeys(range(3), local)


@pytest.mark.parametrize("layout", ["420", "422", "444", "grey", "rgb"])
@pytest.mark.parametrize(("size", "count"), [(Size(1, 1), 1), (Size(5, 2), 2), (Size(69, 33), 2)])
def test_every_layout_and_size_is_measured(layout, size, count):
    format = Format(size, 10, layout)
    frames = noise(format, count)
    same = measure_against(clip(format, frames), clip(format, frames), NAMES).summary()
    assert (same["frames"], same["psnr_y"], same["ssim"], same["nnzp"]) == (count, 100, 1, 0)
    assert same["blocking"] == same["ringing"] == 0
    assert (same["psnr_cb"] is None) == (layout == "grey")
    assert (same["vmaf"] is None) == (size.width < 69)
    alone = measure_alone(clip(format, frames)).summary()
    assert all(alone[name] == same[name] for name in ("si", "ti", "si_2008", "ti_2008"))
    assert (alone["ti"] is None) == (alone["flicker"] is None) == (count == 1)


@pytest.mark.parametrize("change", [{"depth": 10}, {"depth": 12, "range": "full"}])
def test_another_depth_or_range_is_no_damage(change):
    frames = [tuple(plane.clip(16, 235) for plane in frame) for frame in noise(SMALL, 2)]
    twin = convert_to(clip(SMALL, frames), replace(SMALL, **change))
    assert measure_against(twin, clip(SMALL, frames), NAMES).summary()["psnr_y"] > 80
    assert any("are compared as" in text for text in cautions(twin.format, SMALL, 25, []))


def test_a_flat_clip_has_finite_values():
    flat = [[tuple(np.full(shape, level, np.uint8) for shape in SMALL.shapes)] * 2 for level in (16, 20)]
    values = measure_against(*(clip(SMALL, frames) for frames in flat), NAMES).summary()
    assert values["mse_y"] == 16
    assert np.isfinite([value for name, value in values.items() if name != "vmaf_model"]).all()


def test_an_untagged_clip_is_read_like_its_reference(tmp_path):
    write_noise(tmp_path / "tagged.mkv", Format(Size(64, 48), matrix="bt2020"))
    code_steps(tmp_path / "bare.mp4", 3)
    sources = Source(tmp_path / "bare.mp4"), Source(tmp_path / "tagged.mkv")
    assert probe(sources[0]).format.matrix == "bt601"
    for order in sources, sources[::-1]:
        assert [probe(each).format.matrix for each in matched(*order)] == ["bt2020"] * 2


def test_hdr_and_a_missing_vmaf_are_pointed_out():
    tiny = Format(Size(16, 16))
    assert "no vmaf" in next(cautions(tiny, tiny, 25, ["vmaf"]))
    pq = replace(SMALL, transfer=16)
    assert not list(cautions(SMALL, SMALL, 25, ["vmaf"]))
    assert "made for SDR" in next(cautions(pq, pq, 25, ["vmaf"]))
    assert "PQ and SDR" in next(cautions(pq, SMALL, 25, []))


def test_a_length_that_shows_only_on_reading_is_refused_too(task, tmp_path):
    write_noise(tmp_path / "short.y4m", SMALL, 7)
    unequal = replace(task, clip=Setting(source=Source(tmp_path / "short.y4m")), start=5, stop=8)
    with pytest.raises(InputError, match=r"short\.y4m has 7 frames, but .*original\.y4m has 11"):
        measure(unequal)
