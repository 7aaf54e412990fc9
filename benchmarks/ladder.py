"""The space that a UHD ladder of 30 coded conditions takes in the compact store."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import write_moving
from benchmarks.harness import PAIRLAB, UHD, Row, run, size_on_disk
from benchmarks.li2014 import CLIPS, lengthened
from experiment.study import load_study
from stimuli.files import in_units
from stimuli.store.records import built_stimuli

FRAMES = 12
STUDY = """
store = "compact"
[conditions]
reference = []
[conditions."{codec}-{size}-{rate}"]
steps = ["downscale:size={size}", "encode:codec={codec},bitrate={rate},preset=ultrafast", "lanczos3"]
grid.codec = ["h264", "hevc"]
grid.size = ["3840x2160", "1920x1080", "1280x720"]
grid.rate = ["2M", "5M", "10M", "20M", "40M"]
"""


def rows(data: Path | None) -> Iterator[Row]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        if data:
            source = lengthened(data / CLIPS[0], FRAMES, folder / "clip.mp4")
        else:
            write_moving(source := folder / "clip.y4m", UHD, FRAMES)
        (folder / "study.toml").write_text(f'sources.clip.path = "{source.name}"{STUDY}')
        _, peak = run([*PAIRLAB, "build", folder])
        clips = built_stimuli(load_study(folder).recipes()).values()
        full, compact = sum(c.length * c.format.frame_bytes for c in clips), size_on_disk(folder / "stimuli")
    yield Row(
        f"Space for a UHD ladder of {len(clips) - 1} coded conditions and its reference, compact",
        in_units(compact),
        f"Y4M {in_units(full)}",
        f"1/{full / compact:.0f}",
        "at most 1/20",
        20 * compact <= full,
        in_units(peak),
    )
