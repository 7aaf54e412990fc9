"""The real bitrate of a coded clip. Only the bytes of the video count, and not those of its container."""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from processing.frames import Size
from stimuli.reading import source_files
from stimuli.reading.pictures import is_sequence
from stimuli.reading.raw import is_raw
from stimuli.source import Source

NEAR = 0.05  # a bitrate that differs by more than this share has missed its target
_LOSSY_PICTURE = re.compile(r"\.(jpe?g|jp2|webp|avif|jxl|heic)$", re.IGNORECASE)


def mean_bitrate(size: int, frames: int, rate: Fraction) -> int:
    return round(8 * size * rate / frames)


def file_bitrate(source: Source, rate: Fraction) -> int | None:
    """The bitrate of the frames that `source` takes, when played at `rate`.

    It is None for uncompressed or losslessly stored video, whose size says nothing about an earlier lossy
    coding. For pictures, the whole files count.
    """
    path = source.path
    if is_sequence(path) or _LOSSY_PICTURE.search(path.name):
        files = source_files(source)[source.start if is_sequence(path) else 0 :][: source.frames]
        is_lossy = files and _LOSSY_PICTURE.search(files[0].name)
        return (
            mean_bitrate(sum(file.stat().st_size for file in files), len(files), rate) if is_lossy else None
        )
    if source.pixel_format or is_raw(path) or path.suffix.lower() == ".y4m":
        return None
    from stimuli.reading.container import video_stream

    source_files(source)  # raises a clear error if the file is gone
    with video_stream(source) as (container, stream):
        if not stream.codec_context.codec.lossy:
            return None
        packets = [(p.pts or 0, p.size) for p in container.demux(stream) if p.size and not p.is_discard]
    # A bare bitstream has no times, and stays in the order of decoding.
    sizes = [size for _, size in sorted(packets, key=lambda each: each[0])][source.start :][: source.frames]
    return mean_bitrate(sum(sizes), len(sizes), rate) if sizes else None


def in_bits_per_pixel(notes: Mapping[str, Any], rate: Fraction, size: Size) -> dict[str, Any]:
    """Return a still's notes with the bits for each pixel of the stimulus in place of bits a second."""

    def converted(note: dict[str, Any]) -> dict[str, Any]:
        # A video codec spends its bits on the first frame of a held still.
        bits = 8 * note["bytes"] if "encoder" in note else note["real_bitrate"] / rate
        kept = {key: value for key, value in note.items() if key != "real_bitrate" or "bitrate" in note}
        return kept | {"real_bpp": float(bits / (size.width * size.height))}

    return {
        key: converted(n) if isinstance(n, dict) and "real_bitrate" in n else n for key, n in notes.items()
    }


def last_noted(notes: Mapping[str, Any], key: str) -> float | None:
    """Return the real_bitrate or real_bpp of the last coding in a chain, which is what would be delivered."""
    return next((note[key] for note in reversed(list(_codings(notes))) if key in note), None)


def coding_warnings(notes: Mapping[str, Any]) -> Iterator[str]:
    """Where an encoder did not do what it was asked: ends of sentences that begin with the clip's name."""
    for note in _codings(notes):
        if "warning" in note:
            yield note["warning"]
        if "bitrate" in note and abs(note["real_bitrate"] / note["bitrate"] - 1) > note.get("within", NEAR):
            remedy = "The encoder can come no nearer" if "within" in note else "Add within=5% to the step"
            yield f"has {note['real_bitrate'] / 1e3:,.0f} kbit/s, not {note['bitrate'] / 1e3:,.0f}. {remedy}."


def _codings(notes: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    return (
        note for note in notes.values() if isinstance(note, dict) and {"real_bitrate", "real_bpp"} & set(note)
    )
