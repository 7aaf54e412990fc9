"""Small clips for tests, and independent ways to write and convert them."""

import shutil
import subprocess
from fractions import Fraction

import av
import numpy as np
import pytest

from processing.frames import Clip, Format, Size
from stimuli.reading import open_clip
from stimuli.source import Source
from stimuli.store.writing import write_clip

SMALL = Format(Size(48, 36))


def noise(format=SMALL, count=1, seed=0):
    rng = np.random.default_rng(seed)
    return [
        tuple(rng.integers(0, format.peak + 1, shape, format.dtype) for shape in format.shapes)
        for _ in range(count)
    ]


def write_noise(path, format=SMALL, count=3, seed=0, rate=25):
    frames = noise(format, count, seed)
    write_clip(Clip(format, iter(frames), Fraction(rate)), path)
    return frames


def read(path, **options):
    clip = open_clip(Source(path, **options))
    return clip.format, list(clip.frames)


def assert_same(frames, expected):
    frames, expected = list(frames), list(expected)
    assert len(frames) == len(expected)
    for frame, other in zip(frames, expected, strict=True):
        for plane, wanted in zip(frame, other, strict=True):
            np.testing.assert_array_equal(plane, wanted, strict=True)


def code_steps(
    path,
    count,
    codec="libx264",
    *,
    times=None,
    tick=Fraction(1, 25),
    rotation=None,
    container=None,
    **options,
):
    """Write with PyAV alone. Frame n is flat at 20 + 8n, but for a bright top left corner."""
    with av.open(str(path), "w", options=container or {}) as output:
        stream = output.add_stream(codec, 25, options)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = 64, 48, "yuv420p"
        encoder.time_base = tick
        if rotation:
            stream.set_display_rotation(rotation)
        for index in range(count):
            samples = np.full((72, 64), 128, np.uint8)
            samples[:48] = 20 + 8 * index
            samples[:16, :16] = 235
            frame = av.VideoFrame.from_ndarray(samples, format="yuv420p")
            frame.pts, frame.time_base = times[index] if times else index, tick
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))


def ffmpeg(*words):
    """Run the ffmpeg program, and give what it writes. Text is split at its spaces, and paths are not."""
    if not shutil.which("ffmpeg"):
        pytest.skip("needs the ffmpeg program")
    split = [part for word in words for part in (word.split() if isinstance(word, str) else [word])]
    return subprocess.run(["ffmpeg", "-v", "error", "-y", *split], check=True, stdout=subprocess.PIPE).stdout


def step_numbers(frames):
    return [round((float(frame[0][-8:, -8:].mean()) - 20) / 8) for frame in frames]


def to_rgb(frame, format):
    """8-bit R'G'B', unrounded, by the textbook's equations in float64."""
    (height, width), unit = frame[0].shape, 2 ** (format.depth - 8)
    full = format.range == "full"
    y = frame[0] / format.peak if full else (frame[0] / unit - 16) / 219
    if format.layout == "grey":
        return np.clip(np.dstack([y] * 3), 0, 1) * 255

    def enlarged(plane):
        rows, columns = np.arange(height), np.arange(width)
        if format.layout == "420":
            rows = (rows - (0 if format.siting == "topleft" else 0.5)) / 2
        if format.layout != "444":
            columns = (columns - (0.5 if format.siting == "center" else 0)) / 2
        wide = np.array([np.interp(columns, np.arange(len(row)), row) for row in plane])
        return np.array([np.interp(rows, np.arange(len(column)), column) for column in wide.T]).T

    cb, cr = ((enlarged(plane) - 128 * unit) / (format.peak if full else 224 * unit) for plane in frame[1:])
    kr, kb = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}[format.matrix]
    red, blue = y + 2 * (1 - kr) * cr, y + 2 * (1 - kb) * cb
    return np.clip(np.dstack([red, (y - kr * red - kb * blue) / (1 - kr - kb), blue]), 0, 1) * 255
