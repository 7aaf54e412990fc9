"""The step that codes a clip and decodes it again."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import av
import numpy as np

from processing.colour import convert_frame
from processing.errors import InputError, require_between
from processing.frames import Clip, Format, Frame
from processing.restoration.notes import new_note
from stimuli.avframes import from_av, to_av
from stimuli.encoders import ENCODERS, Codec, Control, codable, encoder_options, open_encoder


def encode(
    clip: Clip, *, codec: Codec, q: int | None = None, crf: float | None = None, bitrate: str | None = None
) -> Clip:
    """Code with a fixed quantiser, a constant quality or a mean bitrate, and decode into the clip's format.

    The settings and the real bitrate go into the clip's notes.
    """
    control, value = _rate_control(codec, q, crf, bitrate)
    inner = codable(clip.format, codec)
    options = encoder_options(codec, inner.depth, control, value)
    note = new_note(
        clip, "encode", codec=codec, **{control: value}, encoder=ENCODERS[codec].name, options=options
    )
    if inner != clip.format:
        note["coded_as"] = str(inner)
    return clip.with_frames(_round_trip(clip, codec, inner, options, note))


def _rate_control(
    codec: Codec, q: int | None, crf: float | None, bitrate: str | None
) -> tuple[Control, float]:
    encoder = ENCODERS[codec]
    if [q, crf, bitrate].count(None) < 2:
        raise InputError("Give only one of q, crf and bitrate.")
    if q is not None:
        require_between("q", q, *encoder.q)
        return "q", q
    if crf is not None:
        if encoder.crf is None:
            raise InputError(f"{codec} has no crf. Give q, from 1 (fine) to 31 (coarse), or bitrate.")
        require_between("crf", crf, *encoder.crf)
        if codec == "av1" and crf % 1:
            raise InputError(f"crf={crf} is not valid for av1. Give a whole number.")
        return "crf", crf if crf % 1 else int(crf)
    if bitrate is None:
        return encoder.default
    match = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]+)?) ?([km]?)", bitrate.lower())
    bits = round(float(match[1]) * {"": 1, "k": 1e3, "m": 1e6}[match[2]]) if match else 0
    megabits = 100 if codec == "av1" else 2000
    if not 1e4 <= bits <= megabits * 1e6:
        raise InputError(
            f"bitrate={bitrate} is not valid. Give bits a second from 10k to {megabits}M, as in 500k or 4M."
        )
    return "bitrate", bits


def _round_trip(
    clip: Clip, codec: Codec, inner: Format, options: dict[str, str], note: dict[str, Any]
) -> Iterator[Frame]:
    unpadded = inner.resized(clip.format.size)
    sent = received = size = 0
    try:
        encoder = open_encoder(codec, inner, clip.rate, options)
        decoder = av.CodecContext.create(ENCODERS[codec].decoder, "r")
        assert isinstance(decoder, av.VideoCodecContext)
        decoder.thread_count = 1

        def packets() -> Iterator[av.Packet]:
            nonlocal sent, size
            for frame in chain(clip.frames, [None]):
                picture = None
                if frame is not None:
                    picture = to_av(_fit(_convert(frame, clip.format, unpadded), inner), inner)
                    picture.pts = sent
                    sent += 1
                for packet in encoder.encode(picture) if sent else []:
                    size += packet.size
                    yield packet

        for packet in chain(packets(), [None]):
            for picture in decoder.decode(packet):
                received += 1
                yield _convert(_fit(from_av(picture), unpadded), unpadded, clip.format)
    except av.FFmpegError as error:
        raise InputError(
            f"{codec} could not code {inner} at {clip.rate} frames a second with {options}: "
            f"{error.strerror}. Try another setting or codec."
        ) from error
    if received != sent:
        raise InputError(f"{codec} gave back {received} of {sent} frames. Try another setting or codec.")
    if sent:
        note.update(frames=sent, bytes=size, real_bitrate=round(8 * size * clip.rate / sent))


def _convert(frame: Frame, source: Format, target: Format) -> Frame:
    return frame if source == target else convert_frame(frame, source, target)


def _fit(frame: Frame, format: Format) -> Frame:
    """Cut the planes to the format's size, or repeat their last row and column up to it."""
    planes = []
    for plane, (rows, columns) in zip(frame, format.shapes, strict=True):
        missing = (0, max(rows - plane.shape[0], 0)), (0, max(columns - plane.shape[1], 0))
        fits = plane.shape == (rows, columns)
        planes.append(plane if fits else np.pad(plane[:rows, :columns], missing, "edge"))
    return tuple(planes)
