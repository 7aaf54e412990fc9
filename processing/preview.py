"""A frame as a picture in a notebook."""

from base64 import b64encode
from dataclasses import replace

import cv2
import numpy as np

from processing.colour import convert_frame
from processing.frames import Format, Frame

MAX_SIDE = 960  # A UHD frame would add about 15 MB to the notebook.


def preview_html(frame: Frame, format: Format, caption: str) -> str:
    """Return an HTML figure that holds the frame as an 8-bit PNG, scaled down if it is large."""
    rgb = replace(format, layout="rgb", range="full", depth=8)
    picture = np.dstack((frame if format == rgb else convert_frame(frame, format, rgb))[::-1])
    if (scale := MAX_SIDE / max(format.size)) < 1:
        size = [max(round(side * scale), 1) for side in format.size]
        picture = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
        caption += f" It is scaled down to {scale:.0%} here."
    png = b64encode(cv2.imencode(".png", picture)[1].tobytes()).decode()
    image = f'<img alt="A frame of the clip" src="data:image/png;base64,{png}">'
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
