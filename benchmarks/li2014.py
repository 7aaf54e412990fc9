"""The whole build of `li2014` beside an earlier release: python -m benchmarks.li2014 CHECKOUT DATA"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import PAIRLAB, duration
from benchmarks.multiframe import print_head, print_row
from processing.metrics.differences import differences, psnr
from stimuli.reading import open_clip
from stimuli.source import Source

# Two sources, one for each group of the preset. In a pan every neighbour registers: the most work there is.
STUDIES = {
    "footage": (["uhd/wood_panel.mp4", "uhd/jellyfish.264"], []),
    "pans": (["photos/canyon.jpg", "photos/facade.jpg"], ["--pan", "0.6,0.35"]),
}


def _pairlab(checkout: Path, *words: object) -> tuple[float, float]:
    """Seconds on the clock, and on all processors."""

    def now() -> np.ndarray:
        return np.array([time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])])

    start, surroundings = now(), os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(
        [*PAIRLAB, *map(str, words)], cwd=checkout, env=surroundings, check=True, stdout=sys.stderr
    )
    return tuple(now() - start)


def _build(checkout: Path, options: list[object]) -> tuple[tuple[float, float], dict[str, float]]:
    """The build's times, and the mean luma PSNR of each stimulus."""
    with tempfile.TemporaryDirectory() as folder:
        _pairlab(checkout, "init", folder, *options, "--preset", "li2014")
        os.sync()
        seconds = _pairlab(checkout, "build", folder)
        made = (path for path in Path(folder).glob("stimuli/*/*.y4m") if path.stem != "reference")
        return seconds, {f"{path.parent.name}/{path.stem}": _psnr(path) for path in made}


def _psnr(path: Path) -> float:
    clip, truth = (open_clip(Source(each)) for each in (path, path.with_stem("reference")))
    pairs = zip(clip.frames, truth.frames, strict=True)
    errors = (differences(one[0], other[0], clip.format.depth).mse for one, other in pairs)
    return float(np.mean([psnr(mse, clip.format.peak) for mse in errors]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="the folder that holds the earlier release's packages")
    parser.add_argument("data", type=Path, help="the folder of public test material")
    parser.add_argument("--frames", type=int, default=12, help="of each source, up to 18")
    parser.add_argument("--size", default="3840x2160")
    parser.add_argument("--study", choices=STUDIES, action="append", help="default: all")
    arguments = parser.parse_args()
    checkouts = Path(__file__).resolve().parents[1], arguments.checkout.resolve()

    print_head("Sources", "Build", "Earlier release", "Ratio", "In processor time", "`pocs`, `rsr`", "Others")
    for name in arguments.study or STUDIES:
        files, more = STUDIES[name]
        options: list[object] = [*(arguments.data.resolve() / file for file in files), *more]
        for checkout in checkouts:  # compiles the kernels
            _build(checkout, [*options, "--size", "480x270", "--frames", 2])
        options += ["--size", arguments.size, "--frames", arguments.frames]
        (ours, scores), (theirs, earlier) = (_build(checkout, options) for checkout in checkouts)
        changes: dict[bool, list[float]] = {True: [], False: []}
        for key, score in scores.items():
            changes[key.split("/")[1].startswith(("pocs", "rsr"))].append(score - earlier[key])
        print_row(
            f"{name}, {arguments.frames} frames",
            duration(ours[0]),
            duration(theirs[0]),
            *(f"{a / b:.2f}x" for a, b in zip(ours, theirs, strict=True)),
            *(f"{min(each):+.2f} to {max(each):+.2f} dB" for each in changes.values()),
        )


if __name__ == "__main__":
    main()
