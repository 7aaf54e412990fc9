"""Whole commands, from start to exit, beside the ffmpeg command line with zscale. Needs 12 GB of disk."""

import os
import shutil
import statistics
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import FULL_HD, PAIRLAB, UHD, Row, against_fastest, detailed_frames, duration, run
from experiment.study.presets import PRESETS
from processing.frames import Clip, Format, Size
from stimuli.files import in_units
from stimuli.store.writing import write_clip

Command = Sequence[str | Path]

FFMPEG = ["ffmpeg", "-nostdin", "-loglevel", "error", "-y"]
BUILD_FRAMES = 100
ZSCALE = {
    "lanczos3": "zscale=3840:2160:f=lanczos",
    "bicubic": "zscale=3840:2160:f=bicubic:param_a=0:param_b=0.75",
    "catmull-rom": "zscale=3840:2160:f=bicubic:param_a=0:param_b=0.5",
    "mitchell": "zscale=3840:2160:f=bicubic:param_a=0.3333:param_b=0.3333",
    "sharpen": "unsharp=5:5:0.3",
    "downscale:size=1920x1080": "zscale=1920:1080:f=lanczos",  # ffmpeg lacks JSVM's filter
    "downscale:size=1280x720": "zscale=1280:720:f=lanczos",
}


def race(work: str, scripts: Mapping[str, Sequence[Command]], out: Path, at_most: float, rounds: int) -> Row:
    """Each script writes into an empty `out`, and starts with nothing waiting to go to disk."""
    times: dict[str, list[float]] = {name: [] for name in scripts}
    for _ in range(rounds):
        for name, commands in scripts.items():
            shutil.rmtree(out, ignore_errors=True)
            out.mkdir()
            os.sync()
            seconds, peaks = zip(*map(run, commands), strict=True)
            times[name].append(sum(seconds))
            if name == "pairlab":
                peak = max(peaks)
    return against_fastest(work, times, at_most, in_units(peak))


def write_moving(path: Path, size: Size, count: int) -> None:
    frames = detailed_frames(Format(size), 13)
    write_clip(Clip(Format(size), islice(cycle(frames + frames[-2:0:-1]), count)), path)


def process_row(folder: Path) -> Row:
    source, out = folder / "1080p.y4m", folder / "out" / "uhd.y4m"
    write_moving(source, FULL_HD, 250)
    ours = [*PAIRLAB, "process", source, out, f"lanczos3:size={UHD}"]
    run([*ours, "--frames", "1"])  # compiles the kernels
    scripts = {"ffmpeg": [[*FFMPEG, "-i", source, "-vf", ZSCALE["lanczos3"], out]], "pairlab": [ours]}
    return race("`process`, 250 frames, 1080p to UHD, Y4M to Y4M", scripts, out.parent, 1, rounds=5)


def build_rows(folder: Path, data: Path | None) -> Iterator[Row]:
    source = data / "uhd" / "jellyfish.264" if data else folder / "uhd.y4m"
    if not data:
        write_moving(source, UHD, 26)
    looped = ["-vf", "loop=-1:26", "-frames:v", str(BUILD_FRAMES), "-preset", "veryfast", "-crf", "18"]
    subprocess.run([*FFMPEG, "-i", source, *looped, folder / "source.mp4"], check=True)
    group = PRESETS["li2014"].groups(UHD)[0]
    conditions = {name: steps for name, steps in group.items() if steps and set(steps) <= set(ZSCALE)}
    lines = [f"{name} = {steps}" for name, steps in conditions.items()]
    (folder / "study.toml").write_text(
        "\n".join(['sources.clip.path = "source.mp4"', "[conditions]", *lines])
    )

    out, build = folder / "stimuli", [*PAIRLAB, "build", folder]
    script = [
        [
            *FFMPEG,
            "-i",
            folder / "source.mp4",
            "-vf",
            ",".join(map(ZSCALE.__getitem__, steps)),
            out / f"{name}.y4m",
        ]
        for name, steps in conditions.items()
    ]
    run(build)  # compiles the kernels
    work = f"`build`, {len(script)} interpolated conditions of `li2014`, {BUILD_FRAMES} frames of H.264"
    yield race(work, {"ffmpeg": script, "pairlab": [build]}, out, 0.5, rounds=3)
    yield quick_row("`build` with nothing to do", build, 1)


def quick_row(work: str, command: Command, limit: float) -> Row:
    seconds, peaks = zip(*(run(command) for _ in range(9)), strict=True)
    typical = statistics.median(seconds)
    return Row(
        work,
        duration(typical),
        "",
        duration(typical),
        f"under {limit:g} s",
        typical < limit,
        in_units(max(peaks)),
    )


def rows(data: Path | None) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        yield process_row(Path(folder))
    with TemporaryDirectory() as folder:
        yield from build_rows(Path(folder), data)
    yield quick_row("`--help`", [*PAIRLAB, "--help"], 0.3)
