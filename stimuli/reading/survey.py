"""What a coded file's packets show: whether it is complete, how many frames it has, and its frame rate."""

import re
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, pairwise, takewhile
from statistics import fmean, median

import av
from av.container import InputContainer

from processing.errors import InputError
from stimuli.reading.container import damaged, fraction, head, video_stream
from stimuli.source import DEFAULT_RATE, MAX_RATE, Source

_CUT_ANYWHERE = ("mpegts", "mpeg", "mpegvideo", "h264", "hevc")  # streams that may start without a key frame
_MAX_LEADING = 16  # pictures that follow a key frame in the file, but are shown before it
_USUAL_RATES = [Fraction(n) for n in (10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120, 240)] + [
    Fraction(n * 1000, 1001) for n in (24, 30, 60, 120)
]


@dataclass(frozen=True)
class Opening:
    """The first packets of a clip that was cut from a longer one.

    They give no frame, as their references are gone.
    """

    before_key: int = 0
    after_key: int = 0


@dataclass(frozen=True)
class Survey:
    length: int
    rate: Fraction
    opening: Opening
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class _Packet:
    time: float | None
    is_key: bool
    is_shown: bool


def survey(source: Source) -> Survey:
    with video_stream(source) as (container, stream):
        packets = _packets(source, container, stream)
        stated = [fraction(rate) for rate in (stream.guessed_rate, stream.average_rate) if rate]
        tick = float(stream.time_base or 0)
        opening = _opening(source, container, stream, packets)
        in_fields = stream.codec_context.field_order > 1
    key = opening.before_key
    kept = packets[key : key + 1] + packets[key + 1 + opening.after_key :]
    shown = [packet for packet in kept if packet.is_shown]
    gaps = [b - a for a, b in pairwise(sorted(packet.time for packet in shown if packet.time is not None))]
    rate = _rate(stated, gaps, tick, in_fields)

    remarks = []
    if lost := sum(packet.is_shown for packet in packets) - len(shown):
        remarks.append(f"it was cut from a longer clip, and {lost} frames at its start cannot be decoded")
    if gaps and max(gaps) > 1.4 * min(gaps) + 0.001:
        remarks.append("its frame rate varies; every frame is kept and shown for the same time")
    if stated and rate != stated[0]:
        remarks.append(f"its frame rate is taken as {float(rate):.5g}, from the times of its frames")
    return Survey(len(shown), rate, opening, tuple(remarks))


def _packets(source: Source, container: InputContainer, stream: av.VideoStream) -> list[_Packet]:
    """List all packets of the stream, and raise an error if some are missing."""
    packets, end, kind = list[_Packet](), 0, container.format.name
    for packet in container.demux(stream):
        if packet.is_corrupt:
            raise _broken(source, kind, len(packets))
        if packet.size:
            timed = packet.pts is not None and packet.time_base
            time = packet.pts * float(packet.time_base) if timed else None  # type: ignore[operator]
            packets.append(_Packet(time, packet.is_keyframe, not packet.is_discard))
            end = (packet.pos or 0) + packet.size
    size = source.path.stat().st_size
    if "mp4" in kind and len(packets) < len(stream.index_entries):
        raise damaged(source, f"{len(packets)} of its {len(stream.index_entries)} frames are there")
    if (promised := _promised_bytes(source)) > size:
        raise damaged(source, f"{size} of its {promised} bytes are there")
    if kind == "yuv4mpegpipe" and packets and end < size:
        raise damaged(source, f"it ends within frame {len(packets)}")
    if kind == "mpegts" and all(size % unit for unit in (188, 192, 204)):
        raise damaged(source, "it ends within a packet")
    return packets


def _promised_bytes(source: Source) -> int:
    """The length that an AVI or Matroska file states for itself.

    FFmpeg does not notice if the file is shorter.
    """
    start = head(source, 128)
    if start[:4] == b"RIFF" and start[4:8] != b"\xff" * 4:
        return int.from_bytes(start[4:8], "little")
    segment = re.match(rb"\x1a\x45\xdf\xa3.*?\x18\x53\x80\x67\x01([^\xff].{6})", start, re.DOTALL)
    return segment.end() + int.from_bytes(segment[1], "big") if segment else 0


def _broken(source: Source, kind: str, index: int) -> InputError:
    """The error for a transport stream whose counters jump.

    Packets were lost, or two streams were joined there.
    """
    if kind != "mpegts":
        return damaged(source, f"packet {index} is incomplete")
    with video_stream(source, strict=False) as (container, stream), suppress(av.FFmpegError):
        stream.codec_context.skip_frame = "NONKEY"
        sizes = dict.fromkeys(f"{frame.width}x{frame.height}" for frame in container.decode(stream))
        if len(sizes) > 1:
            return InputError(
                f"{source.path}: its size changes midway, from {' to '.join(sizes)}. Cut it before that."
            )
    return InputError(
        f"{source.path}: it breaks off near frame {index}: data is lost there, or two streams were joined. "
        "Copy it again, or join the streams with FFmpeg."
    )


def _opening(
    source: Source, container: InputContainer, stream: av.VideoStream, packets: list[_Packet]
) -> Opening:
    key = 0
    if container.format.name in _CUT_ANYWHERE:
        key = next((index for index, packet in enumerate(packets) if packet.is_key), 0)
    following = packets[key + 1 : key + 1 + _MAX_LEADING]
    if not following or all(packet.is_key for packet in following):
        return Opening(key)
    start = packets[key].time
    early = list(takewhile(lambda each: start is None or each.time is None or each.time < start, following))
    if not early:
        return Opening(key)
    return Opening(key, _undecodable(source, key, len(early) + 4))


def _undecodable(source: Source, key: int, count: int) -> int:
    """How many packets straight after the key frame give no frame, found by decoding `count` of them."""
    with video_stream(source, strict=False) as (container, stream):
        decoder, fed, given = stream.codec_context, 0, set()
        decoder.thread_type = "AUTO"
        for packet in islice(filter(lambda each: each.size, container.demux(stream)), key, key + count):
            numbered = av.Packet(bytes(packet))  # a copy has no mark to discard it
            numbered.pts = fed
            given |= {frame.pts for frame in decoder.decode(numbered)}
            fed += 1
        given |= {frame.pts for frame in decoder.decode(None)}
    silent = [index for index in range(fed) if index not in given]
    # If each field has its own packet, every second packet gives no frame, although nothing is lost.
    return len(silent) if silent == list(range(1, len(silent) + 1)) else 0


def _rate(stated: list[Fraction], gaps: list[float], tick: float, in_fields: bool) -> Fraction:
    """The frame rate that the file states, unless its timestamps contradict it.

    FFmpeg states the lowest rate on whose grid all frames lie, so one late frame can multiply it.
    """
    usual = median(gaps) if gaps else 0
    steady = [gap for gap in gaps if 0.25 * usual < gap < 1.6 * usual]  # without those of dropped frames
    if len(steady) < 2 or fmean(steady) < 1 / MAX_RATE:
        return stated[0] if stated else DEFAULT_RATE
    period = fmean(steady)

    def misfit(rate: Fraction) -> float:
        return abs(period * float(rate) - 1)

    # Times are rounded to ticks, which matters for a few frames on a coarse clock.
    tolerance = 0.02 + min(tick, 0.001) / sum(steady)
    if stated and (misfit(stated[0]) < tolerance or (in_fields and misfit(2 * stated[0]) < tolerance)):
        return stated[0]
    typical = min(_USUAL_RATES, key=lambda rate: (misfit(rate) > tolerance, abs(usual * float(rate) - 1)))
    return typical if misfit(typical) <= tolerance else Fraction(1 / period).limit_denominator(1001)
