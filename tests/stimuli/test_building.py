import json
import shutil
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest

from experiment.study import load_study
from processing.errors import InputError
from processing.frames import Clip, Format, Size
from processing.resample import steps
from processing.superres import multiframe
from processing.synthetic import moving_scene
from stimuli.building import build_stimuli, rendering
from stimuli.chain import Setting, apply_steps
from stimuli.files import exclusive
from stimuli.reading import decoded
from stimuli.store.records import built_stimuli
from stimuli.store.writing import write_clip
from tests.clips import SMALL, assert_same, code_steps, read, write_noise
from tests.memory import ArrayMemory
from tests.studies import edit_study, write_study

STUDY = """
[sources.clip]
path = "clip.mkv"

[conditions]
reference = []
cubic = ["downscale:size=24x18", "bicubic"]
lanczos = ["downscale:size=24x18", "lanczos3"]
sharp = ["downscale:size=24x18", "lanczos3", "sharpen"]
"""


@pytest.fixture
def study(tmp_path):
    write_noise(tmp_path / "study" / "clip.mkv")
    return write_study(tmp_path / "study", STUDY)


def build(study, **options):
    return build_stimuli(study.recipes(), store=study.file.store, **options)


def files(study):
    folder = study.folder / "stimuli"
    return sorted(path.name for path in folder.rglob("*") if path.is_file() and path.parent != folder)


def assert_as_if_made_alone(study, but=None):
    format, source = read(study.folder / "clip.mkv")
    stimuli = built_stimuli(study.recipes())
    for recipe in (recipe for recipe in study.recipes() if recipe.condition != but):
        alone = apply_steps(Clip(format, iter(source)), recipe.calls, Setting(format.size))
        assert_same(stimuli["clip", recipe.condition].read(), alone.frames)


@pytest.mark.parametrize("store", ["y4m", "compressed"])
@pytest.mark.parametrize("jobs", [1, 3])
def test_shared_steps_run_once_and_change_no_pixel(study, monkeypatch, store, jobs):
    study = write_study(study.folder, f'store = "{store}"{STUDY}')
    calls, resize, decode = Counter(), steps.resize_frame, decoded.decode
    with monkeypatch.context() as patch:
        patch.setattr(steps, "resize_frame", lambda *given: calls.update([given[2]]) or resize(*given))
        patch.setattr(decoded, "decode", lambda *given: counted(decode(*given), calls))
        assert build(study, jobs=jobs).built == 4
    assert calls == {"decoded": 3, Size(24, 18): 3, SMALL.size: 6}
    assert_as_if_made_alone(study)
    assert len(files(study)) == 8


def test_pocs_and_rsr_search_for_motion_once_between_them(study, monkeypatch):
    write_clip(moving_scene(SMALL.size, 4, seed=0), study.folder / "clip.mkv")
    text = "".join(f'{name} = ["downscale:size=24x18", "{name}"]\n' for name in ("pocs", "rsr"))
    study, searches, register = write_study(study.folder, STUDY + text), [], multiframe.register
    with monkeypatch.context() as patch:
        patch.setattr(multiframe, "register", lambda *given: searches.append(1) or register(*given))
        build(study)
    assert len(searches) == 3
    assert_as_if_made_alone(study)


def test_conditions_that_share_a_way_through_rgb_go_on_in_rgb(study):
    """Y4M holds no RGB, so neither a scratch file nor the stimulus `rgb` can stand for that point."""
    start = '"downscale:size=24x18", "nearest", "convert:chroma=rgb"'
    back = '"convert:chroma=420,range=limited"'
    text = STUDY + "".join(
        f'{name} = [{start}, "downscale:size=16x12", "{name}", {back}]\n' for name in ("sinc", "bilinear")
    )
    text += f'sharper = [{start}, "sharpen", {back}]\nrgb = [{start}]\n'
    for more in ("", f'later = [{start}, "sharpen:amount=1", {back}]'):
        build(study := write_study(study.folder, text + more))
        assert_as_if_made_alone(study, but="rgb")


def counted(frames, calls):
    for frame in frames:
        calls["decoded"] += 1
        yield frame


@pytest.mark.parametrize(
    "format",
    [replace(SMALL, depth=10), Format(Size(49, 37)), replace(SMALL, layout="444", depth=16, range="full")],
    ids=str,
)
def test_the_compressed_store_is_lossless(study, format):
    write_noise(study.folder / "clip.mkv", format)
    study = write_study(study.folder, f'store = "compressed"{STUDY}')
    build(study)
    assert_as_if_made_alone(study)


def test_only_what_changed_is_built_again(study):
    build(study)
    assert build(study).built == 0
    study = edit_study(study, '"sharpen"', '"sharpen:amount=1"')
    with pytest.raises(InputError, match="'sharp' of 'clip' was built from another source or with other"):
        built_stimuli(study.recipes())
    assert build(study).built == 1
    (study.folder / "stimuli/clip/cubic.y4m").unlink()
    write_noise(study.folder / "stimuli/clip/lanczos.y4m", seed=5)
    assert build(study).built == 2
    assert_as_if_made_alone(study)
    write_noise(study.folder / "clip.mkv", seed=1)
    assert build(study).built == 4
    assert_as_if_made_alone(study)


def test_a_copy_without_its_sources_is_up_to_date(study, tmp_path):
    build(study)
    shutil.copytree(study.folder, tmp_path / "booth", copy_function=shutil.copyfile)
    (tmp_path / "booth" / "clip.mkv").unlink()
    assert build(load_study(tmp_path / "booth")).built == 0


def test_the_record_tells_how_a_stimulus_was_made(study):
    build(study)
    record = json.loads((study.folder / "stimuli/clip/sharp.json").read_text())
    assert record["recipe"]["steps"] == ["downscale:size=24x18", "lanczos3", "sharpen"]
    assert (record["version"], record["frames"], record["about"]["source"]) == (1, 3, "clip.mkv")


def test_an_interrupted_build_keeps_what_was_finished(study):
    def interrupt(done, total):
        if done == 10:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        build(study, on_progress=interrupt)
    assert files(study) == ["cubic.json", "cubic.y4m", "reference.json", "reference.y4m"]
    assert build(study).built == 2
    assert_as_if_made_alone(study)


def test_space_is_checked_before_anything_is_written(study, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=30_000))
    with pytest.raises(InputError, match=r"needs 33\.0 kB of disk, and 30\.0 kB are free"):
        build(study)
    assert files(study) == []


def test_memory_does_not_grow_with_length(study, monkeypatch):
    format, peaks = Format(Size(320, 180)), []
    for count in 3, 40:
        write_noise(study.folder / "long.y4m", format, count)
        study = write_study(study.folder, STUDY.replace("clip.mkv", "long.y4m"))
        with ArrayMemory() as memory:
            monkeypatch.setattr(rendering, "ticking", memory.watch)
            build(study)
        peaks.append(memory.peak)
    assert 0 < peaks[1] < peaks[0] + 10 * format.frame_bytes


def test_two_builds_cannot_run_at_once(study):
    with exclusive(study.folder / "stimuli" / ".lock", ""), pytest.raises(InputError, match="another build"):
        build(study)


@pytest.mark.parametrize(
    ("size", "count", "message"),
    [(Size(24, 18), 3, "comes out 24x18, but its source is 48x36"), (SMALL.size, 2, "has 2 frames, but its")],
)
def test_ready_made_files_are_checked_first(study, size, count, message):
    write_noise(study.folder / "ready/clip.mkv", Format(size), count)
    with pytest.raises(InputError, match=f"'theirs' of 'clip'.*{message}"):
        build(write_study(study.folder, STUDY + 'theirs = { files = "ready/{source}.mkv" }'))
    assert files(study) == []


def test_a_ready_made_file_has_its_bitrate_whatever_its_title(study):
    path = study.folder / "theirs.mkv"
    write_noise(study.folder / "clip.mkv", Format(Size(64, 48)))
    code_steps(path, 3)
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"L\xe9vf"))  # not UTF-8
    build(study := write_study(study.folder, STUDY + 'theirs.files = "theirs.mkv"'))
    assert built_stimuli(study.recipes())["clip", "theirs"].notes["ready-made"]["real_bitrate"] > 0


def test_identical_conditions_are_pointed_out(study, pairlab):
    write_noise(study.folder / "ready/clip.y4m")
    write_study(study.folder, STUDY + "theirs = { files = 'ready\\{source}.y4m' }")
    assert "identical, pixel for pixel: reference, theirs" in pairlab("build", study.folder).err


def test_a_source_of_another_size_is_refused_or_cropped(study):
    study = write_study(study.folder, f'size = "40x30"{STUDY}')
    with pytest.raises(InputError, match=r'it is 48x36.*steps = \["crop:size=40x30"\]'):
        build(study)
    study = edit_study(study, "[conditions]", 'steps = ["crop:size=40x30"]\n[conditions]')
    build(study)
    assert {clip.format.size for clip in built_stimuli(study.recipes()).values()} == {Size(40, 30)}


def test_names_cannot_lead_out_of_the_study(study, tmp_path):
    text = STUDY.replace("sources.clip", 'sources.".."').replace("cubic =", '"../../é 1.5" =')
    build(write_study(study.folder, text))
    assert [path.name for path in tmp_path.iterdir()] == ["study"]
    assert len(list(study.folder.glob("stimuli/*/*.y4m"))) == 4
