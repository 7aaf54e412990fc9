"""The one task of a build: read a clip, take it through steps, write it. The same code runs on a cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from processing.frames import Clip, Format, Frame
from stimuli.bitrates import file_bitrate
from stimuli.chain import Call, Setting, apply_steps
from stimuli.files import atomic
from stimuli.reading import open_clip
from stimuli.source import Source
from stimuli.store.digests import ClipDigest, frame_digest
from stimuli.store.prefetch import ahead
from stimuli.store.records import Stored
from stimuli.store.writing import Codec, as_storable, write_coded, write_y4m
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
    read_again: bool = False  # another task of this build starts from it

    def open(self, inputs: ExitStack | None = None) -> Clip:
        """The output's frames. Raises whatever is wrong with the steps, without reading any.

        The stored clips that it reads are closed with `inputs`: Windows deletes no file that is open.
        """
        first = 0 if self.span is None else max(self.span.start - (reach(self.calls) or 0), 0)
        if self.input is None:
            clip = self.setting.open_source()
        elif isinstance(self.input, Source):
            clip = as_storable(open_clip(self.input), ".y4m")
        else:
            frames = (frame for part in self.input for frame in part.read(first))
            if inputs:
                inputs.enter_context(closing(frames))
            clip = self.input[0].open().with_frames(frames)
        clip = as_storable(apply_steps(clip, self.calls, self.setting), ".y4m")
        if self.span is None:
            return clip
        return clip.with_frames(islice(clip.frames, self.span.start - first, self.span.stop - first))


def reach(calls: tuple[Call, ...]) -> int | None:
    """How many frames a chunk needs on either side to come out as in the whole clip; None if none will do."""
    reaches = [call.reach for call in calls]
    return None if None in reaches else sum(filter(None, reaches))


def chunks(task: RenderTask, size: int, folder: Path) -> list[RenderTask]:
    """Tasks that make the clip in parts, or none where it cannot be split or is too short."""
    if not isinstance(task.input, tuple) or not task.calls or reach(task.calls) is None:
        return []
    if any(isinstance(note, dict) and note.get("whole_clip") for note in task.open().notes.values()):
        return []  # a step has found that on this input it needs more than its usual reach
    length = task.input[0].length
    spans = [range(start, min(start + size, length)) for start in range(0, length, size)]
    parts = [replace(task, span=span, output=folder / f"{span.start}.y4m", scratch=True) for span in spans]
    return parts if len(parts) > 1 else []


def render(task: RenderTask) -> Stored:
    inputs = ExitStack()
    clip = task.open(inputs)
    bits = isinstance(task.input, Source) and file_bitrate(task.input, task.input.rate or clip.rate)
    coded = {"ready-made": {"real_bitrate": bits}} if bits else {}
    digest, each = ClipDigest(), list[str]()

    def digested() -> Iterator[Frame]:
        for frame in clip.frames:
            digest.add(frame)
            each.append(frame_digest(frame))
            yield frame

    with inputs, ahead(digested()) as frames, atomic(task.output, sync=not task.scratch) as partial:
        output = clip.with_frames(ticking(frames))
        if task.output.suffix == ".y4m":
            length = write_y4m(output, partial, cached=task.scratch or task.read_again)
        else:
            length = write_coded(output, partial, _quickest_codec(clip.format), "avi")
    return Stored(
        task.output,
        clip.format,
        clip.rate,
        length,
        str(digest),
        clip.downscaler,
        coded | clip.notes,
        tuple(each),
    )


def _quickest_codec(format: Format) -> Codec:
    """The lossless codec that decodes fastest among those that take this format."""
    if format.layout == "grey" or format.size.width % 2 or format.size.height % 2:
        return "ffv1"
    return "utvideo" if format.depth == 8 else "ffvhuff"
