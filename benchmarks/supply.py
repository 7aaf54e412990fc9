"""How fast a session's readers deliver checked UHD frame pairs from warm files, with nothing drawn."""

import multiprocessing
import statistics
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import write_moving
from benchmarks.harness import PAIRLAB, UHD, Row, run
from experiment.lab.speed import supply_rate
from experiment.study import load_study
from experiment.study.presets import PRESETS
from stimuli.files import in_units
from stimuli.store.records import built_stimuli

SOURCE = 'sources.clip.path = "clip.y4m"\n'
FRAMES = 100


def rows(data: Path | None) -> Iterator[Row]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_moving(folder / "clip.y4m", UHD, FRAMES)
        for store, needed in ("y4m", 100), ("compressed", None):
            _build(folder, store, {"a": [], "b": ["sharpen"]})
            clips = list(built_stimuli(load_study(folder).recipes()).values())
            rate = statistics.median(supply_rate(clips, seconds=4) for _ in range(5))
            share = clips[0].path.stat().st_size / (folder / "clip.y4m").stat().st_size
            yield Row(
                f'Supply of UHD frames, `store = "{store}"` ({share:.2f} of the raw size)',
                f"{1000 / rate:.1f} ms a pair",
                "",
                f"{rate:.0f} pairs a second",
                f"at least {needed}" if needed else "",
                rate >= (needed or 0),
            )
        # `pocs` and `rsr` are stored in full, so the reference stands for them.
        conditions = {
            name: steps
            for group in PRESETS["li2014"].groups(UHD)
            for name, steps in group.items()
            if not {"pocs", "rsr"} & set(steps)
        }
        _build(folder, "compact", conditions)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:  # for its own peak memory
            yield pool.submit(slowest_pair, folder).result()


def _build(folder: Path, store: str, conditions: dict[str, list[str]]) -> None:
    lines = "".join(f"{name} = {steps}\n" for name, steps in conditions.items())
    (folder / "study.toml").write_text(f'store = "{store}"\n{SOURCE}[conditions]\n{lines}')
    run([*PAIRLAB, "build", folder])


def slowest_pair(folder: Path) -> Row:
    """Of all pairs of any built study. The three slowest are timed again, and the median counts."""
    stimuli = built_stimuli(load_study(folder).recipes())
    for clip in stimuli.values():
        clip.frame(0)  # This loads the kernels.

    def rate(pair: tuple[tuple[str, str], ...], seconds: float) -> float:
        return supply_rate([stimuli[key] for key in pair], seconds)

    pairs = sorted((p for p in combinations(stimuli, 2) if p[0][0] == p[1][0]), key=lambda p: rate(p, 0.3))
    least, pair = min((statistics.median(rate(pair, 4) for _ in range(5)), pair) for pair in pairs[:3])
    status = Path("/proc/self/status").read_text()
    peak = 1024 * int(status.partition("VmHWM:")[2].split()[0])
    return Row(
        f"Supply of the slowest compact pair, `{pair[0][1]}` and `{pair[1][1]}`",
        f"{1000 / least:.1f} ms a pair",
        "",
        f"{least:.0f} pairs a second",
        "at least 60, in 1 GB",
        least >= 60 and peak <= 1e9,
        in_units(peak),
    )
