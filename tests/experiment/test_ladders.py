"""Grids, half-rate conditions, and the factors that they give the analysis."""

import json
import shutil
import subprocess
from fractions import Fraction

import pandas as pd
import pytest

from experiment.building import build_study
from experiment.reporting.factors import study_factors
from processing.errors import InputError
from processing.frames import Clip, Size
from processing.synthetic import moving_scene
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.steps import STEPS
from stimuli.store.records import built_stimuli
from stimuli.store.writing import write_clip
from tests.clips import SMALL, assert_same, noise, write_noise
from tests.studies import write_study

HEAD = 'sources.clip.path = "clip.y4m"\n[conditions]\nreference = []\n'


def built(folder, conditions):
    study, warnings = write_study(folder, HEAD + conditions), []
    build_study(study, on_warning=warnings.append)
    return study, {name: clip for (_, name), clip in built_stimuli(study.recipes()).items()}, warnings


def test_a_grid_is_its_conditions_written_out(tmp_path):
    study = write_study(
        tmp_path,
        HEAD + '"{codec}-{rate}" = { steps = ["encode:codec={codec},bitrate={rate}"], '
        'grid = { codec = ["h264", "vp9"], rate = [2e6, "8M"] } }\n'
        '"qp{qp}" = { files = "{source}/{qp}.mp4", start = 2, grid = { qp = [22], codec = "vvc" } }',
    )
    assert [(each.condition, *map(str, each.calls)) for each in study.recipes()[1:5]] == [
        (f"{codec}-{rate}", f"encode:bitrate={rate},codec={codec}")
        for codec in ("h264", "vp9")
        for rate in ("2000000", "8M")
    ]
    ready = study.recipes()[5].ready_made
    assert (ready.path, ready.start) == (tmp_path / "clip" / "22.mp4", 2)
    assert list(study_factors(study).codec[1:]) == ["h264", "h264", "vp9", "vp9", "vvc"]


@pytest.mark.parametrize(
    ("name", "step", "grid", "message"),
    [
        ("a", "sharpen:amount={n}", "{ n = [1, 2] }", "Put {n} into its name"),
        ("a{n}", "sharpen", "{ n = [1, 2] }", "Put {n} into its steps"),
        ("a{rate}", "sharpen:amount={rat}", "{ rate = [1, 2] }", "Did you mean 'rate'"),
        ("a{n}", "sharpen:amount={n}", "{ n = [1, 1.0] }", "two conditions called 'a1'"),
        ("a{n}", "sharpen:amount={n}", "{ n = [] }", "list of words or numbers"),
        ("a", "sharpen", "{ content = [1] }", "cannot be a grid's key"),
        ("a", "sharpen", "[1]", "Write its grid as in"),
        ("a{n}", "sharpen:amount={n}", f"{{ n = {list(range(101))} }}", "makes 101 conditions"),
    ],
)
def test_a_wrong_grid_is_explained(tmp_path, name, step, grid, message):
    with pytest.raises(InputError, match=message):
        write_study(tmp_path, f'{HEAD}"{name}" = {{ steps = ["{step}"], grid = {grid} }}')


@pytest.mark.parametrize("name", [name for name, step in STEPS.items() if step.upscaler])
def test_an_upscaler_with_nothing_to_enlarge_passes_the_clip_through(name):
    steps = map(parse_step, [f"downscale:size={SMALL.size}", name])
    assert_same(apply_steps(Clip(SMALL, iter(noise())), steps, Setting(SMALL.size)).frames, noise())


@pytest.mark.parametrize(
    ("step", "rate", "shown"),
    [
        ("fps:divide=2", 15, [0, 2, 4]),
        ("fps:rate=20", 20, [0, 1, 3, 4]),
        ("fps:rate=45", 45, [0, 0, 1, 2, 2, 3, 4, 4]),
    ],
)
def test_fps_takes_the_frame_that_was_on_screen(step, rate, shown):
    frames = noise(count=5)
    clip = apply_steps(Clip(SMALL, iter(frames), Fraction(30)), [parse_step(step)], Setting())
    assert clip.rate == rate
    assert_same(clip.frames, [frames[index] for index in shown])


def test_half_rate_conditions_come_back_to_the_sources_rate_and_length(tmp_path):
    frames = write_noise(tmp_path / "clip.y4m", count=5)
    write_clip(Clip(SMALL, iter(frames[::2])), tmp_path / "half.y4m")  # tagged with the wrong rate
    _, clips, _ = built(
        tmp_path,
        'held = ["fps:divide=2", "fps"]\ncoded = ["fps:divide=2", "encode:codec=h264,q=0", "fps"]\n'
        'ready = { files = "half.y4m", steps = ["fps"] }',
    )
    for name in ("held", "coded", "ready"):
        assert clips[name].rate == 25
        assert_same(clips[name].read(), [frames[index] for index in (0, 0, 2, 2, 4)])
    note = clips["coded"].notes["encode"]
    assert note["real_bitrate"] == round(8 * note["bytes"] / (3 / 12.5))
    with pytest.raises(InputError, match='End it with the step "fps"'):
        built(tmp_path, 'held = ["fps:divide=2"]')


def test_a_missed_bitrate_is_told(tmp_path):
    write_noise(tmp_path / "clip.y4m")
    step = "encode:codec=mpeg4,bitrate=90M"
    *_, warnings = built(tmp_path, f'one = ["{step}"]\nmany = ["{step},within=5%"]')
    told = [text.rpartition("not 90,000. ")[2] for text in warnings if "kbit/s" in text]
    assert told == ["Add within=5% to the step.", "The encoder can come no nearer."]


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the ffmpeg command")
def test_factors_hold_the_real_bitrate_of_coded_and_ready_made_stimuli(tmp_path):
    write_clip(moving_scene(Size(96, 64), 5, seed=0), tmp_path / "clip.y4m")
    for words in ("-crf 20 20.264", "-crf 35 35.264", "-c:v ffv1 lossless.mkv"):
        subprocess.run(f"ffmpeg -v error -i clip.y4m {words}".split(), cwd=tmp_path, check=True)
    study, clips, _ = built(
        tmp_path,
        '"x{crf}" = { files = "{crf}.264", grid = { crf = [20, 35] } }\n'
        'ours = ["encode:codec=mpeg4"]\nlossless.files = "lossless.mkv"',
    )
    record = tmp_path / "stimuli" / "clip" / "x35.json"  # as the first release wrote it
    record.write_text(json.dumps(json.loads(record.read_text()) | {"notes": {}}))
    sizes = [(tmp_path / f"{crf}.264").stat().st_size for crf in (20, 35)]
    (tmp_path / "20.264").unlink()
    table = study_factors(study)
    assert list(table) == ["content", "condition", "crf", "real_bitrate"]
    assert table.set_index("condition").real_bitrate.dropna().to_dict() == {
        "x20": sizes[0] * 8 * 5,
        "x35": sizes[1] * 8 * 5,
        "ours": clips["ours"].notes["encode"]["bytes"] * 8 * 5,
    }


def test_a_study_without_grids_or_coding_has_no_factors(tmp_path):
    write_noise(tmp_path / "clip.y4m")
    assert study_factors(built(tmp_path, 'sharp = ["sharpen"]')[0]) is None


def test_simulated_votes_take_their_factors_from_the_study(tmp_path, pairlab):
    write_noise(tmp_path / "clip.y4m")
    write_study(
        tmp_path,
        f'task = "acr"\n{HEAD}"{{codec}}-{{rate}}" = {{ steps = ["encode:codec={{codec}},bitrate={{rate}}"], '
        'grid = { codec = ["h264", "vp9"], rate = ["1M", "2M"] } }',
    )
    votes, out = tmp_path / "simulated.csv", tmp_path / "report"
    pairlab("simulate", tmp_path, "--observers", 4, "--out", votes)
    pairlab("analyze", votes, "--factors", tmp_path, "--out", out)
    assert pd.read_csv(out / "ladders.csv")[["codec", "bitrate"]].to_numpy().tolist() == [
        [codec, rate] for codec in ("h264", "vp9") for rate in (1e6, 2e6)
    ]


def test_a_record_names_its_files_from_the_studys_folder(tmp_path):
    for name in "clip.y4m", "theirs.y4m":  # without tags, so there is something to remark on
        (tmp_path / name).write_bytes(b"YUV4MPEG2 W16 H16 F25:1 C420\nFRAME\n" + bytes(384))
    built(tmp_path, 'theirs.files = "theirs.y4m"')
    text = (tmp_path / "stimuli" / "clip" / "theirs.json").read_text()
    assert {each.split(":")[0] for each in json.loads(text)["about"]["remarks"]} == {"clip.y4m", "theirs.y4m"}
    assert tmp_path.name not in text
