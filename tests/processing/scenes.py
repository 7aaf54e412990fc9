"""Generated moving pictures, and how far a result is from them."""

from functools import cache

import numpy as np

from processing.frames import Clip, Format, Size
from processing.synthetic import moving_scene
from processing.window import window

SIZE = Size(180, 132)


@cache
def _picture(seed):
    clip = moving_scene(Size(320, 240), 1, seed=seed)
    return next(clip.frames)[0]


def pan(speed, count, seed=0, depth=8):
    """Luma planes of a camera that moves by `speed` pixels a frame."""
    format = Format(Size(320, 240), depth, "grey")
    picture = (_picture(seed).astype(format.dtype) << (depth - 8),)
    return [window(picture, format, SIZE, 20 + speed[0] * n, 20 + speed[1] * n)[0] for n in range(count)]


def crossed(planes, speed, side=24):
    """The planes with a bright square moving across them."""
    planes = [plane.copy() for plane in planes]
    for n, plane in enumerate(planes):
        plane[50 : 50 + side, 4 + speed * n :][:, :side] = 235
    return planes


def grey(planes, depth=8):
    return Clip(Format(Size(*planes[0].shape[::-1]), depth, "grey"), ((plane,) for plane in planes))


def lumas(clip):
    return np.array([frame[0] for frame in clip.frames], float)


def psnr(planes, truth, depth=8):
    """Of each frame."""
    return 10 * np.log10((2**depth - 1) ** 2 / np.square(planes - np.array(truth)).mean(axis=(1, 2)))


def untouched():
    raise AssertionError("a frame was read")
    yield
