"""Finding pictures whose ICC profile gives their values another meaning than sRGB."""

import io
from itertools import product
from pathlib import Path

import numpy as np

_NEAR = 3  # levels; published sRGB profiles differ from each other by a level or two


def profile_remarks(path: Path) -> list[str]:
    """Name the picture's profile if applying it would change its colours."""
    from PIL import Image, ImageCms

    try:
        with Image.open(path) as image:
            data = image.info.get("icc_profile")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):  # FFmpeg reads more than Pillow
        return []
    if not data:
        return []
    name = "that cannot be read"
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(data))
        name = repr(ImageCms.getProfileDescription(profile).strip()[:60])
        levels = range(0, 256, 51)
        is_grey = profile.profile.xcolor_space.strip() == "GRAY"
        chart = Image.fromarray(np.array([list(levels if is_grey else product(levels, repeat=3))], np.uint8))
        shown = ImageCms.profileToProfile(chart, profile, ImageCms.createProfile("sRGB"), outputMode="RGB")
        if np.abs(np.asarray(shown, int) - np.asarray(chart.convert("RGB"))).max() <= _NEAR:
            return []
    except (OSError, ImageCms.PyCMSError):
        pass
    return [
        f"it has an ICC profile {name}, which pairlab does not apply, so its colours will be wrong on an "
        "sRGB display. Convert it to sRGB first"
    ]
