"""Studies with the reference in view, and what their screens must show by a computation of the tests' own."""

import cv2
import numpy as np

from processing.frames import Format, Size
from stimuli.store.records import built_stimuli
from tests.clips import to_rgb
from tests.studies import build_study, noise_study, write_study

SCREEN = Size(640, 360)
ROOM = 324  # the rows above the buttons
FORMATS = [Format(Size(90, 70)), Format(Size(90, 70), 10, "444", "full"), Format(Size(90, 70), layout="grey")]
REGION = (13, 7, 61, 45)


def close_study(folder, session, *, frames=1, region=None, top="", **options):
    """One content with the conditions a, b and c, of which a is the reference."""
    top = f'reference = "a"\ndesign.method = "full"\n{top}\n' + (
        f"sources.x.region = {list(region)}" if region else ""
    )
    options = {"contents": "x", "conditions": "abc", "formats": FORMATS} | options
    return noise_study(folder, session, frames=frames, top=top, **options)


def photograph_study(folder, more=""):
    """RGB stills of two sizes, in 8 and in 16 bits. Also return each one's code values on screen."""
    rng, pictures = np.random.default_rng(0), {}
    for content, shape, kind in ("x", (51, 77, 3), np.uint8), ("y", (120, 40, 3), np.uint16):
        peak = np.iinfo(kind).max
        reference, other = rng.integers(0, peak + 1, (2, *shape))
        amplified = np.clip(reference + 2 * (other - reference), 0, peak)
        for name, stored, shown in ("reference", reference, reference), ("b", other, amplified):
            cv2.imwrite(str(folder / f"{content}-{name}.png"), stored.astype(kind)[..., ::-1])
            pictures[content, name] = np.rint(shown * 255 / peak)
    text = """
        sources = { x.path = "x-reference.png", y.path = "y-reference.png" }
        conditions = { reference = [], b.files = "{source}-b.png" }
        [session]
        layout = "side-by-side"
        loop = true
        amplify = 2
        vote_after = 0
        training = 0
        grey_seconds = 0
        break_minutes = 0
    """
    build_study(study := write_study(folder, text + more))
    return study, pictures


def expected(study, condition, frame=0, *, region=None, zoom=1, amplify=1, content="x"):
    """One picture in R'G'B' from 0 to 255, before rounding."""
    stimuli = built_stimuli(study.recipes())
    picture, reference = (
        np.clip(to_rgb(clip.frame(frame), clip.format), 0, 255)
        for clip in (stimuli[content, condition], stimuli[content, "a"])
    )
    picture = np.clip(reference + amplify * (picture - reference), 0, 255)
    if region:
        left, top, width, height = region
        picture = picture[top : top + height, left : left + width]
    return picture.repeat(zoom, 0).repeat(zoom, 1)


def shows(screen, pictures, tolerance=0.56):
    """Whether these pictures stand in the middle of the screen, 16 pixels apart and with grey around them."""
    height, width = pictures[0].shape[:2]
    row = np.hstack([np.pad(each, [(0, 0), (8, 8), (0, 0)], constant_values=128) for each in pictures])
    left, top = (SCREEN.width - len(pictures) * (width + 16)) // 2, (ROOM - height) // 2
    return np.abs(screen[top : top + height, left : left + row.shape[1]] - row).max() <= tolerance
