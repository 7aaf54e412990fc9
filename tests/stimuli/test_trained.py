"""The steps `adrc` and `scsr` with the tables and dictionaries that ship."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.upscalers import set5, set5_psnr
from processing.colour import convert_to
from processing.errors import InputError
from processing.frames import Clip, Format, Size
from processing.synthetic import moving_scene
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.trained import SHIPPED
from tests.clips import SMALL, assert_same, noise
from tests.processing.scenes import lumas

STEPS = ["adrc", "adrc:table=ssim", "adrc:table=wide", "scsr"]
TABLE = SHIPPED / "mse-2x-bicubic.npz"


def through(format, frames, size, *steps):
    return apply_steps(Clip(format, iter(frames)), map(parse_step, steps), Setting(size))


def doubled(*steps):
    return through(SMALL, noise(), Size(96, 72), *steps)


@pytest.mark.parametrize("downscaler", ["jsvm", "bicubic"])
@pytest.mark.parametrize(("ratio", "depth"), [(2, 8), (3, 8), (2, 10), (3, 16)])
def test_everything_shipped_beats_lanczos_on_a_generated_scene(ratio, depth, downscaler):
    format = Format(Size(240, 180), depth)
    (frame,) = convert_to(moving_scene(format.size, 1, seed=2), format).frames
    down = f"downscale:size={240 // ratio}x{180 // ratio},filter={downscaler}"
    plain, *results = (
        next(through(format, [frame], format.size, down, up).frames) for up in ["lanczos3", *STEPS]
    )
    lanczos, mse, ssim, wide, scsr = (
        10 * np.log10(np.mean((each[0] - frame[0].astype(float)) ** 2)) for each in (plain, *results)
    )
    assert max(mse, ssim, scsr) < lanczos - 0.4
    assert wide < mse - 0.4
    assert_same([each[1:] for each in results], [plain[1:]] * len(results))


@pytest.mark.parametrize(("step", "least"), [("adrc", 35.0), ("adrc:table=wide", 36.2), ("scsr", 35.3)])
def test_set5(data, step, least):
    cases = list(set5(data, 2))
    assert set5_psnr("catmull-rom", cases, 2) == pytest.approx(33.66, abs=0.02)  # as published
    assert set5_psnr(step, cases, 2) >= least


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    "format",
    [
        Format(Size(1, 1)),
        Format(Size(17, 3), 10, "422"),
        Format(Size(5, 19), 16, "444"),
        Format(Size(16, 2), 12, "grey"),
        Format(Size(7, 7), 8, "rgb", "full"),
    ],
    ids=str,
)
def test_flat_frames_of_any_format_stay_flat(step, format):
    def flat(format):
        levels = (0, format.peak // 3, format.peak)
        return [tuple(np.full(shape, level, format.dtype) for shape in format.shapes) for level in levels]

    for ratio in (2, 3):
        large = format.resized(Size(*(ratio * side for side in format.size)))
        clip = through(format, flat(format), large.size, step)
        assert clip.format == large
        assert_same(clip.frames, flat(large))


@pytest.mark.parametrize("step", ["adrc:truncate=hard", "adrc:table=wide", "scsr"])
def test_threads_make_no_difference(step, monkeypatch):
    format, results = Format(Size(35, 101)), []
    for threads in "13":
        monkeypatch.setenv("PAIRLAB_THREADS", threads)
        results.append(list(through(format, noise(format), Size(105, 303), step).frames))
    assert_same(*results)


@pytest.mark.parametrize("name", ["adrc", "scsr"])
def test_the_downscaler_comes_from_the_chain_or_the_option_or_is_assumed(name):
    clip = replace(Clip(SMALL, iter(noise())), downscaler="jsvm")
    learnt = apply_steps(clip, [parse_step(name)], Setting(Size(96, 72)))
    assumed = doubled(name)
    assert learnt.notes[name] == {"downscaler": "jsvm", "assumed": False}
    assert assumed.notes[name] == {"downscaler": "bicubic", "assumed": True}
    assert learnt.downscaler is None
    frames = list(learnt.frames)
    assert_same(doubled(f"{name}:downscaler=jsvm").frames, frames)
    assert not np.array_equal(next(assumed.frames)[0], frames[0][0])


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("adrc:size=100x72", "96x72 or 144x108"),
        ("adrc:noise=2", "Only table=coded"),
        ("scsr:downscaler=box", "none for box"),
        ("adrc:table=wid", "no such file.*mse, ssim, wide or coded"),
        (f"adrc:table={TABLE},downscaler=jsvm", "trained to undo bicubic"),
        (f"adrc:table={TABLE},size=144x108", "enlarges by 2"),
        (f"scsr:dictionary={TABLE}", "it is a table"),
        (f"adrc:table={__file__}", "damaged, or not a table"),
    ],
    ids=range(8),
)
def test_mistakes_are_found_before_any_frame_is_read(step, message):
    with pytest.raises(InputError, match=message):
        doubled(step)


@pytest.mark.parametrize(
    ("header", "arrays", "message"),
    [
        ({"version": 2}, {}, "later pairlab"),
        ({"ratio": 3}, {}, "'weights' does not fit"),
        ({"method": "other"}, {}, "not known"),
        ({}, {"weights": np.full((256, 4, 9), np.nan, np.float32)}, "'weights' does not fit"),
        ({}, {"weights": np.array([{}])}, "damaged"),  # a pickle
    ],
)
def test_an_altered_table_is_refused(tmp_path, header, arrays, message):
    with np.load(TABLE) as stored:
        text = json.dumps(json.loads(str(stored["header"])) | header)
        np.savez(tmp_path / "table.npz", **{**stored, "header": text, **arrays})
    with pytest.raises(InputError, match=message):
        doubled(f"adrc:table={tmp_path / 'table.npz'}")


def test_a_table_cut_short_or_with_a_wrong_byte_is_refused(tmp_path):
    whole, path = TABLE.read_bytes(), tmp_path / "table.npz"
    for damaged in (b"", whole[:-30], whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            doubled(f"adrc:table={path}")


@pytest.mark.parametrize("downscaler", ["jsvm", "bicubic"])
@pytest.mark.parametrize("ratio", [2, 3])
@pytest.mark.parametrize("coding", ["h264,crf=16", "h264,crf=36", "mpeg2,q=20"])
def test_coded_beats_lanczos_after_light_and_heavy_coding(coding, ratio, downscaler):
    format = Format(Size(240, 180))
    frames = list(moving_scene(format.size, 2, seed=2).frames)
    first = f"downscale:size={240 // ratio}x{180 // ratio},filter={downscaler}", f"encode:codec={coding}"
    ours, plain = (
        np.square(
            lumas(through(format, frames, format.size, *first, last)) - [each[0] for each in frames]
        ).mean()
        for last in ("adrc:table=coded", "lanczos3")
    )
    assert ours < plain


@pytest.mark.parametrize("ratio", [2, 3])
def test_without_trust_in_its_tables_coded_is_lanczos(monkeypatch, ratio):
    monkeypatch.setattr("stimuli.trained._TRUST", 0)
    format, size = Format(Size(80, 60)), Size(80 * ratio, 60 * ratio)
    frames = list(moving_scene(format.size, 1, seed=2).frames)
    ours, plain = (lumas(through(format, frames, size, step)) for step in ("adrc:table=coded", "lanczos3"))
    assert np.abs(ours - plain).max() <= 1
