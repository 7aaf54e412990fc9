"""How fast a session's readers deliver UHD frame pairs from warm files, with nothing drawn."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import write_moving
from benchmarks.harness import UHD, Row
from experiment.building import build_study
from experiment.lab.speed import supply_rate
from experiment.study import load_study
from stimuli.store.records import built_stimuli

STUDY = 'sources.clip.path = "clip.y4m"\nconditions = { a = [], b = ["sharpen"] }\n'


def rows(data: Path | None) -> Iterator[Row]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_moving(folder / "clip.y4m", UHD, 100)
        for store, needed in ("y4m", 100), ("compressed", None):
            (folder / "study.toml").write_text(f'store = "{store}"\n{STUDY}')
            study = load_study(folder)
            build_study(study)
            clips = list(built_stimuli(study.recipes()).values())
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
