"""The only kind of task in a build: read a clip, apply steps, and write it.

The same code runs on a cluster.
"""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Literal

from processing.frames import Clip, Format, Frame, Stream
from stimuli.bitrates import file_bitrate, in_bits_per_pixel
from stimuli.chain import Call, Recording, Setting, apply_steps, reach
from stimuli.files import atomic
from stimuli.reading import open_clip
from stimuli.source import Source
from stimuli.store.digests import ClipDigest, frame_digest
from stimuli.store.prefetch import ahead
from stimuli.store.stored import Bitstream, Stored
from stimuli.store.writing import Codec, write_coded, write_y4m
from stimuli.tasks import ticking


@dataclass(frozen=True)
class RenderTask:
    setting: Setting
    calls: tuple[Call, ...]
    output: Path
    # Clips to read one after the other, a ready-made file, or None for the setting's source.
    input: tuple[Stored, ...] | Source | None = None
    span: range | None = None  # which frames of a single stored input to make; None for all
    scratch: bool = False  # only feeds other tasks
    readers: int = 0  # the other tasks of this build that start from it
    # What the output holds: the frames, the bitstream of the last step, or a copy of the ready-made input.
    # With "steps" nothing is written, as the steps will run again whenever the clip is read.
    keeps: Literal["frames", "bitstream", "input", "steps"] = "frames"

    def open(self, inputs: ExitStack | None = None, recording: Recording | None = None) -> Clip:
        """Open the output clip. Errors in the steps are raised here, before any frame is read.

        The stored clips that it reads are closed with `inputs`: Windows deletes no file that is open.
        """
        first = 0 if self.span is None else max(self.span.start - (reach(self.calls) or 0), 0)
        if self.input is None:
            clip = self.setting.open_source()
        elif isinstance(self.input, Source):
            clip = self.setting.as_stimulus(open_clip(self.input))
        else:
            frames = (frame for part in self.input for frame in part.read(first))
            if inputs:
                inputs.enter_context(closing(frames))
            clip = self.input[0].open().with_frames(frames)
        if recording:
            clip = apply_steps(clip, self.calls[:-1], self.setting)
            clip = apply_steps(clip, self.calls[-1:], replace(self.setting, recording=recording))
            if inputs and isinstance(clip.frames, Stream):
                inputs.callback(clip.frames.close)
            return clip
        if self.calls:
            clip = self.setting.as_stimulus(apply_steps(clip, self.calls, self.setting))
        if self.span is None:
            return clip
        return clip.with_frames(islice(clip.frames, self.span.start - first, self.span.stop - first))


def chunks(task: RenderTask, size: int, folder: Path) -> list[RenderTask]:
    """Tasks that make the clip in parts, or none where it cannot be split or is too short."""
    if task.keeps != "frames" or not isinstance(task.input, tuple):
        return []
    if not task.calls or reach(task.calls) is None or task.open().format.layout == "rgb":
        return []
    if any(isinstance(note, dict) and note.get("whole_clip") for note in task.open().notes.values()):
        return []  # a step has found that on this input it needs more than its usual reach
    length = task.input[0].length
    spans = [range(start, min(start + size, length)) for start in range(0, length, size)]
    parts = [replace(task, span=span, output=folder / f"{span.start}.y4m", scratch=True) for span in spans]
    return parts if len(parts) > 1 else []


def suffix_for(format: Format, usual: str) -> str:
    """Return the suffix of a stimulus that is stored in full. Y4M cannot hold RGB, in any store."""
    return ".avi" if format.layout == "rgb" else usual


def render(task: RenderTask) -> Stored:
    if task.keeps == "steps":
        assert isinstance(task.input, tuple)
        (base,) = task.input
        if not task.calls:
            return base
        return replace(_digested(task, _discard).at(base.path), base=base, steps=task.calls)
    with atomic(task.output, sync=not task.scratch) as partial:
        if task.keeps == "bitstream":
            made = _digested(task, _discard, recording := Recording(partial))
            assert recording.format is not None
            return replace(made, coding=Bitstream(recording.format, tuple(recording.key_frames)))
        if task.keeps == "input":
            assert isinstance(task.input, Source)
            shutil.copyfile(task.input.path, partial)
            return replace(_digested(task, _discard), coding=task.input).at(task.output)
        if task.output.suffix == ".y4m":
            cached = task.scratch or task.readers > 2  # Filling the cache costs more than two readings save.
            return _digested(task, lambda clip: write_y4m(clip, partial, cached=cached))
        return _digested(task, lambda clip: write_coded(clip, partial, _quickest_codec(clip.format), "avi"))


def _digested(task: RenderTask, write: Callable[[Clip], int], recording: Recording | None = None) -> Stored:
    """Make the task's frames, hand them to `write`, and describe them."""
    inputs = ExitStack()
    clip = task.open(inputs, recording)
    bits = isinstance(task.input, Source) and file_bitrate(task.input, task.input.rate or clip.rate)
    coded = {"ready-made": {"real_bitrate": bits}} if bits else {}
    digest, each = ClipDigest(), list[str]()

    def digested() -> Iterator[Frame]:
        for frame in clip.frames:
            digest.add(frame)
            each.append(frame_digest(frame))
            yield frame

    with inputs, ahead(digested()) as frames:
        length = write(clip.with_frames(ticking(frames)))
    notes = coded | clip.notes
    if task.setting.still and task.setting.size:
        notes = in_bits_per_pixel(notes, clip.rate, task.setting.size)
    return Stored(
        task.output, clip.format, clip.rate, length, str(digest), clip.downscaler, notes, tuple(each)
    )


def _discard(clip: Clip) -> int:
    return sum(1 for _ in clip.frames)


def _quickest_codec(format: Format) -> Codec:
    """The lossless codec that decodes fastest among those that take this format."""
    if format.layout == "grey" or format.size.width % 2 or format.size.height % 2:
        return "ffv1"
    return "utvideo" if format.depth == 8 else "ffvhuff"
