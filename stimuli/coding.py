"""The step that codes a clip and decodes it again."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any, Literal

import av

from processing.errors import InputError, require_between
from processing.frames import Clip, Frame
from processing.restoration.noise import ErrorMeter
from processing.restoration.notes import new_note
from stimuli.avframes import from_av, to_av
from stimuli.bitrates import mean_bitrate
from stimuli.bitstreams import from_coded, to_coded, written
from stimuli.chain import ANYWHERE, Setting, through_ycbcr
from stimuli.encoders import (
    ENCODERS,
    Codec,
    Coding,
    Control,
    codable,
    open_decoder,
    open_encoder,
    preset_warning,
)
from stimuli.image_codecs import Chroma, encode_pictures
from stimuli.steps import IMAGE_CODECS, ImageCodec
from stimuli.targeting import search
from stimuli.tasks import interruption


def encode(
    clip: Clip,
    setting: Setting = ANYWHERE,
    /,
    *,
    codec: Literal[Codec, ImageCodec],
    q: int | None = None,
    crf: float | None = None,
    bitrate: str | None = None,
    within: str | None = None,
    preset: str | None = None,
    quality: float | None = None,
    bpp: float | None = None,
    chroma: Chroma | None = None,
) -> Clip:
    """Code the clip and decode it again. The settings and the real bitrate go into the clip's notes."""
    of_video: dict[str, Any] = {"q": q, "crf": crf, "bitrate": bitrate, "within": within, "preset": preset}
    of_pictures = {"quality": quality, "bpp": bpp, "chroma": chroma}
    own, other = (of_pictures, of_video) if codec in IMAGE_CODECS else (of_video, of_pictures)
    for name in (name for name, value in other.items() if value is not None):
        raise InputError(f"{codec} has no {name}. Its options are {', '.join(own)}.")
    if codec in IMAGE_CODECS:
        return encode_pictures(clip, codec, quality, bpp, chroma)
    return through_ycbcr(_encode_video)(clip, setting=setting, codec=codec, **of_video)


def _encode_video(
    clip: Clip,
    setting: Setting,
    codec: Codec,
    q: int | None,
    crf: float | None,
    bitrate: str | None,
    within: str | None,
    preset: str | None,
) -> Clip:
    """Code with a fixed quantiser, a constant quality or a mean bitrate, and decode into the clip's format.

    With `within`, the clip is coded again and again until it has the bitrate to within so many percent.
    """
    control, value = _rate_control(codec, q, crf, bitrate)
    coding = Coding(codec, codable(clip.format, codec), clip.rate, control, value, preset)
    note = new_note(
        clip, "encode", codec=codec, **{control: value}, encoder=ENCODERS[codec].name, options=coding.options
    )
    if coding.format != clip.format:
        note["coded_as"] = str(coding.format)
    if warning := preset_warning(coding):
        note["warning"] = warning
    meter = ErrorMeter(clip.format, note)
    frames = (to_coded(frame, clip.format, coding.format) for frame in meter.sent(clip.frames))
    if within is None:
        packets = _packets(frames, coding, note)
    elif bitrate is None:
        raise InputError("within says how near to come to a bitrate. Give one, as in bitrate=4M,within=5%.")
    else:
        note["within"] = _share(within)
        packets = _targeted(frames, coding, note, setting, interruption())
    if recording := setting.recording:
        recording.format = coding.format
        packets = written(packets, coding, recording.path, recording.key_frames)
    decoded = (from_coded(frame, coding.format, clip.format) for frame in _decoded(packets, coding, note))
    return clip.with_frames(meter.received(decoded))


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
        if encoder.whole_crf and crf % 1:
            raise InputError(f"crf={crf} is not valid for {codec}. Give a whole number.")
        return "crf", crf if crf % 1 else int(crf)
    if bitrate is None:
        return encoder.default
    match = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]+)?) ?([km]?)", bitrate.lower())
    bits = round(float(match[1]) * {"": 1, "k": 1e3, "m": 1e6}[match[2]]) if match else 0
    if not 1e4 <= bits <= encoder.megabits * 1e6:
        raise InputError(
            f"bitrate={bitrate} is not valid. Give bits a second from 10k to {encoder.megabits}M, "
            "as in 500k or 4M."
        )
    return "bitrate", bits


def _share(percent: str) -> float:
    with suppress(ValueError):
        if 0.5 <= (number := float(percent.removesuffix("%"))) <= 50:
            return number / 100
    raise InputError(f"within={percent} is not valid. Give 0.5% to 50%.")


def _packets(frames: Iterable[Frame], coding: Coding, note: dict[str, Any]) -> Iterator[av.Packet]:
    """Yield the encoder's packets. After the last one, record their size and bitrate in the note."""
    encoder, sent, size = open_encoder(coding), 0, 0
    for frame in chain(frames, [None]):
        picture = None
        if frame is not None:
            picture = to_av(frame, coding.format)
            picture.pts = sent
            sent += 1
        for packet in encoder.encode(picture) if sent else []:
            size += packet.size
            yield packet
    if sent:
        note.update(frames=sent, bytes=size, real_bitrate=mean_bitrate(size, sent, coding.rate))


def _targeted(
    frames: Iterable[Frame], coding: Coding, note: dict[str, Any], setting: Setting, go_on: Callable[[], None]
) -> Iterator[av.Packet]:
    """The packets of the pass that came nearest to the bitrate. The frames wait on disk between passes."""
    with tempfile.TemporaryFile(dir=setting.scratch_folder()) as spool:
        for frame in frames:
            go_on()
            spool.writelines(plane.data for plane in frame)
        if not spool.tell():
            return

        def again() -> Iterator[Frame]:
            spool.seek(0)
            while samples := spool.read(coding.format.frame_bytes):
                go_on()
                yield coding.format.split(samples)

        def attempt(control: Control, value: float) -> tuple[float, tuple[list[av.Packet], dict[str, Any]]]:
            tried = replace(coding, control=control, value=value)
            facts: dict[str, Any] = {"options": tried.options}
            packets = list(_packets(again(), tried, facts))
            return facts["real_bitrate"], (packets, facts)

        (packets, facts), passes = search(attempt, ENCODERS[coding.codec], coding.value, note["within"])
    note.update(facts, passes=passes)
    yield from packets


def _decoded(packets: Iterator[av.Packet], coding: Coding, note: dict[str, Any]) -> Iterator[Frame]:
    received = 0
    try:
        decoder = open_decoder(coding.codec)
        for packet in chain(packets, [None]):
            for picture in decoder.decode(packet):
                received += 1
                yield from_av(picture)
    except av.FFmpegError as error:
        raise InputError(
            f"{coding.codec} could not code {coding.format} at {coding.rate} frames a second with "
            f"{coding.options}: {error.strerror}. Try another setting or codec."
        ) from error
    if received != (sent := note.get("frames", 0)):
        raise InputError(
            f"{coding.codec} gave back {received} of {sent} frames. Try another setting or codec."
        )
