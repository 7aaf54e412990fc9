import json
import shutil
import subprocess
from contextlib import suppress
from dataclasses import replace

import numpy as np
import psutil
import pytest

from processing.errors import InputError
from processing.frames import Size
from processing.synthetic import moving_scene
from stimuli.external import running
from stimuli.store.writing import write_clip
from tests.clips import assert_same, read
from tests.cluster import wait_for

ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the ffmpeg command")
x265 = pytest.mark.skipif(not shutil.which("x265"), reason="needs the x265 command")


def tool(line, *keys, steps='"command:name=tool"'):
    return "\n".join([f"tool = [{steps}]", "[commands.tool]", f"run = {json.dumps(line.split())}", *keys])


def script(folder, text):
    (folder / "tool.py").write_text(f"import shutil, sys, time\n_, source, target = sys.argv\n{text}")
    return "{python} tool.py {input} {output}"


def recolour(folder, **tags):
    scene = moving_scene(Size(96, 64), 4, seed=0)
    write_clip(replace(scene, format=replace(scene.format, **tags)), folder / "clip.y4m")


@ffmpeg
@pytest.mark.parametrize("tags", [{}, {"range": "full", "matrix": "bt2020", "siting": "center"}])
@pytest.mark.parametrize("input", [".y4m", ".mkv"])
def test_ffmpeg_flips_and_changes_nothing_else(build, tmp_path, tags, input):
    recolour(tmp_path, **tags)
    kept = " -color_range pc" * bool(tags)  # a newer FFmpeg would make it limited
    flip = "ffmpeg -i {input} -vf hflip -c:v ffv1" + kept + " {output}"
    clips = build(tool(flip, 'output = ".mkv"', f'input = "{input}"'))
    assert clips["tool"].format == clips["reference"].format
    assert_same(clips["tool"].read(), [[plane[:, ::-1] for plane in f] for f in clips["reference"].read()])
    assert "real_bitrate" not in clips["tool"].notes["command"]


@ffmpeg
def test_a_program_enlarges_a_folder_of_pictures_to_the_studys_size(build):
    small = '"downscale:size=48x32"'
    clips = build(
        f'ours = [{small}, "convert:chroma=rgb", "nearest", "convert:chroma=420,range=limited"]\n'
        + tool(
            "ffmpeg -i {input}/%06d.png -vf scale=iw*2:ih*2 "
            "-sws_flags neighbor+full_chroma_inp+full_chroma_int {output}/f%d.png",
            'input = ".png"',
            'output = ".png"',
            steps=f'{small}, "command:name=tool"',
        )
    )
    for ours, theirs in zip(clips["ours"].read(), clips["tool"].read(), strict=True):
        assert np.abs(ours[0].astype(int) - theirs[0]).max() <= 1


@x265
@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ("--input {input} --output {output}", ['output = ".hevc"']),
        (
            "--input {input} --input-res {width}x{height} --fps {fps} --output {bitstream} --recon {output}",
            ['input = ".yuv"', 'output = ".yuv"'],
        ),
    ],
)
def test_an_encoders_bitstream_is_decoded_and_its_bitrate_recorded(build, tmp_path, line, keys):
    x265 = "x265 --no-info --pools none --frame-threads 1"
    clips = build(tool(f"{x265} --qp {{qp}} {line}", *keys, steps='"command:name=tool,qp=30"'))
    own = f"{x265} --qp 30 --input clip.y4m --output own.hevc --recon own.y4m"
    subprocess.run(own.split(), cwd=tmp_path, check=True, capture_output=True)
    assert_same(clips["tool"].read(), read(tmp_path / "own.y4m")[1])
    bits = 8 * (tmp_path / "own.hevc").stat().st_size * clips["tool"].rate / 4
    assert clips["tool"].notes["command"]["real_bitrate"] == pytest.approx(bits, rel=0.005)


@x265
def test_full_range_is_never_guessed(build, tmp_path):
    recolour(tmp_path, range="full")
    line = "x265 --lossless --input {input} --output {output}"
    assert "was given full range" in build(tool(line, 'output = ".hevc"'), status=2)
    clips = build(tool(line + " --range {range}", 'output = ".hevc"'))
    assert clips["tool"].digest == clips["reference"].digest


@ffmpeg
def test_a_matrix_is_never_guessed(build):
    assert "names no matrix" in build(tool("ffmpeg -i {input} {output}/%d.png", 'output = ".png"'), status=2)
    line = "ffmpeg -i {input}/%06d.png -pix_fmt yuv444p {output}"
    assert "did not tag it" in build(tool(line, 'input = ".png"'), status=2)
    clips = build(tool(line, 'input = ".png"', 'matrix = "bt601"'))
    assert np.abs(clips["tool"].frame(0)[0].astype(int) - clips["reference"].frame(0)[0]).mean() < 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sys.exit(3)", "ended with status 3"),
        ("", "wrote nothing to {output}"),
        ("open(target, 'w').write('YUV4MPEG2 W2 H2\\nFRAME\\n123456')", "wrote frames of 2x2, not 96x64"),
        ("open(target, 'wb').write(open(source, 'rb').read()[:-9222])", "wrote 3 frames for 4"),
        ("open(target, 'wb').write(open(source, 'rb').read()[:-9])", "wrote what cannot be read"),
    ],
)
def test_a_failure_gives_the_last_lines_and_keeps_all_else(build, tmp_path, text, message):
    line = script(tmp_path, f"for n in range(99): print('line', n)\n{text}")
    error = build('sharp = ["sharpen"]\nafter = ["command:name=tool", "sharpen"]\n' + tool(line), status=2)
    assert (error.count("Error:"), message in error) == (1, True)
    assert error.rstrip().endswith("| line 98")
    assert "line 50" not in error
    assert {path.stem for path in (tmp_path / "stimuli").rglob("*.y4m")} == {"reference", "sharp"}
    build('sharp = ["sharpen"]')
    assert "0 built" in build.printed.out


@pytest.mark.parametrize(("key", "message"), [("timeout = 1.5", "after 1.5 s"), ("", "nothing for 1.5 s")])
def test_a_hang_is_ended_with_all_that_it_started(build, tmp_path, monkeypatch, key, message):
    monkeypatch.setattr(running, "QUIET_SECONDS", 1.5)
    child = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)'])"
    error = build(
        tool(script(tmp_path, f"import subprocess\nprint({child}.pid, flush=True)\ntime.sleep(60)"), key),
        status=2,
    )
    assert message in error
    for pid in map(int, filter(str.isdecimal, error.split()[-1:])):  # unless it was too slow to start one
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(pid)
            wait_for(lambda process=process: process.status() == psutil.STATUS_ZOMBIE)


def test_it_is_built_again_when_its_words_or_files_change_and_no_shell_reads_them(build, tmp_path):
    (tmp_path / "tool.py").write_text(
        "import shutil, sys\nassert sys.argv[3][:5] == '$X;*>'\nshutil.copy(*sys.argv[1:3])"
    )
    (tmp_path / "weights").write_text("1")

    def built(word="$X;*>", timeout=60):
        build(
            tool(
                f"{{python}} tool.py {{input}} {{output}} {word}",
                'reads = ["weights"]',
                f"timeout = {timeout}",
            )
        )
        return int(build.printed.out.split()[0])

    assert [built(), built(timeout=99), built("$X;*>y"), built()] == [2, 0, 1, 1]
    for name in ("tool.py", "weights"):
        with (tmp_path / name).open("a") as file:
            file.write("\n")
        assert built() == 1


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (tool("a {input} {output}", steps='"command:name=tol"'), "Did you mean 'tool'"),
        (tool("a {input} {output} {qp}"), "needs {qp}"),
        (tool("a {input} {output}", steps='"command:name=tool,qp=3"'), "no {qp} to fill"),
        (tool("a {input}"), "must hold {output}"),
        (tool("a {input} {output}", 'output = "/../x"'), "the ending of what"),
    ],
)
def test_a_mistake_in_the_study_is_found_as_it_is_read(build, study, message):
    with pytest.raises(InputError, match=message):
        build(study)


def test_a_missing_program_is_found_before_any_work(build, tmp_path):
    assert "no program 'absent-program'" in build(tool("absent-program {input} {output}"), status=2)
    assert not (tmp_path / "stimuli" / "clip").exists()
