"""The encoders behind `encode`: what each can take, and how it is set up.

Each runs on one thread, or in a mode that gives the same bits on any number, and looks only a few frames
ahead, which bounds its memory at UHD.
"""

import os
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import av

from processing.errors import InputError
from processing.frames import Format, Layout, Size
from stimuli.avframes import set_tags
from stimuli.tags import pixel_format_name

Codec = Literal["mjpeg", "mpeg2", "mpeg4", "h264", "hevc", "av1"]
Control = Literal["q", "crf", "bitrate"]

_LAMBDA_PER_Q = 118  # FFmpeg's FF_QP2LAMBDA


@dataclass(frozen=True)
class Encoder:
    name: str
    decoder: str
    layouts: tuple[Layout, ...]
    depths: tuple[int, ...]
    q: tuple[int, int]
    crf: tuple[int, int] | None
    default: tuple[Control, int]
    sides: tuple[int, int]  # the least and the greatest width or height


_EVERY: tuple[Layout, ...] = ("420", "422", "444")
ENCODERS: dict[Codec, Encoder] = {
    "mjpeg": Encoder("mjpeg", "mjpeg", _EVERY, (8,), (1, 31), None, ("q", 5), (16, 16384)),
    "mpeg2": Encoder("mpeg2video", "mpeg2video", ("420", "422"), (8,), (1, 31), None, ("q", 5), (16, 16382)),
    "mpeg4": Encoder("mpeg4", "mpeg4", ("420",), (8,), (1, 31), None, ("q", 5), (16, 8190)),
    "h264": Encoder("libx264", "h264", _EVERY, (8, 10), (0, 51), (0, 51), ("crf", 23), (16, 16384)),
    "hevc": Encoder("libx265", "hevc", _EVERY, (8, 10, 12), (0, 51), (0, 51), ("crf", 28), (64, 8192)),
    "av1": Encoder("libsvtav1", "libdav1d", ("420",), (8, 10), (1, 63), (1, 63), ("crf", 35), (64, 8192)),
}
_FIXED_OPTIONS: dict[Codec, dict[str, str]] = {
    "mjpeg": {"strict": "unofficial"},  # limited range stays as it is
    "mpeg2": {"strict": "experimental"},  # any frame rate
    "mpeg4": {},
    "h264": {
        "preset": "medium",
        "x264-params": "rc-lookahead=5:bframes=2:b-pyramid=none:ref=2:cpu-independent=1",
    },
    "hevc": {
        "preset": "medium",
        "x265-params": "rc-lookahead=3:bframes=2:b-pyramid=0:ref=2:frame-threads=1:pools=none:info=0"
        ":log-level=none",
    },
    "av1": {"preset": "8", "svtav1-params": "lp=1:lookahead=0:hierarchical-levels=2"},
}


def codable(format: Format, codec: Codec) -> Format:
    """The nearest format that the codec takes: with no loss if it has one, and else with the least."""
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


def encoder_options(codec: Codec, depth: int, control: Control, value: float) -> dict[str, str]:
    """The options, by FFmpeg's names."""
    if ENCODERS[codec].crf:
        options = {{"q": "qp", "crf": "crf", "bitrate": "b"}[control]: str(value)}
    elif control == "q":
        # What `ffmpeg -q:v` does. PyAV cannot give frames a quality, so the rate control is left no choice.
        cost = str(value * _LAMBDA_PER_Q)
        options = {"qmin": str(value), "qmax": str(value), "lmin": cost, "lmax": cost, "i_qfactor": "1"}
    else:
        options = {"b": str(value), "bt": str(value), "qmin": "1"}
    options |= _FIXED_OPTIONS[codec]
    if codec == "av1" and depth > 8:
        # It would decide in 8 bits, which gets fades wrong by a dozen levels at fine quantisers.
        options["svtav1-params"] += ":hbd-mds=1"
    return options


def open_encoder(
    codec: Codec, format: Format, rate: Fraction, options: dict[str, str]
) -> av.VideoCodecContext:
    os.environ.setdefault("SVT_LOG", "0")  # SVT-AV1 prints past FFmpeg's log, and has no option against it
    encoder = av.CodecContext.create(ENCODERS[codec].name, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height = format.size
    encoder.pix_fmt = pixel_format_name(format.layout, format.depth)
    interval = (1 / rate).limit_denominator(65535)  # all that MPEG-4 can state
    encoder.framerate, encoder.time_base = 1 / interval, interval
    encoder.thread_count = 1
    encoder.options = dict(options)
    set_tags(encoder, format)
    encoder.open()
    return encoder
