"""Studies of photographs: exact RGB, image codecs, bits per pixel, and `init` on a folder."""

import io
import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageCms

from experiment.building import _as_voted_on, build_study
from experiment.reporting.factors import study_factors
from experiment.study import load_study
from processing.errors import InputError
from processing.frames import Clip, Format, Size
from processing.synthetic import moving_scene
from stimuli import apply, read_clip, write_clip
from stimuli.building import build_stimuli
from stimuli.store.records import built_stimuli
from tests.clips import assert_same, noise
from tests.studies import write_study

RGB = Format(Size(96, 64), 8, "rgb", "full")


def photograph(size=RGB.size, seed=0, frames=1):
    return apply(moving_scene(size, frames, seed=seed), "convert:chroma=rgb")


def built(folder, conditions, top="", source=""):
    text = f'{top}\nsources.p = {{ path = "p.png"{source} }}\n[conditions]\nreference = []\n{conditions}'
    study = write_study(folder, text)
    build_study(study, allow_code=True)
    return {condition: clip for (_, condition), clip in built_stimuli(study.recipes()).items()}


@pytest.mark.parametrize(("depth", "size"), [(8, Size(96, 64)), (16, Size(96, 64)), (8, Size(67, 35))])
def test_an_rgb_still_is_stored_exactly_in_every_store(tmp_path, depth, size):
    format = replace(RGB, size=size, depth=depth)
    write_clip(Clip(format, iter(noise(format))), tmp_path / "p.png")
    for store in ("y4m", "compact", "compressed"):
        soft = 'soft = ["downscale:size=1/2", "bilinear"]'
        clips = built(tmp_path, soft, f'store = "{store}"', ", frames = 2")
        assert_same(list(clips["reference"].read()), noise(format) * 2)
        assert clips["soft"].format == clips["reference"].format


def test_a_function_still_gets_luma_unless_it_asks_for_rgb(tmp_path):
    write_clip(photograph(), tmp_path / "p.png")
    (tmp_path / "m.py").write_text(
        "def f(clip):\n    clip.notes['got'] = clip.format.layout\n    return clip"
    )
    clips = built(
        tmp_path, 'a = ["python:function=m.py:f"]\nb = ["convert:chroma=rgb", "python:function=m.py:f"]'
    )
    assert [clips[name].notes["got"] for name in "ab"] == ["444", "rgb"]


def test_a_still_stored_as_ycbcr_is_built_again_unless_it_has_votes(tmp_path):
    write_clip(photograph(), tmp_path / "p.png")
    study = write_study(tmp_path, 'sources.p = { path = "p.png" }\n[conditions]\na = []\nb = ["sharpen"]')
    voted = {"stimuli": {"p": {"a": {"format": str(replace(RGB, layout="444"))}}}}
    recipes = [_as_voted_on(recipe, voted) for recipe in study.recipes()]
    build_stimuli(recipes)
    for path in (tmp_path / "stimuli" / "p").glob("*.json"):
        data = json.loads(path.read_text())
        path.write_text(json.dumps(data | {"about": data["about"] | {"reading": 2}}))
    assert build_stimuli(recipes, keep_revisions=True).built == 0
    assert {clip.format.layout for clip in built_stimuli(recipes).values()} == {"444"}
    assert build_study(study).built == 2
    assert {clip.format.layout for clip in built_stimuli(recipes).values()} == {"rgb"}
    assert _as_voted_on(study.recipes()[0], {"stimuli": {"p": {"a": {"format": str(RGB)}}}}).setting.exact_rgb


@pytest.mark.parametrize("codec", ["jpeg", "webp", "avif", "jxl"])
def test_image_codecs_come_near_a_size_and_get_better_with_it(codec):
    if codec == "jxl":
        pytest.importorskip("imagecodecs")
    original, errors = np.dstack(next(photograph(Size(192, 128)).frames)).astype(int), []
    for bpp in (1.5, 3):
        clip = apply(photograph(Size(192, 128)), f"encode:codec={codec},bpp={bpp}")
        [frame] = clip.frames
        errors.append(np.mean((np.dstack(frame) - original) ** 2))
        assert 8 * clip.notes["encode"]["bytes"] / (192 * 128) == pytest.approx(bpp, rel=0.08)
    assert errors[0] > errors[1]


def test_jpeg_gives_the_bytes_and_pixels_of_pillow():
    Image.fromarray(np.dstack(next(photograph().frames))).save(
        file := io.BytesIO(), "jpeg", quality=40, subsampling=0, optimize=True
    )
    clip = apply(photograph(), "encode:codec=jpeg,quality=40,chroma=444")
    assert (np.dstack(*clip.frames) == np.asarray(Image.open(file))).all()
    assert clip.notes["encode"]["bytes"] == len(file.getvalue())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("jpeg,crf=20", "jpeg has no crf"),
        ("h264,bpp=1", "h264 has no bpp"),
        ("jpeg,quality=50,bpp=1", "only one of"),
        ("webp,chroma=444", "always codes chroma as 420"),
    ],
)
def test_options_of_the_wrong_kind_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        apply(photograph(), f"encode:codec={options}")


def test_jpeg_xl_is_read_at_16_bits(tmp_path):
    imagecodecs = pytest.importorskip("imagecodecs")
    [frame] = noise(replace(RGB, depth=16))
    (tmp_path / "p.jxl").write_bytes(data := imagecodecs.jpegxl_encode(np.dstack(frame), lossless=True))
    with pytest.warns(UserWarning, match="sRGB"):
        assert_same(list(read_clip(tmp_path / "p.jxl").frames), [frame])
    (tmp_path / "p.jxl").write_bytes(data[:500])
    with pytest.raises(InputError, match="damaged"):
        read_clip(tmp_path / "p.jxl")


def test_stills_record_bits_per_pixel_however_they_were_coded(tmp_path):
    write_clip(photograph(), tmp_path / "p.png")
    Image.open(tmp_path / "p.png").save(tmp_path / "ready.webp")
    (tmp_path / "tool.py").write_text(
        "import shutil, sys\nshutil.copy('ready.webp', sys.argv[2] + '/0.webp')"
    )
    clips = built(
        tmp_path,
        'own = ["encode:codec=jpeg"]\nvideo = ["encode:codec=h264"]\nready = { files = "ready.webp" }\n'
        'tool = ["command:name=tool"]\n[commands.tool]\nrun = ["{python}", "tool.py", "{input}", "{output}"]'
        '\ninput = ".png"\noutput = ".webp"\nmatrix = "bt601"',
    )
    sizes = {name: clips[name].notes["encode"]["bytes"] for name in ("own", "video")}
    sizes |= dict.fromkeys(["ready", "tool"], (tmp_path / "ready.webp").stat().st_size)
    factors = study_factors(load_study(tmp_path)).set_index("condition")
    assert factors["real_bpp"].dropna().to_dict() == pytest.approx(
        {n: 8 * s / 96 / 64 for n, s in sizes.items()}
    )
    assert factors["real_bitrate"].isna().all()
    assert "real_bitrate" not in clips["own"].notes["encode"]


def test_a_profile_other_than_srgb_is_named(tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    image = Image.fromarray(np.dstack(next(photograph().frames)))
    image.save(tmp_path / "p.png", icc_profile=srgb)
    read_clip(tmp_path / "p.png")  # any warning would fail the test
    swapped = srgb.replace(b"rXYZ", b"tXYZ").replace(b"gXYZ", b"rXYZ").replace(b"tXYZ", b"gXYZ")
    image.save(tmp_path / "q.png", icc_profile=swapped)
    with pytest.warns(UserWarning, match="ICC profile 'sRGB built-in', which pairlab does not apply"):
        read_clip(tmp_path / "q.png")


def test_init_tells_numbered_photographs_from_frames(pairlab, tmp_path):
    for name in ("photos", "frames"):
        (tmp_path / name).mkdir()
    write_clip(photograph(frames=3), tmp_path / "frames" / "f%02d.png")
    for seed in range(3):
        [frame] = photograph(seed=seed).frames
        turned = tuple(np.flip(plane, [(), 0, 1][seed]).copy() for plane in frame)
        write_clip(Clip(RGB, iter([turned])), tmp_path / "photos" / f"kodim0{seed}.png")
    for study, (folder, flags, sources, said) in enumerate(
        [
            ("photos", [], 3, "give --pictures frames"),
            ("frames", [], 1, "give --pictures photographs"),
            ("photos", ["--pictures", "frames"], 1, "Wrote"),
            ("frames", ["--pictures", "photographs"], 3, "Wrote"),
        ]
    ):
        assert said in pairlab("init", tmp_path / str(study), tmp_path / folder, *flags).out
        assert len(load_study(tmp_path / str(study)).contents) == sources


@pytest.mark.parametrize("preset", [[], ["--preset", "image-codecs"]])
def test_photographs_keep_their_own_sizes(pairlab, tmp_path, preset):
    (tmp_path / "photos").mkdir()
    write_clip(photograph(Size(81, 64)), tmp_path / "photos" / "barn.png")
    Image.fromarray(np.dstack(next(photograph(Size(64, 96)).frames))).save(tmp_path / "photos" / "mill.jpg")
    pairlab("init", tmp_path / "study", tmp_path / "photos", *preset)
    build_study(study := load_study(tmp_path / "study"))
    stimuli = built_stimuli(study.recipes())
    sizes = {(content, clip.format.size) for (content, _), clip in stimuli.items()}
    assert sizes == {("barn", Size(81, 64)), ("mill", Size(64, 96))}
    assert study.contents["barn"] == study.contents["mill"]
