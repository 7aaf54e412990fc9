import json
from concurrent.futures import ThreadPoolExecutor

import av
import pytest

from processing.colour import convert_to
from processing.frames import Clip, Format, Size
from processing.sharpen import sharpen
from processing.synthetic import moving_scene
from stimuli import vmaf
from stimuli.store.writing import write_clip

pytestmark = pytest.mark.skipif("libvmaf" not in av.filter.filters_available, reason="PyAV has no libvmaf")


def damaged_and_original(format):
    original = list(convert_to(moving_scene(format.size, 4, seed=0), format).frames)
    coarse = [tuple(plane >> (format.depth - 4) << (format.depth - 4) for plane in each) for each in original]
    return [*coarse[:2], *sharpen(Clip(format, iter(original[2:]))).frames], original


def scores(format, frames, originals):
    found = []
    with vmaf.vmaf_scores(format, found) as add:
        for frame, original in zip(frames, originals, strict=True):
            add(frame[0], original[0])
    return found


@pytest.mark.parametrize(
    ("format", "model"),
    [
        (Format(Size(130, 74)), "vmaf_v0.6.1"),
        (Format(Size(130, 74), 10, "422"), "vmaf_v0.6.1"),
        (Format(Size(130, 74)), "vmaf_4k_v0.6.1"),
    ],
)
def test_scores_are_those_of_ffmpeg_reading_the_files_itself(format, model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(vmaf, "vmaf_model", lambda size: model)
    clips = damaged_and_original(format)
    for name, frames in zip("ab", clips, strict=True):
        write_clip(Clip(format, iter(frames)), tmp_path / f"{name}.y4m")
    graph = f"movie=a.y4m[a];movie=b.y4m[b];[a][b]libvmaf=model=version={model}:log_fmt=json:log_path=log"
    with av.open(graph, format="lavfi") as container:
        assert len(list(container.decode(video=0))) == 4
    expected = [frame["metrics"]["vmaf"] for frame in json.loads((tmp_path / "log").read_bytes())["frames"]]
    assert scores(format, *clips) == expected
    assert len(set(expected)) > 2


@pytest.mark.parametrize("depth", [9, 12, 14, 16])
def test_every_depth_scores_like_eight_bits(depth):
    format = Format(vmaf.MIN_SIZE)
    clips = damaged_and_original(format)
    deep = Format(format.size, depth)
    twins = [convert_to(Clip(format, iter(frames)), deep).frames for frames in clips]
    assert scores(deep, *twins) == pytest.approx(scores(format, *clips), abs=0.005)


def test_threads_change_no_score(monkeypatch):
    format = Format(Size(80, 48))
    clips = damaged_and_original(format)
    monkeypatch.setenv("PAIRLAB_THREADS", "1")
    alone = scores(format, *clips)
    monkeypatch.setenv("PAIRLAB_THREADS", "3")
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: scores(format, *clips), range(3))) == [alone] * 3


@pytest.mark.parametrize(
    ("size", "model"),
    [
        ("3840x2160", "vmaf_4k_v0.6.1"),
        ("3840x1600", "vmaf_4k_v0.6.1"),
        ("1920x1080", "vmaf_v0.6.1"),
        ("99x32", None),
        ("68x99", None),
    ],
)
def test_the_model_follows_the_size(size, model):
    assert vmaf.vmaf_model(Size.parse(size)) == model
