"""Where the compact store cuts a chain: the steps before the cut are stored, and the rest run at playback."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from processing.frames import Clip
from stimuli.bitrates import file_bitrate
from stimuli.building.rendering import RenderTask
from stimuli.chain import Call
from stimuli.recipes import Recipe
from stimuli.source import Source
from stimuli.store.writing import storable

Branch = tuple[Call, ...]

# Files that hold all of their video themselves. A playlist, for one, does not.
_CODED_FILES = {
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".ivf", ".ts", ".m2ts", ".mpg", ".m2v"),
    *(".264", ".h264", ".265", ".h265", ".hevc", ".266", ".vvc", ".obu"),
}


def may_be_compact(recipe: Recipe) -> bool:
    """False if the last step alone shows that the stimulus must be stored in full."""
    if not recipe.calls:
        return recipe.ready_made is not None
    return recipe.calls[-1].step.playable or recipe.calls[-1].codes_video


def base_task(
    task: RenderTask, siblings: Sequence[Branch], reached: Callable[[Branch], Clip], name: Path
) -> RenderTask | None:
    """The task that writes the smallest file from which this task's clip can be played, or else None.

    `siblings` are the steps of all conditions that start from the same clip, and `reached` gives the clip
    after some steps. `name` is a free path without a suffix.
    """
    calls, first = task.calls, _first_playable(task.calls)

    def stored_until(cut: int, suffix: str) -> RenderTask:
        return replace(task, calls=calls[:cut], output=name.with_suffix(suffix), scratch=True)

    def is_storable(cut: int) -> bool:
        format = reached(calls[:cut]).format
        return storable(format, ".y4m") == format

    def share_of_space(cut: int) -> float:
        users = sum(other[:cut] == calls[:cut] and _first_playable(other) <= cut for other in siblings)
        clip = reached(calls[:cut])
        return float(clip.format.frame_bytes * clip.rate) / max(users, 1)

    if first and calls[first - 1].codes_video and is_storable(first):
        return replace(stored_until(first, ".ivf"), keeps="bitstream")
    if not first and isinstance(task.input, Source) and _is_worth_copying(task.input, reached(()), task):
        return replace(stored_until(0, task.input.path.suffix.lower()), keeps="input")
    cuts = [len(calls), *filter(is_storable, reversed(range(first, len(calls))))]
    cut = min(cuts, key=share_of_space)  # Of equal cuts, the latest leaves the least work for playback.
    return stored_until(cut, ".y4m") if cut < len(calls) else None


def _first_playable(calls: Branch) -> int:
    """The index from which all steps can run during playback."""
    return next((n for n in range(len(calls), 0, -1) if not calls[n - 1].step.playable), 0)


def _is_worth_copying(file: Source, clip: Clip, task: RenderTask) -> bool:
    """Lossless codecs decode too slowly, and a short part of a long file would be slow to reach."""
    length = task.setting.length or 0
    return (
        file.path.suffix.lower() in _CODED_FILES
        and file.interlaced is None
        and file.start <= length
        and file_bitrate(file, clip.rate) is not None
        and file.path.stat().st_size < length * clip.format.frame_bytes
    )
