from dataclasses import replace
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

from processing.errors import InputError
from processing.frames import Clip, Format, Size
from stimuli.reading import probe
from stimuli.source import Source, parse_rate
from stimuli.store.writing import write_clip
from tests.clips import SMALL, assert_same, code_steps, noise, read, step_numbers, write_noise

FORMATS = [
    Format(Size(48, 36)),
    Format(Size(47, 35), range="full", matrix="bt601", siting="center"),
    Format(Size(96, 64), 10, matrix="bt2020", primaries=9, transfer=16, siting="topleft"),
    Format(Size(48, 36), 12, "422", primaries=1, transfer=1),
    Format(Size(48, 36), 16, "444", "full"),
    Format(Size(48, 36), 10, "grey", "full"),
]


@pytest.mark.parametrize("format", FORMATS, ids=str)
@pytest.mark.parametrize("suffix", [".y4m", ".mkv"])
@pytest.mark.parametrize("count", [1, 2])
def test_samples_depth_tags_and_rate_survive(tmp_path, format, suffix, count):
    path = tmp_path / f"é 100%d{suffix}"
    frames = write_noise(path, format, count, rate=Fraction(30000, 1001))
    video = probe(Source(path))
    assert (video.format, video.length, video.remarks) == (format, count, ())
    assert_same(video.read(0), frames)
    if count > 1:
        assert video.rate == Fraction(30000, 1001)


@pytest.mark.parametrize("suffix", [".y4m", ".mkv"])
def test_ffmpeg_reads_what_we_write(tmp_path, suffix):
    frames = write_noise(tmp_path / f"clip{suffix}", replace(SMALL, range="full"))
    with av.open(str(tmp_path / f"clip{suffix}")) as container:
        for decoded, frame in zip(container.decode(video=0), frames, strict=True):
            assert decoded.color_range == 2
            assert decoded.to_ndarray().tobytes() == b"".join(plane.tobytes() for plane in frame)


@pytest.mark.parametrize("depth", [8, 16])
def test_rgb_keeps_its_channels_in_png_and_mkv(tmp_path, depth):
    format = Format(SMALL.size, depth, "rgb", "full")
    frames = write_noise(tmp_path / "a.png", format, 1)
    assert_same([cv2.split(cv2.imread(str(tmp_path / "a.png"), cv2.IMREAD_UNCHANGED))[::-1]], frames)
    write_noise(tmp_path / "a.mkv", format, 1)
    for name in "a.png", "a.mkv":
        assert_same(read(tmp_path / name)[1], frames)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.h264", "a.avi"])
@pytest.mark.parametrize("count", [1, 2, 13])
def test_no_frame_is_lost_or_repeated(tmp_path, name, count):
    padded = {"muxrate": "1M"} if name == "a.ts" else None  # FFmpeg cannot recognise a tiny one
    code_steps(tmp_path / name, count, bf="3", container=padded)
    assert probe(Source(tmp_path / name)).length == count
    assert step_numbers(read(tmp_path / name)[1]) == list(range(count))


def test_metadata_in_a_legacy_code_page_does_no_harm(tmp_path):
    code_steps(tmp_path / "a.avi", 2)
    (tmp_path / "a.avi").write_bytes((tmp_path / "a.avi").read_bytes().replace(b"Lavf", b"L\xe9vf"))
    assert step_numbers(read(tmp_path / "a.avi")[1]) == [0, 1]


def test_start_and_frames_choose_exactly(tmp_path):
    code_steps(tmp_path / "a.mp4", 13)
    assert step_numbers(read(tmp_path / "a.mp4", start=5, frames=3)[1]) == [5, 6, 7]
    with pytest.raises(InputError, match="it has 13 frames, but 9 are wanted from frame 5"):
        probe(Source(tmp_path / "a.mp4", 5, 9))


def test_a_variable_rate_keeps_each_frame_once(tmp_path):
    code_steps(tmp_path / "a.mkv", 5, times=[0, 1, 2, 7, 8])
    video = probe(Source(tmp_path / "a.mkv"))
    assert step_numbers(video.read(0)) == [0, 1, 2, 3, 4]
    assert any("frame rate varies" in remark for remark in video.remarks)


def test_the_guess_for_an_untagged_file_is_stated_and_can_be_overruled(tmp_path):
    code_steps(tmp_path / "a.mp4", 1)
    assert "taken as limited range, BT.601" in probe(Source(tmp_path / "a.mp4")).remarks[0]
    told = probe(Source(tmp_path / "a.mp4", range="full", matrix="bt709"))
    assert (told.format.range, told.format.matrix, told.remarks) == ("full", "bt709", ())


@pytest.mark.parametrize("degrees", [90, 180, -90])
def test_a_rotated_clip_is_turned_upright(tmp_path, degrees):
    code_steps(tmp_path / "plain.mp4", 2)
    code_steps(tmp_path / "turned.mp4", 2, rotation=degrees)  # counter-clockwise
    format, frames = read(tmp_path / "turned.mp4")
    assert frames[0][0].shape == format.shapes[0]
    plain = read(tmp_path / "plain.mp4")[1]
    assert_same(frames, [[np.rot90(plane, degrees // 90) for plane in frame] for frame in plain])


def test_interlaced_video_needs_a_decision(tmp_path):
    code_steps(tmp_path / "a.mp4", 4, flags="+ildct+ilme")
    with pytest.raises(InputError, match=r"interlaced.*deinterlace"):
        probe(Source(tmp_path / "a.mp4"))
    for choice in "deinterlace", "weave":
        assert step_numbers(read(tmp_path / "a.mp4", interlaced=choice)[1]) == [0, 1, 2, 3]


@pytest.mark.parametrize("name", ["a.mp4", "fast.mp4", "a.mkv", "a.avi", "a.y4m"])
@pytest.mark.parametrize("kept", [0, 0.5, 0.9])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name, kept):
    path = tmp_path / name
    if name == "a.y4m":
        write_noise(path, count=3)
    else:
        code_steps(path, 20, "mpeg4", container={"movflags": "faststart"} if "fast" in name else None)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with pytest.raises(InputError, match="cut short"):
        read(path)


def test_raw_files_need_their_format(tmp_path):
    path, format = tmp_path / "a.yuv", replace(SMALL, depth=10, layout="422")
    frames = noise(format, 2)
    path.write_bytes(b"".join(plane.tobytes() for frame in frames for plane in frame))
    assert_same(read(path, size=SMALL.size, pixel_format="yuv422p10le")[1], frames)
    with pytest.raises(InputError, match="does not say what it holds"):
        read(path)
    with pytest.raises(InputError, match=r"2\.67 frames"):
        read(path, size=SMALL.size, pixel_format="yuv420p10le")
    with pytest.raises(InputError, match="not 9-bit"):
        read(path, size=SMALL.size, pixel_format="yuv422p9le")


def test_packed_raw_files_are_unpacked_without_loss(tmp_path):
    path, frames = tmp_path / "a.yuv", noise(replace(SMALL, layout="422"), 2)
    path.write_bytes(b"".join(np.dstack([u, y[:, ::2], v, y[:, 1::2]]).tobytes() for y, u, v in frames))
    assert_same(read(path, size=SMALL.size, pixel_format="uyvy422")[1], frames)
    with pytest.raises(InputError, match="cut short"):
        read(path, size=Size(50, 36), pixel_format="uyvy422")
    with pytest.raises(InputError, match="'yuv' is no pixel format"):
        read(path, size=SMALL.size, pixel_format="yuv")


@pytest.mark.parametrize(("suffix", "depth"), [(".tif", 16), (".tif", 8), (".bmp", 8), (".ppm", 16)])
def test_pictures_from_another_library(tmp_path, suffix, depth):
    frames = noise(Format(SMALL.size, depth, "rgb", "full"))
    cv2.imwrite(str(tmp_path / f"a{suffix}"), np.dstack(frames[0][::-1]))
    assert_same(read(tmp_path / f"a{suffix}")[1], frames)


def test_numbered_pictures_go_by_their_numbers(tmp_path):
    frames = write_noise(tmp_path / "f%d.png", Format(SMALL.size, layout="rgb", range="full"), 12)
    for path in tmp_path, tmp_path / "f%d.png", tmp_path / "f*.png":
        assert_same(read(path)[1], frames)
    (tmp_path / "f5.png").unlink()
    with pytest.raises(InputError, match=r"f6\.png follows f4\.png"):
        read(tmp_path)


def test_a_still_is_held_or_panned(tmp_path):
    (picture,) = write_noise(tmp_path / "a.png", Format(SMALL.size, layout="grey", range="full"), 1)
    assert_same(read(tmp_path / "a.png", frames=3)[1], [picture] * 3)
    panned = read(tmp_path / "a.png", frames=3, pan=(2, 0), size=Size(20, 12))[1]
    assert_same(panned, [(picture[0][12:24, left : left + 20],) for left in (12, 14, 16)])


def test_a_failed_write_leaves_the_old_file(tmp_path):
    old = write_noise(tmp_path / "a.y4m")

    def failing():
        yield from noise(seed=1)
        raise InputError("no more")

    with pytest.raises(InputError):
        write_clip(Clip(SMALL, failing()), tmp_path / "a.y4m")
    assert [path.name for path in tmp_path.iterdir()] == ["a.y4m"]
    assert_same(read(tmp_path / "a.y4m")[1], old)


def test_frame_rates_as_people_write_them():
    assert {parse_rate(rate) for rate in (29.97, "29.97", "30000/1001")} == {Fraction(30000, 1001)}
    assert parse_rate(12.5) == Fraction(25, 2)
    for wrong in (0, -1, "1/0", "nan", "inf", "fast", 1e9):
        with pytest.raises(InputError, match="not a frame rate"):
            parse_rate(wrong)


@pytest.mark.parametrize(
    ("name", "length", "described"),
    [
        ("uhd/tree_lights_hlg10.mov", 5, "10-bit, 4:2:0, limited range, BT.2020, HLG"),
        ("uhd/wood_panel.mp4", 18, "8-bit, 4:2:0, full range, BT.601"),
        ("uhd/jellyfish.264", 26, "8-bit, 4:2:0, limited range, BT.709"),
    ],
)
def test_real_clips(data, name, length, described):
    video = probe(Source(data / name))
    assert str(video.format).endswith(described)
    assert sum(1 for _ in video.read(0)) == video.length == length


@pytest.mark.parametrize(("number", "second"), [("%03d", "001"), ("%3d", "001"), ("%d", "1"), ("*", "1")])
def test_pictures_are_read_back_by_the_pattern_that_wrote_them(tmp_path, number, second):
    path = tmp_path / f"f_{number}.png"
    frames = write_noise(path, Format(SMALL.size, layout="rgb", range="full"))
    assert (tmp_path / f"f_{second}.png").is_file()
    assert_same(read(path)[1], frames)


@pytest.mark.parametrize("name", ["f%03d.png", "f*.png"])
def test_a_series_of_pictures_is_replaced_whole_or_not_at_all(tmp_path, name):
    format, path = Format(SMALL.size, layout="grey", range="full"), tmp_path / name
    old = write_noise(path, format, 3)

    def failing():
        yield from old[::-1]
        raise InputError("broken")

    for frames, message in (iter(old[1:]), r"from f0*2\.png on"), (failing(), "broken"):
        with pytest.raises(InputError, match=message):
            write_clip(Clip(format, frames), path)
        assert_same(read(path)[1], old)
        assert len(list(tmp_path.iterdir())) == 3
    write_clip(Clip(format, iter(old[::-1])), path)
    assert_same(read(path)[1], old[::-1])
