"""The build of `li2014` in the compact store, beside Y4M and beside an earlier release.

python -m benchmarks.li2014 DATA [--release CHECKOUT] [--frames N] [--rounds N]

It needs 0.25 GB of disk for each frame.
"""

import argparse
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.commands import FFMPEG
from benchmarks.harness import PAIRLAB, Row, duration, size_on_disk
from stimuli.files import in_units

HERE = Path(__file__).resolve().parents[1]
CLIPS = "uhd/wood_panel.mp4", "uhd/jellyfish.264"  # one for each group of the preset
PHOTOS = "photos/canyon.jpg", "photos/facade.jpg"
PAN = "0.6,0.35"  # In a pan every neighbouring frame registers, which is the most work there is.


class Build(NamedTuple):
    seconds: float
    user: float
    system: float
    bytes: int
    digests: dict[str, str]

    @property
    def processor(self) -> float:
        return self.user + self.system


def lengthened(clip: Path, frames: int, out: Path) -> Path:
    """The clip's first 18 frames, forwards and backwards in turn, as H.264."""
    there_and_back = "trim=end_frame=18,split[a][b];[b]reverse[c];[a][c]concat,loop=-1:36,setpts=N/25/TB"
    coding = ["-r", "25", "-frames:v", str(frames), "-preset", "ultrafast", "-crf", "18"]
    subprocess.run([*FFMPEG, "-i", clip, "-filter_complex", there_and_back, *coding, out], check=True)
    return out


def _pairlab(checkout: Path, *words: object) -> None:
    surroundings = os.environ | {"PYTHONPATH": str(checkout)}
    command = [*PAIRLAB, *map(str, words)]
    subprocess.run(command, cwd=checkout, env=surroundings, check=True, capture_output=True)


def _build(checkout: Path, store: str, folder: Path, options: list[object]) -> Build:
    shutil.rmtree(folder, ignore_errors=True)
    _pairlab(HERE, "init", folder, *options, "--preset", "li2014")
    file = folder / "study.toml"
    file.write_text(f'store = "{store}"\n{file.read_text("utf-8")}', "utf-8")
    os.sync()
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    _pairlab(checkout, "build", folder)
    seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    digests = {str(path): json.loads(path.read_bytes())["digest"] for path in folder.glob("stimuli/*/*.json")}
    user, system = after.ru_utime - before.ru_utime, after.ru_stime - before.ru_stime
    return Build(seconds, user, system, size_on_disk(folder / "stimuli"), digests)


def _compare(
    name: str, folder: Path, options: list[object], release: Path | None, rounds: int
) -> Iterator[Row]:
    ways = {"compact": (HERE, "compact"), "y4m": (HERE, "y4m")}
    ways |= {"release": (release.resolve(), "y4m")} if release else {}
    for way in ways.values():  # This compiles the kernels.
        _build(*way, folder, [*options, "--size", "480x270", "--frames", 3])
    builds = [{key: _build(*way, folder, options) for key, way in ways.items()} for _ in range(rounds)]
    if any(each.digests != builds[0]["compact"].digests for turn in builds for each in turn.values()):
        sys.exit("The builds gave different pixels.")

    def row(what: str, peer: str, field: str, at_most: float) -> Row:
        ours, theirs = ([getattr(turn[key], field) for turn in builds] for key in ("compact", peer))
        ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
        words = in_units if field == "bytes" else duration

        def figure(key: str, values: list[float]) -> str:
            system = statistics.median(turn[key].system / turn[key].processor for turn in builds)
            return words(statistics.median(values)) + f" ({system:.0%} system)" * (field == "processor")

        return Row(
            f"`li2014` from {name}, compact: {what}",
            figure("compact", ours),
            f"{peer} {figure(peer, theirs)}",
            f"{ratio:.2f}x",
            f"at most {at_most:g}x",
            ratio <= at_most,
        )

    yield row("space", "y4m", "bytes", 0.45)
    yield row("time", "y4m", "seconds", 0.6)
    if release:
        yield row("processor time", "release", "processor", 0.6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public test material")
    parser.add_argument("--release", type=Path, help="the folder that holds an earlier release's packages")
    parser.add_argument("--frames", type=int, default=72, help="of each source")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--study", choices=["footage", "pans"], action="append", help="default: both")
    given = parser.parse_args()
    data = given.data.resolve()
    print("| Work | pairlab | Peer | Result | Target |\n|---|---|---|---|---|")
    for name in given.study or ["footage", "pans"]:
        with tempfile.TemporaryDirectory() as folder:
            options: list[object] = [*(data / photo for photo in PHOTOS), "--pan", PAN]
            if name == "footage":
                options = [
                    lengthened(data / each, given.frames, Path(folder, f"{n}.mp4"))
                    for n, each in enumerate(CLIPS)
                ]
            options += ["--size", "3840x2160", "--frames", given.frames]
            for row in _compare(name, Path(folder, "study"), options, given.release, given.rounds):
                result = row.result if row.met else f"**{row.result}, missed**"
                print(f"| {row.work} | {row.ours} | {row.peer} | {result} | {row.target} |", flush=True)


if __name__ == "__main__":
    main()
