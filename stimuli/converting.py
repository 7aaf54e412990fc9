"""Take one clip from a file through steps and into another file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from processing.errors import InputError
from processing.frames import Clip, Format, Frame
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.files import require_space
from stimuli.reading import probe
from stimuli.source import Source
from stimuli.store.prefetch import ahead
from stimuli.store.writing import lost_tags, storable, write_clip


@dataclass(frozen=True)
class Converted:
    """The clip that was written."""

    frames: int
    format: Format
    lost_tags: str | None  # the FFmpeg filter that restores the colour tags which the file cannot hold
    notes: Mapping[str, Any]  # what the steps reported


def convert_file(
    source: Source,
    output: Path,
    steps: Sequence[str],
    *,
    on_remark: Callable[[str], None] = lambda text: None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Converted:
    calls = [parse_step(text) for text in steps]
    video, suffix = probe(source), output.suffix.lower()
    if output.exists() and source.path.exists() and output.samefile(source.path):
        raise InputError(f"{output}: that would overwrite the input. Give another name.")
    for remark in video.remarks:
        on_remark(f"{source.path}: {remark}")
    setting = Setting(
        video.format.size, source=source, source_name=source.path.stem, length=video.length, allow_code=True
    )
    clip = apply_steps(Clip(video.format, video.read(0), video.rate), calls, setting)
    stored = storable(clip.format, suffix)
    if suffix == ".y4m":
        require_space(output.parent, video.length * stored.frame_bytes)

    with ahead(clip.frames) as made:

        def counted() -> Iterator[Frame]:
            for index, frame in enumerate(made):
                yield frame
                on_progress(index + 1, video.length)

        count = write_clip(clip.with_frames(counted()), output)
    return Converted(count, stored, lost_tags(stored, suffix), clip.notes)
