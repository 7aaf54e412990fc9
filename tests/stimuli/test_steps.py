import inspect
import pkgutil
import re
from urllib.parse import unquote

import pytest

from processing.errors import InputError
from processing.frames import Clip, Format, Size
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.files import file_name
from stimuli.steps import STEPS
from tests.clips import SMALL, assert_same, noise, read, write_noise


def chain(*texts, format=SMALL, size=None):
    return apply_steps(Clip(format, iter(noise(format))), map(parse_step, texts), Setting(size))


@pytest.mark.parametrize("name", STEPS)
def test_help_names_exactly_the_options_of_each_step(name):
    parameters = inspect.signature(pkgutil.resolve_name(STEPS[name].function)).parameters.values()
    options = {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}
    assert set(re.findall(r"(\w+)=", STEPS[name].options)) == options


def test_spaces_and_order_make_no_other_step():
    assert parse_step(" bicubic: size = 8x8, a=-1") == parse_step("bicubic:a=-1,size=8x8")


def test_an_upscaler_returns_to_the_size_of_the_study():
    assert chain("downscale:size=16x12", "mitchell", size=SMALL.size).format == SMALL


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lancos3", "Did you mean 'lanczos3'"),
        ("sharpen:amout=1", "Did you mean 'amount'"),
        ("sharpen:0.3", "key=value"),
        ("sharpen:amount=nan", "Give a number"),
        ("sharpen:amount=-1", "from 0 to 10"),
        ("sharpen:amount=1,amount=2", "twice"),
        ("lanczos3", "needs size=WxH"),
        ("lanczos3:size=4k", "WIDTHxHEIGHT"),
        ("lanczos3:size=99999x99999", "from 1 to 16384"),
        ("downscale:size=8x8,filter=best", "jsvm or bicubic or lanczos3 or box"),
    ],
)
def test_mistakes_name_their_remedy(text, message):
    with pytest.raises(InputError, match=message):
        chain(text)


def test_a_luma_step_gives_rgb_back_whole():
    rgb = Format(SMALL.size, layout="rgb", range="full")
    assert_same(chain("sharpen:amount=0", format=rgb).frames, noise(rgb))


@pytest.mark.parametrize("name", ["..", "../up", "C:\\up", "/up", "CON", "nul.txt", "end.", "~", "a%2Fb"])
def test_a_name_is_one_valid_path_component(name):
    assert re.fullmatch(r"[\w%][\w%.]*[\w%]", file_name(name))
    assert file_name(name).split(".")[0].lower() not in ("con", "nul")
    assert unquote(file_name(name)) == name


def test_process_goes_from_file_to_file(pairlab, tmp_path):
    frames = write_noise(tmp_path / "in.y4m")
    pairlab("process", tmp_path / "in.y4m", tmp_path / "out.mkv", "nearest:size=96x72", "--start", 1)
    doubled = [[plane.repeat(2, 0).repeat(2, 1) for plane in frame] for frame in frames[1:]]
    assert_same(read(tmp_path / "out.mkv")[1], doubled)


@pytest.mark.parametrize(
    ("output", "message"), [("in.y4m", "overwrite the input"), ("a.mp4", "lossless"), ("a.png", "a_%04d.png")]
)
def test_process_refuses_outputs_that_would_lose_something(pairlab, tmp_path, output, message):
    write_noise(tmp_path / "in.y4m")
    assert message in pairlab("process", tmp_path / "in.y4m", tmp_path / output, status=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["in.y4m"]


def test_process_refuses_what_no_disk_holds(pairlab, tmp_path):
    write_noise(tmp_path / "in.png", Format(Size(8, 8), layout="grey", range="full"), 1)
    words = [tmp_path / "in.png", tmp_path / "out.y4m", "nearest:size=16000x16000", "--frames", 1_000_000]
    assert "256.0 TB of disk" in pairlab("process", *words, status=2).err
