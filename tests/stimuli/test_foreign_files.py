"""Files as phones, cameras, editors and other programs write them."""

import os
import struct
import subprocess
import sys
import time
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms, ImageOps

from processing.errors import InputError
from processing.frames import Format, Size
from stimuli.reading import count_frames, probe, sidedata
from stimuli.source import Source
from tests.clips import SMALL, assert_same, code_steps, ffmpeg, noise, read, step_numbers, write_noise

PATTERN = "-f lavfi -i testsrc2=s=64x48:r=25"
RGB = Format(SMALL.size, layout="rgb", range="full")
OPEN_GOPS = {
    "libx264": "-x264-params open-gop=1:keyint=20:min-keyint=20:scenecut=0:bframes=3:b-adapt=0",
    "libx265": "-x265-params log-level=0:keyint=20:min-keyint=20:scenecut=0:bframes=3:b-adapt=0",
    "mpeg2video": "-bf 2 -g 20",
}


def refusal(path, **options):
    with pytest.raises(InputError) as error:
        read(path, **options)
    return str(error.value).removeprefix(str(path))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", [".png", ".jpg"])
def test_a_photograph_with_a_profile_is_turned_as_pillow_turns_it(tmp_path, suffix, orientation):
    path, exif = tmp_path / f"a{suffix}", Image.Exif()
    exif[0x0112] = orientation
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(noise()[0][0]).save(path, icc_profile=profile, exif=exif, quality=100)
    with Image.open(path) as picture:
        np.testing.assert_allclose(read(path)[1][0][0], ImageOps.exif_transpose(picture), atol=2)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_display_matrix_without_a_meaning_gives_way_to_the_pictures_own_tag(
    tmp_path, monkeypatch, orientation
):
    monkeypatch.setattr(
        sidedata, "_display_matrix", lambda _: [[-(2**31), -(2**31), 0]] * 2 + [[0, 0, 2**30]]
    )
    test_a_photograph_with_a_profile_is_turned_as_pillow_turns_it(tmp_path, ".png", orientation)


def test_a_png_with_a_profile_does_not_end_the_process(tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.new("RGB", (8, 8)).save(tmp_path / "a.png", icc_profile=profile)
    words = ["-m", "experiment", "process", tmp_path / "a.png", tmp_path / "b.png"]
    assert subprocess.run([sys.executable, *words], capture_output=True).returncode == 0


def test_a_picture_in_tiles_is_refused_and_not_called_damaged(tmp_path, request):
    tiled = request.path.parent / "fixtures" / "tiled.avif"  # a gradient, by avifenc --grid 2x1
    assert "in tiles is not supported" in refusal(tiled)


def test_animated_webp_is_read_whole_or_named(tmp_path):
    first, *rest = (Image.new("RGB", (16, 16), (40 * n,) * 3) for n in range(5))
    first.save(tmp_path / "a.webp", save_all=True, append_images=rest, lossless=True, duration=40)
    if "webp_anim" in av.codecs_available:
        assert [frame[0][0, 0] for frame in read(tmp_path / "a.webp")[1]] == [0, 40, 80, 120, 160]
    else:
        assert "animated WebP is not supported" in refusal(tmp_path / "a.webp")


def test_only_damage_is_called_damage(tmp_path):
    (tmp_path / "notes.doc").write_bytes(bytes(range(256)) * 20)
    code_steps(tmp_path / "rare.avi", 2, "mpeg4")
    (tmp_path / "rare.avi").write_bytes((tmp_path / "rare.avi").read_bytes().replace(b"FMP4", b"QQQQ"))
    (tmp_path / "mixed.y4m").write_bytes(b"YUV4MPEG2 W2 H2 F25:1 Im C420\nFRAME Itpi\n123456")
    for name in "notes.doc", "rare.avi", "mixed.y4m":
        text = refusal(tmp_path / name)
        assert "not supported" in text
        assert "damaged" not in text


@pytest.mark.parametrize("suffix", [".ts", ".h264"])
def test_a_change_of_size_is_named(tmp_path, suffix):
    parts = [tmp_path / f"{side}{suffix}" for side in (64, 32)]
    for part in parts:
        ffmpeg(f"-f lavfi -i testsrc2=s={part.stem}x32 -frames:v 5 -c:v libx264", part)
    (tmp_path / f"both{suffix}").write_bytes(b"".join(part.read_bytes() for part in parts))
    text = refusal(tmp_path / f"both{suffix}")
    assert "changes midway" in text
    assert "damaged" not in text


@pytest.mark.parametrize(
    ("times", "clock", "rate"),
    [
        ([3000 * n + 750 * (n > 2) for n in range(20)], 90000, 30),  # one frame late by a quarter
        ([1500 * n + 375 * (n % 3) for n in range(20)], 90000, None),
        ([1001 * n for n in range(20)], 30000, Fraction(30000, 1001)),
        ([n + (n > 8) for n in range(20)], 50, 50),  # one dropped
        ([2 * n for n in range(20)], 25, Fraction(25, 2)),
    ],
)
def test_the_rate_is_that_of_the_frames(tmp_path, times, clock, rate):
    code_steps(tmp_path / "a.mp4", 20, times=times, tick=Fraction(1, clock), bf="0")
    assert probe(Source(tmp_path / "a.mp4")).rate == (rate or pytest.approx(60, rel=0.03))


@pytest.mark.parametrize(
    ("codec", "suffix"),
    [*(("libx264", each) for each in (".mp4", ".mkv", ".ts")), ("libx265", ".mkv"), ("mpeg2video", ".ts")],
)
def test_a_clip_cut_at_an_open_gop_gives_the_frames_that_remain(tmp_path, codec, suffix):
    whole, cut = tmp_path / f"whole{suffix}", tmp_path / f"cut{suffix}"
    ffmpeg(PATTERN, f"-frames:v 60 -c:v {codec}", OPEN_GOPS[codec], whole)
    ffmpeg("-ss 1 -i", whole, "-c copy", cut)
    video = probe(Source(cut))
    assert 15 < video.length < 45
    assert_same(video.read(0), read(whole)[1][-video.length :])


def test_a_recording_that_starts_between_key_frames(tmp_path):
    ffmpeg(PATTERN, "-frames:v 30 -c:v libx264 -g 10 -sc_threshold 0", tmp_path / "whole.ts")
    data = (tmp_path / "whole.ts").read_bytes()
    (tmp_path / "late.ts").write_bytes(data[188 * (len(data) // 188 // 5) :])
    video = probe(Source(tmp_path / "late.ts"))
    assert_same(video.read(0), read(tmp_path / "whole.ts")[1][10:])
    assert (video.length, "cut from a longer clip" in video.remarks[-1]) == (20, True)


def test_damage_is_still_found_in_a_clip_that_was_cut(tmp_path):
    ffmpeg(PATTERN, "-frames:v 60 -c:v libx264 -crf 5", OPEN_GOPS["libx264"], tmp_path / "whole.mp4")
    ffmpeg("-ss 1 -i", tmp_path / "whole.mp4", "-c copy", tmp_path / "cut.mp4")
    with av.open(str(tmp_path / "cut.mp4")) as container:
        key = [(each.pos, each.size) for each in container.demux(video=0) if each.is_keyframe][-1]
    data = bytearray((tmp_path / "cut.mp4").read_bytes())
    data[key[0] + 100 : sum(key)] = b"\xff" * (key[1] - 100)
    (tmp_path / "cut.mp4").write_bytes(data)
    assert "damaged" in refusal(tmp_path / "cut.mp4")


@pytest.mark.parametrize("codec", ["libx264", "v210"])
@pytest.mark.parametrize(("x", "y"), [(0, 0), (4, -2), (1, 0)])
def test_a_clean_aperture_is_applied(tmp_path, codec, x, y):
    path = tmp_path / "a.mov"
    ffmpeg("-f lavfi -i testsrc2=s=96x48 -frames:v 2 -c:v", codec, path)
    data = bytearray(path.read_bytes().replace(b"clap", b"free"))
    whole, at = read(path)[1], data.rfind(b"moov")
    for name in [*b"moov trak mdia minf stbl stsd".split(), b"avc1" if codec == "libx264" else b"v210"]:
        at = data.find(name, at)
        (size,) = struct.unpack_from(">I", data, at - 4)
        struct.pack_into(">I", data, at - 4, size + 40)
    data[at + 82 : at + 82] = struct.pack(">I4s8i", 40, b"clap", 80, 1, 36, 1, x, 1, y, 1)
    path.write_bytes(data)
    format, frames = read(path)
    assert [plane.shape for plane in frames[0]] == format.shapes
    np.testing.assert_array_equal(frames[1][0], whole[1][0][6 + y : 42 + y, 8 + x : 88 + x])
    if (codec, x) == ("libx264", 4):
        np.testing.assert_array_equal(frames[1][1], whole[1][1][2:20, 6:46])


@pytest.mark.parametrize("field", ["tff", "bff"])
def test_interlacing_that_only_the_container_tells_counts(tmp_path, field):
    path = tmp_path / "a.mkv"
    ffmpeg(PATTERN, f"-frames:v 4 -vf interlace={field} -c:v ffvhuff", path)
    assert "it is interlaced" in refusal(path)
    ffmpeg(PATTERN, f"-frames:v 4 -vf interlace={field}", tmp_path / "a.y4m")  # whose frames tell it too
    assert_same(*(read(each, interlaced="deinterlace")[1] for each in (path, tmp_path / "a.y4m")))


@pytest.mark.parametrize("tags", ["A128:117 C420", "It C420", "C411"])
def test_any_y4m_file_that_is_cut_short_is_refused(tmp_path, tags):
    whole = f"YUV4MPEG2 W8 H4 F25:1 {tags}\n".encode() + (b"FRAME\n" + bytes(48)) * 3
    (tmp_path / "a.y4m").write_bytes(whole)
    assert len(read(tmp_path / "a.y4m", interlaced="weave")[1]) == 3
    (tmp_path / "a.y4m").write_bytes(whole[:-10])
    assert "cut short" in refusal(tmp_path / "a.y4m", interlaced="weave")


@pytest.mark.parametrize(
    ("tag", "siting"), [("C420", "center"), ("C420mpeg2", "left"), ("C420jpeg", "center")]
)
@pytest.mark.parametrize("aspect", ["A1:1", "A4:3"])
def test_y4m_chroma_lies_where_ffmpeg_puts_it(tmp_path, tag, siting, aspect):
    (tmp_path / "a.y4m").write_bytes(f"YUV4MPEG2 W2 H2 F25:1 {aspect} {tag}\nFRAME\n123456".encode())
    assert read(tmp_path / "a.y4m")[0].siting == siting


Y4M_WORDS = st.one_of(
    st.sampled_from(["W2", "H2", "F25:1", "Ip", "It", "I", "A1:1", "XCOLORRANGE=FULL", "XYSCSS=422"]),
    st.sampled_from(["C420", "C444p10", "Cmono", "C420jpeg10", "C411"]),
    st.from_regex(r"([WHFAC]|XCICP=)(-?[0-9]{1,22}[:,]?){0,4}", fullmatch=True),
    st.text(max_size=4),
)


@given(
    st.lists(Y4M_WORDS, max_size=5), st.lists(st.sampled_from([b"FRAME\n", b"FRAME x\n", b"123456", b"\n"]))
)
def test_a_y4m_file_is_read_and_written_again_or_refused(tmp_path_factory, words, body):
    path = tmp_path_factory.getbasetemp() / "fuzzed.y4m"
    path.write_bytes(" ".join(["YUV4MPEG2 W2 H2", *words]).encode() + b"\nFRAME\n123456" + b"".join(body))
    try:
        video = probe(Source(path))
        frames = list(video.read(0))
    except InputError as error:
        assert str(error).startswith(str(path))  # noqa: PT017
        return
    assert len(frames) == video.length
    for suffix in ".y4m", ".mkv":
        write_noise(path.with_stem("again").with_suffix(suffix), video.format, rate=video.rate)


@pytest.mark.parametrize("rest", [b"F1:2147483648\nFRAME\n", b"It\nFRAME-", b"XCICP=256,2,2,0\nFRAME\n"])
def test_what_no_y4m_file_can_hold_is_refused(tmp_path, rest):
    (tmp_path / "a.y4m").write_bytes(b"YUV4MPEG2 W2 H2 " + rest + b"123456")
    assert "damaged" in refusal(tmp_path / "a.y4m", interlaced="deinterlace")


@pytest.mark.parametrize("size", [Size(853, 480), Size(69, 64), Size(3, 3), Size(2, 700)], ids=str)
def test_any_size_is_written_as_ffv1(tmp_path, size):
    frames = write_noise(tmp_path / "a.mkv", Format(size), 1)
    assert_same(read(tmp_path / "a.mkv")[1], frames)


@pytest.mark.parametrize("name", ["%08d_x4.png", "v2_%d_1080p.png"])
def test_pictures_go_by_the_number_that_changes(tmp_path, name):
    frames = write_noise(tmp_path / name, RGB, 11)
    for path in tmp_path, tmp_path / name, tmp_path / "*.png":
        assert_same(read(path)[1], frames)
    write_noise(tmp_path / name.replace("4", "2").replace("1080", "720"), RGB, 11, seed=1)
    assert_same(read(tmp_path / name)[1], frames)
    assert "more than one series" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("name", "depth", "layout", "rate"),
    [
        ("Foo_48x36_60fps_10bit_420", 10, "420", 60),
        ("Beauty_48x36_120fps_420_8bit_YUV", 8, "420", 120),
        ("BasketballDrive_48x36_50", 8, "420", 50),
        ("Market3_48x36p_50_10b_709_444", 10, "444", 25),
        ("src01-48x36-yuv422p10le-59.94Hz", 10, "422", Fraction(60000, 1001)),
        ("a_48x36p30_420p12", 12, "420", 30),
        ("a_48x36_yuv444p_10bit", 10, "444", 25),
        ("take_48x36_7_qp420x", 8, "420", 25),
    ],
)
def test_a_raw_name_gives_the_format(tmp_path, name, depth, layout, rate):
    path, frames = tmp_path / f"{name}.yuv", noise(replace(SMALL, depth=depth, layout=layout), 2)
    path.write_bytes(b"".join(plane.tobytes() for frame in frames for plane in frame))
    video = probe(Source(path))
    assert_same(video.read(0), frames)
    assert video.rate == rate
    assert f"by its name it is read as 48x36 yuv{layout}p" in video.remarks[0]


def test_a_raw_name_is_not_trusted_blindly(tmp_path):
    frames = noise(replace(SMALL, depth=10))
    for name in "a_48x36.yuv", "a_24x18_to_48x36_10bit.yuv", "a_96x72_8bit.yuv":
        (tmp_path / name).write_bytes(b"".join(plane.tobytes() for plane in frames[0]))
        assert_same(read(tmp_path / name, size=SMALL.size, pixel_format="yuv420p10le")[1], frames)
    assert "more than 8 bits" in refusal(tmp_path / "a_48x36.yuv")
    assert "does not say what it holds" in refusal(tmp_path / "a_24x18_to_48x36_10bit.yuv")


def test_what_a_ready_made_file_takes_from_its_source(tmp_path):
    origin = replace(SMALL, range="full", matrix="bt2020", primaries=9, transfer=16, siting="center")
    code_steps(tmp_path / "a.mp4", 2)
    coded = probe(Source(tmp_path / "a.mp4", made_from=origin))
    assert (coded.format.range, step_numbers(coded.read(0)), count_frames(coded)) == ("limited", [0, 1], 2)
    (tmp_path / "a.yuv").write_bytes(bytes(origin.frame_bytes))
    assert probe(Source(tmp_path / "a.yuv", pixel_format="yuv420p", made_from=origin)).format == origin
    Image.new("RGB", SMALL.size).save(tmp_path / "a.png")
    picture = probe(Source(tmp_path / "a.png", made_from=replace(origin, range="limited")))
    assert picture.format == replace(RGB, matrix="bt2020", primaries=9, transfer=16)
    assert "PQ" in picture.remarks[0]


def test_a_file_that_was_replaced_is_looked_at_again(tmp_path):
    path = tmp_path / "a.png"
    for age, width in (200, 8), (100, 9), (0, 10), (0, 11):
        Image.new("L", (width, 8)).save(path)
        os.utime(path, (time.time() - age,) * 2)
        assert [probe(Source(path)).format.size.width for _ in range(2)] == [width] * 2
