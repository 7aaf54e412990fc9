import ctypes
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest

from processing.colour import convert_to
from processing.errors import InputError
from processing.frames import Clip, Format, Size
from stimuli.bitrates import coding_warnings
from stimuli.coding import encode
from stimuli.encoders import ENCODERS, PRESETS
from stimuli.store.writing import write_clip
from tests.clips import assert_same
from tests.processing.restoration.clips import FORMAT, clip_of, quality, same, scene


@pytest.mark.parametrize("codec", ENCODERS)
def test_a_coarser_quantiser_gives_fewer_bits_and_a_worse_picture(codec):
    fine, coarse = (encode(clip_of(scene()), codec=codec, q=q) for q in (3, 31))
    assert 1 > quality(fine.frames, scene()) > quality(coarse.frames, scene()) > 0.5
    assert fine.notes["encode"]["bytes"] > coarse.notes["encode"]["bytes"]
    assert fine.notes["encode"]["real_bitrate"] == fine.notes["encode"]["bytes"] * 8 * 25 / 4


@pytest.mark.parametrize("codec", ENCODERS)
@pytest.mark.parametrize(
    ("format", "count"),
    [
        (Format(Size(35, 17), 10, "444", "full"), 9),
        (Format(Size(1, 1)), 1),
        (Format(Size(64, 48), 16, "grey"), 2),
        (Format(Size(64, 48), 8, "422"), 0),
    ],
)
def test_frames_keep_their_order_format_and_level(codec, format, count):
    unit = 1 << (format.depth - 8)
    frames = [
        tuple(np.full(shape, (20 + 25 * index) * unit, format.dtype) for shape in format.shapes)
        for index in range(count)
    ]
    result = encode(Clip(format, iter(frames), Fraction(30000, 1001)), codec=codec, q=2)
    assert result.format == format
    for frame, original in zip(result.frames, frames, strict=True):
        for plane, expected in zip(frame, original, strict=True):
            assert (plane.shape, plane.dtype) == (expected.shape, expected.dtype)
            assert np.abs(plane.astype(int) - expected).max() <= 2 * unit


def test_ten_bits_are_coded_as_ten_where_the_codec_can_and_noted_where_not():
    deep = Format(FORMAT.size, 10)
    frames = [tuple(plane + 1 for plane in frame) for frame in convert_to(clip_of(scene()), deep).frames]
    assert same(encode(clip_of(frames, deep), codec="h264", q=0).frames, frames)
    assert "8-bit" in encode(clip_of(frames, deep), codec="mpeg2").notes["encode"]["coded_as"]


@pytest.mark.parametrize("codec", ENCODERS)
def test_the_output_is_the_same_on_any_number_of_threads(codec, monkeypatch):
    results = []
    for threads in "14":
        monkeypatch.setenv("PAIRLAB_THREADS", threads)
        results.append(list(encode(clip_of(scene()), codec=codec, bitrate="300k").frames))
    assert same(*results)


@pytest.mark.parametrize("codec", ["mpeg4", "h264"])
def test_a_bitrate_is_roughly_met(codec):
    result = encode(clip_of((scene() + scene()[::-1]) * 15), codec=codec, bitrate="0.1M")
    assert len(list(result.frames)) == 120
    assert result.notes["encode"]["real_bitrate"] == pytest.approx(100_000, rel=0.35)


@pytest.mark.parametrize("codec", ENCODERS)
def test_within_meets_a_bitrate_and_shows_the_pass_that_did(codec):
    frames = scene() + scene()[::-1]
    wanted = 600_000 if codec == "mjpeg" else 250_000
    result = encode(clip_of(frames), codec=codec, bitrate=str(wanted), within="5%")
    decoded, note = list(result.frames), result.notes["encode"]
    assert note["bytes"] * 8 * 25 / 8 == pytest.approx(wanted, rel=0.05)
    options = note["options"]
    found = {"crf": float(options["crf"])} if "crf" in options else {"bitrate": options["b"]}
    assert same(decoded, encode(clip_of(frames), codec=codec, **found).frames)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the ffmpeg command")
@pytest.mark.parametrize("preset", ["ultrafast", "slow"])
def test_a_preset_is_the_encoders_own(tmp_path, preset):
    write_clip(clip_of(scene()), tmp_path / "in.y4m")
    command = f"ffmpeg -v error -i in.y4m -c:v libx264 -threads 1 -preset {preset} -crf 20 -f h264 -"
    ours = encode(clip_of(scene()), codec="h264", crf=20, preset=preset)
    list(ours.frames)
    stream = subprocess.check_output(command.split(), cwd=tmp_path)
    assert ours.notes["encode"]["bytes"] == pytest.approx(len(stream), rel=0.02)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the ffmpeg command")
def test_q_means_what_it_does_for_the_ffmpeg_command(tmp_path):
    write_clip(clip_of(scene()), tmp_path / "in.y4m")
    command = "ffmpeg -v error -i in.y4m -c:v mjpeg -strict -2 -pix_fmt yuv420p -q:v 19 -f mjpeg -"
    stream = subprocess.check_output(command.split(), cwd=tmp_path)
    ours = encode(clip_of(scene()), codec="mjpeg", q=19)
    list(ours.frames)
    assert ours.notes["encode"]["bytes"] == pytest.approx(len(stream), rel=0.04)


def test_each_use_in_a_chain_has_its_own_note():
    assert list(encode(encode(clip_of([]), codec="mjpeg"), codec="h264").notes) == ["encode", "encode 2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"codec": "h264", "q": 20, "crf": 20}, "only one of"),
        ({"codec": "mjpeg", "q": 32}, "from 1 to 31"),
        ({"codec": "mpeg2", "crf": 20}, "has no crf"),
        ({"codec": "av1", "crf": 20.5}, "whole number"),
        ({"codec": "vp9", "preset": "9"}, "no preset '9'"),
        ({"codec": "mpeg2", "preset": "slow"}, "has no presets"),
        ({"codec": "h264", "crf": 20, "within": "5%"}, "Give one"),
        ({"codec": "h264", "bitrate": "1M", "within": "0.05"}, "0.5% to 50%"),
        ({"codec": "hevc", "bitrate": "fast"}, "as in 500k"),
        ({"codec": "hevc", "bitrate": "500"}, "from 10k"),
    ],
)
def test_wrong_options_are_refused_at_once(options, message):
    with pytest.raises(InputError, match=message):
        encode(clip_of([]), **options)


@pytest.mark.parametrize("codec", ["mjpeg", "mpeg2", "mpeg4"])
def test_ffmpegs_own_codecs_give_the_same_pixels_without_this_processors_instructions(codec):
    if not (found := list(Path(av.__file__).parents[1].glob("av.libs/*avutil*"))):
        pytest.skip("needs the FFmpeg libraries of PyAV's wheel")
    force_flags = ctypes.CDLL(str(found[0])).av_force_cpu_flags
    usual = list(encode(clip_of(scene()), codec=codec, q=7).frames)
    force_flags(0)
    try:
        assert_same(encode(clip_of(scene()), codec=codec, q=7).frames, usual)
    finally:
        force_flags(-1)


@pytest.mark.parametrize(
    ("size", "replaced"),
    [(Size(3840, 2160), PRESETS[:4]), (Size(1920, 1080), PRESETS[:2])],
)
def test_an_av1_preset_that_the_encoder_replaces_is_pointed_out(size, replaced):
    for preset in PRESETS:
        note = encode(Clip(Format(size), iter(())), codec="av1", preset=preset).notes["encode"]
        warnings = list(coding_warnings({"encode": note | {"real_bitrate": 1}}))
        assert ["give the same pixels" in each for each in warnings] == [True] * (preset in replaced)
