"""Generated scenes, for trying pairlab without footage.

They follow the dead leaves model: opaque shapes whose sizes obey a power law hide one another, which
gives the edges and the spectrum of natural pictures (Lee, Mumford and Huang, 2001).
"""

import math

import cv2
import numpy as np

from processing.colour import convert_frame
from processing.frames import Clip, Format, Frame, Size
from processing.window import pan_path, window

# Shadow, body and highlight colours.
_PALETTES = [
    [(18, 40, 22), (70, 135, 52), (222, 228, 140)],
    [(52, 22, 14), (196, 96, 36), (250, 216, 130)],
    [(30, 32, 40), (126, 122, 120), (232, 226, 212)],
    [(44, 16, 48), (176, 70, 122), (250, 214, 222)],
]
_SUBPIXEL_BITS = 4


def moving_scene(size: Size, count: int, *, seed: int) -> Clip:
    """A scene in which the camera drifts over leaves by fractions of a pixel, in 8-bit 4:2:0 BT.709."""
    rng = np.random.default_rng(seed)
    speed = (rng.uniform(0.55, 0.85) * rng.choice([-1, 1]), rng.uniform(0.2, 0.45))
    whole = Size(
        *(side + 2 * math.ceil(abs(v) * count / 2) + 16 for side, v in zip(size, speed, strict=True))
    )
    format = Format(whole, primaries=1, transfer=1)
    leaves = _dead_leaves(whole, np.array(_PALETTES[seed % len(_PALETTES)]), rng)
    picture = convert_frame(leaves, Format(whole, layout="rgb", range="full"), format)
    frames = (window(picture, format, size, *corner) for corner in pan_path(whole, size, speed, count))
    return Clip(format.resized(size), frames)


def _dead_leaves(size: Size, palette: np.ndarray, rng: np.random.Generator) -> Frame:
    smallest, largest = 4.0, max(size.height / 5, 8.0)
    count = size.width * size.height // 90 + 10
    radii = rng.uniform(largest**-2, smallest**-2, count) ** -0.5  # density falls as the cube of the radius
    centres = rng.uniform(0, size, (count, 2))
    tones = rng.beta(1.6, 1.6, count)
    colours = np.stack([np.interp(tones, [0, 0.5, 1], channel) for channel in palette.T], axis=1)
    colours = np.clip(colours + rng.normal(0, 10, colours.shape), 0, 255)
    angles, widths = rng.uniform(0, 180, count), rng.uniform(0.3, 0.9, count)

    canvas = np.full((size.height, size.width, 3), palette[0], np.uint8)
    fine = 1 << _SUBPIXEL_BITS
    for centre, radius, colour, angle, width in zip(centres, radii, colours, angles, widths, strict=True):
        at, axes = (
            (int(centre[0] * fine), int(centre[1] * fine)),
            (int(radius * fine), int(radius * width * fine)),
        )
        cv2.ellipse(canvas, at, axes, angle, 0, 360, colour.tolist(), cv2.FILLED, cv2.LINE_AA, _SUBPIXEL_BITS)

    # Uneven light and surface grain, so that no leaf is flat.
    light = np.ones(canvas.shape[:2], np.float32)
    for scale, strength in ((2, 0.025), (6, 0.035), (24, 0.04), (160, 0.1)):
        noise = rng.standard_normal((size.height // scale + 2, size.width // scale + 2), np.float32)
        light += strength * cv2.resize(noise, size, interpolation=cv2.INTER_CUBIC)
    return tuple(np.clip(canvas[..., channel] * light, 0, 255).astype(np.uint8) for channel in range(3))
