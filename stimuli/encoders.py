"""The encoders behind `encode`: what each can take, and how it is set up.

Each runs on one thread, or in a mode that gives the same bits on any number, and without a preset looks
only a few frames ahead, which bounds its memory at UHD.
"""

import os
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import av

from processing.errors import InputError, choices
from processing.frames import Format, Layout, Size
from processing.kernels import thread_count
from stimuli.avframes import EXACT_DECODING, set_tags
from stimuli.tags import pixel_format_name

Codec = Literal["mjpeg", "mpeg2", "mpeg4", "h264", "hevc", "vp9", "av1"]
Control = Literal["q", "crf", "bitrate"]

# FFmpeg's own codecs would pick the quickest transforms of each processor, and those round differently.
_EXACT = EXACT_DECODING | {"dct": "int"}
_SVT_LARGE = 0x535200  # pixels, from which on SVT-AV1 treats a picture as 4K
_LAMBDA_PER_Q = 118  # FFmpeg's FF_QP2LAMBDA
_MOST_DECODING_THREADS = 8  # Each holds frames of its own.


@dataclass(frozen=True)
class Encoder:
    name: str
    decoder: str
    fourcc: str
    layouts: tuple[Layout, ...]
    depths: tuple[int, ...]
    q: tuple[int, int]
    crf: tuple[int, int] | None
    default: tuple[Control, int]
    sides: tuple[int, int]  # the smallest and the largest width or height
    whole_crf: bool = False
    megabits: int = 2000  # the highest bitrate that it accepts, in Mbit/s


_EVERY: tuple[Layout, ...] = ("420", "422", "444")
# fmt: off
ENCODERS: dict[Codec, Encoder] = {
    "mjpeg": Encoder("mjpeg", "mjpeg", "MJPG", _EVERY, (8,), (1, 31), None, ("q", 5), (16, 16384)),
    "mpeg2": Encoder("mpeg2video", "mpeg2video", "mpg2", ("420", "422"), (8,), (1, 31), None, ("q", 5),
                     (16, 16382)),
    "mpeg4": Encoder("mpeg4", "mpeg4", "FMP4", ("420",), (8,), (1, 31), None, ("q", 5), (16, 8190)),
    "h264": Encoder("libx264", "h264", "H264", _EVERY, (8, 10), (0, 51), (0, 51), ("crf", 23), (16, 16384)),
    "hevc": Encoder("libx265", "hevc", "HEVC", _EVERY, (8, 10, 12), (0, 51), (0, 51), ("crf", 28),
                    (64, 8192)),
    "vp9": Encoder("libvpx-vp9", "vp9", "VP90", _EVERY, (8,), (0, 63), (0, 63), ("crf", 32), (16, 16384),
                   whole_crf=True),
    "av1": Encoder("libsvtav1", "libdav1d", "AV01", ("420",), (8, 10), (1, 63), (1, 63), ("crf", 35),
                   (64, 8192), whole_crf=True, megabits=100),
}
# fmt: on

# x264's preset names work for every codec, so that one grid can cover them all. VP9 and AV1 also take their
# own numbers.
PRESETS = ("ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow")
_SPEEDS: dict[Codec, tuple[int, ...]] = {
    "vp9": (5, 5, 4, 4, 3, 2, 1, 0, 0),
    "av1": (13, 12, 11, 10, 9, 8, 6, 4, 2),
}


@dataclass(frozen=True)
class Coding:
    """One run of an encoder."""

    codec: Codec
    format: Format
    rate: Fraction
    control: Control
    value: float
    preset: str | None = None

    @property
    def options(self) -> dict[str, str]:
        """The encoder's options, under FFmpeg's names."""
        return _rate_options(self.codec, self.control, self.value) | _other_options(self)


def codable(format: Format, codec: Codec) -> Format:
    """The nearest format that the codec supports: one without loss if possible, or else the one with the
    least loss.
    """
    encoder = ENCODERS[codec]
    least, greatest = encoder.sides
    if max(format.size) > greatest:
        raise InputError(
            f"{codec} codes frames of up to {greatest} pixels a side, and these are {format.size}. "
            "Downscale or crop them first."
        )
    layout = "420" if format.layout == "grey" else format.layout
    sides = (max(side + side % 2, least) for side in format.size)
    return replace(
        format,
        # MPEG-2 keeps a size's low 12 bits in a field where zero is forbidden.
        size=Size(*(side + 2 * (codec == "mpeg2" and side % 4096 == 0) for side in sides)),
        layout=layout if layout in encoder.layouts else encoder.layouts[-1],
        depth=next((depth for depth in encoder.depths if depth >= format.depth), encoder.depths[-1]),
    )


def _rate_options(codec: Codec, control: Control, value: float) -> dict[str, str]:
    if codec == "vp9" and control != "bitrate":
        fixed = {"qmin": str(value), "qmax": str(value)} if control == "q" else {}
        return {"crf": str(value), "b": "0", **fixed}
    if ENCODERS[codec].crf:
        return {{"q": "qp", "crf": "crf", "bitrate": "b"}[control]: str(value)}
    if control == "q":
        # This is what `ffmpeg -q:v` does. PyAV cannot set a frame's quality, so the rate control is limited
        # to one value.
        cost = str(value * _LAMBDA_PER_Q)
        return {"qmin": str(value), "qmax": str(value), "lmin": cost, "lmax": cost, "i_qfactor": "1"}
    return {"b": str(value), "bt": str(value), "qmin": "1"}


def _other_options(coding: Coding) -> dict[str, str]:
    speed, frugal = _speed(coding.codec, coding.preset), coding.preset is None
    match coding.codec:
        case "h264":
            limits = "rc-lookahead=5:bframes=2:b-pyramid=none:ref=2:" * frugal
            return {"preset": speed, "x264-params": f"{limits}cpu-independent=1"}
        case "hevc":
            limits = "rc-lookahead=3:bframes=2:b-pyramid=0:ref=2:" * frugal
            return {
                "preset": speed,
                "x265-params": f"{limits}frame-threads=1:pools=none:info=0:log-level=none",
            }
        case "vp9":
            return {"deadline": "good", "cpu-used": speed, "lag-in-frames": "5" if frugal else "25"}
        case "av1":
            limits = ":lookahead=0:hierarchical-levels=2" * frugal
            # It would decide in 8 bits, which gets fades wrong by a dozen levels at fine quantisers.
            deep = ":hbd-mds=1" * (coding.format.depth > 8)
            return {"preset": speed, "svtav1-params": f"lp=1{limits}{deep}"}
        case "mjpeg":
            return _EXACT | {"strict": "unofficial"}  # limited range stays as it is
        case "mpeg2":
            return _EXACT | {"strict": "experimental"}  # any frame rate
    return dict(_EXACT)


def _speed(codec: Codec, preset: str | None) -> str:
    """The encoder's own word or number for a preset."""
    if preset and not ENCODERS[codec].crf:
        raise InputError(f"{codec} has no presets. Remove preset.")
    speeds = _SPEEDS.get(codec)
    valid = dict(zip(PRESETS, map(str, speeds or PRESETS), strict=True))
    valid |= {str(number): str(number) for number in (range(speeds[0] + 1) if speeds else ())}
    if preset and preset not in valid:
        raise InputError(f"{codec} has no preset '{preset}'. {choices(preset, valid)}")
    return valid[preset or "medium"]


def preset_warning(coding: Coding) -> str | None:
    """SVT-AV1 replaces its quickest presets without an error, so that several conditions may be one."""
    width, height = coding.format.size
    quickest = 9 if width * height >= _SVT_LARGE else 11
    if coding.codec != "av1" or int(_speed("av1", coding.preset)) <= quickest:
        return None
    names = [name for name, speed in zip(PRESETS, _SPEEDS["av1"], strict=True) if speed >= quickest]
    return (
        f"asks for the AV1 preset {coding.preset}, but at {coding.format.size} SVT-AV1 has none quicker than "
        f"{quickest} ({names[-1]}) and uses that. The presets {names[0]} to {names[-1]} give the same pixels."
    )


def open_encoder(coding: Coding) -> av.VideoCodecContext:
    format = coding.format
    os.environ.setdefault("SVT_LOG", "0")  # SVT-AV1 bypasses FFmpeg's log, and has no option to be quiet
    encoder = av.CodecContext.create(ENCODERS[coding.codec].name, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height = format.size
    encoder.pix_fmt = pixel_format_name(format.layout, format.depth)
    interval = (1 / coding.rate).limit_denominator(65535)  # all that MPEG-4 can state
    encoder.framerate, encoder.time_base = 1 / interval, interval
    encoder.thread_count = 1
    encoder.options = {**coding.options}
    set_tags(encoder, format)
    encoder.open()
    return encoder


def open_decoder(codec: Codec, *, threads: bool = False) -> av.VideoCodecContext:
    """The pictures are the same with and without `threads`, which take more memory."""
    decoder = av.CodecContext.create(ENCODERS[codec].decoder, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_count = min(thread_count(), _MOST_DECODING_THREADS) if threads else 1
    decoder.options = {**EXACT_DECODING}
    if threads:
        decoder.thread_type = "AUTO"
    return decoder
