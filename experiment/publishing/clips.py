"""The table of the stimuli that have votes, and lossless copies that other programs read correctly."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from experiment.study import Study
from experiment.votes.protocol import Protocol
from processing.errors import InputError
from processing.frames import Frame
from stimuli.chain import Setting
from stimuli.files import file_name, require_space
from stimuli.recipes import Recipe
from stimuli.store.records import load_record
from stimuli.store.stored import Stored
from stimuli.store.writing import write_clip

FOLDER = "clips"
_LEAST_SHARE = 0.1  # FFV1 seldom takes less than this share of the raw samples.

Key = tuple[str, str]


def stimulus_table(protocol: Protocol, files: dict[Key, str]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "content": content,
            "condition": condition,
            **{"width": clip["size"][0], "height": clip["size"][1]},
            **{"frames": clip["frames"], "rate": clip["rate"], "format": clip["format"]},
            "digest": clip["digest"],
            **({"file": files.get((content, condition))} if files else {}),
        }
        for content, clips in protocol["stimuli"].items()
        for condition, clip in clips.items()
    )


def voted_clips(study: Study, protocol: Protocol, on_warning: Callable[[str], None]) -> dict[Key, Stored]:
    """Find the very stimuli that were voted on. Only one that was removed from the study may be missing."""
    found = {}
    for content, clips in protocol["stimuli"].items():
        for condition, voted in clips.items():
            recipe = Recipe(condition, (), Setting(folder=study.folder, source_name=content))
            record = load_record(recipe)
            if record and record.clip.digest == voted["digest"] and record.clip.path.is_file():
                found[content, condition] = record.clip
            elif condition in study.contents.get(content, ()):
                raise InputError(f"The stimulus {recipe} is not built as it was voted on. Run pairlab build.")
            else:
                on_warning(f"The stimulus {recipe} has no clip, as it is no longer in the study's folder.")
    return found


def write_clips(
    clips: dict[Key, Stored], folder: Path, on_progress: Callable[[float, float], None]
) -> dict[Key, str]:
    """Write FFV1 in Matroska, which unlike Y4M has tags for the colours. Return the files' relative paths."""
    require_space(folder, int(_LEAST_SHARE * sum(c.length * c.format.frame_bytes for c in clips.values())))
    total, done, files = sum(clip.length for clip in clips.values()), 0, {}

    def counted(clip: Stored) -> Iterator[Frame]:
        nonlocal done
        for frame in clip.read():
            yield frame
            on_progress(done := done + 1, total)

    for (content, condition), clip in clips.items():
        files[content, condition] = name = f"{FOLDER}/{file_name(content)}/{file_name(condition)}.mkv"
        write_clip(clip.open().with_frames(counted(clip)), folder / name)
    return files
