"""Stimuli as the page downloads them: coded once, compared with their stimulus, and kept with digests."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import av
import xxhash

from experiment.study.web import Web
from experiment.web.entries import read_entries
from experiment.web.exact import ExactCoding
from experiment.web.loss import Loss, Sample, measure_loss
from experiment.web.packing import Packing
from experiment.web.video import VideoCoding
from processing.errors import InputError
from stimuli.files import atomic, read_cache, write_json
from stimuli.store.records import Stored

VERSION = 1  # part of every stream's name, so that streams of another version are coded again
BLOCK_BYTES = 1 << 18  # Each block has a digest, so that any part of a file can be checked as it is sent.

Coding = ExactCoding | VideoCoding


class Damaged(Exception):
    """The file of a stream is no longer as it was coded."""


@dataclass(frozen=True)
class Stream:
    path: Path
    clip: Stored
    coding: Coding
    size: int  # in bytes
    blocks: Sequence[str]  # their digests
    loss: Loss
    sample: Sample

    @cached_property
    def id(self) -> str:
        """A name for the bytes of the stream, which cannot predict its condition."""
        return hashlib.sha256("".join(self.blocks).encode()).hexdigest()[:32]

    @cached_property
    def reading(self) -> dict[str, Any]:
        return self.coding.reading

    def read(self, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        """Yield this range of bytes block by block. Raises `Damaged` rather than yield a wrong byte."""
        stop = self.size if stop is None else stop
        for at in range(start - start % BLOCK_BYTES, stop, BLOCK_BYTES):
            try:
                with self.path.open("rb") as file:  # Windows could not replace a file that stayed open.
                    file.seek(at)
                    block = file.read(min(BLOCK_BYTES, self.size - at))
            except FileNotFoundError:
                raise Damaged from None
            if xxhash.xxh3_64_hexdigest(block) != self.blocks[at // BLOCK_BYTES]:
                raise Damaged
            yield block[max(start - at, 0) : stop - at]

    def is_intact(self, start: int = 0) -> bool:
        try:
            return sum(map(len, self.read(start))) == self.size - start
        except Damaged:
            return False

    def repair(self) -> None:
        """Code the stimulus again. Browsers may hold parts of the stream, so its bytes must be the same."""
        with atomic(self.path) as new:
            _write(new, self.clip, self.coding)
            if _block_digests(new) != self.blocks:
                raise InputError(f"{self.path}: coding it again gave other bytes. Start pairlab serve again.")


def prepare_streams(
    folder: Path,
    stimuli: Mapping[tuple[str, str], Stored],
    settings: Web,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> dict[tuple[str, str], Stream]:
    """Check the streams in `folder`, and code those that are missing or damaged."""
    streams = {}
    for key, clip in stimuli.items():
        packing = Packing(clip.format, settings.crop, not settings.quality)
        coding: Coding = ExactCoding(packing, settings.quality)
        if settings.delivery == "video":
            coding = VideoCoding(packing, settings.video_qp, clip.rate)
        identity = json.dumps([VERSION, clip.digest, *coding.identity])
        path = folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}.reel"
        streams[key] = _kept(path, clip, coding) or _coded(path, clip, coding)
        on_progress(len(streams), len(stimuli))
    return streams


def _kept(path: Path, clip: Stored, coding: Coding) -> Stream | None:
    record = read_cache(path.with_suffix(".json"))
    with suppress(FileNotFoundError, ValueError, LookupError, TypeError, av.FFmpegError):
        loss = Loss(**record["loss"])
        if "blocks" in record:
            sample = Sample(**record["sample"])
            stream = Stream(path, clip, coding, record["bytes"], record["blocks"], loss, sample)
            return stream if stream.is_intact() else None
        # Release 0.2.0 kept no digests, and may have coded a damaged stimulus. Its loss would then differ.
        if (stream := _examined(path, clip, coding)).loss.psnr_db == loss.psnr_db:
            return _recorded(stream)
    return None


def _coded(path: Path, clip: Stored, coding: Coding) -> Stream:
    path.with_suffix(".json").unlink(missing_ok=True)
    with atomic(path) as new:
        _write(new, clip, coding)
    with suppress(ValueError, av.FFmpegError):
        stream = _examined(path, clip, coding)
        if not (coding.lossless and stream.loss.psnr_db is not None):
            return _recorded(stream)
    raise InputError(f"{clip.path}: its stream does not decode as it should. Is it really {clip.format}?")


def _write(path: Path, clip: Stored, coding: Coding) -> None:
    with path.open("wb") as file:
        file.writelines(map(bytes, coding.encode(clip.read())))


def _examined(path: Path, clip: Stored, coding: Coding) -> Stream:
    """Decode the file, and compare every frame with the stimulus."""
    blocks = _block_digests(path)
    with path.open("rb") as file:
        decoded = coding.decode(read_entries(file))
        loss, sample = measure_loss(clip.read(), decoded, coding.packing, coding.format, clip.length)
    return Stream(path, clip, coding, path.stat().st_size, blocks, loss, sample)


def _recorded(stream: Stream) -> Stream:
    record = {"bytes": stream.size, "loss": asdict(stream.loss), "sample": asdict(stream.sample)}
    write_json(stream.path.with_suffix(".json"), record | {"blocks": stream.blocks})
    return stream


def _block_digests(path: Path) -> list[str]:
    with path.open("rb") as file:
        return [xxhash.xxh3_64_hexdigest(block) for block in iter(partial(file.read, BLOCK_BYTES), b"")]
