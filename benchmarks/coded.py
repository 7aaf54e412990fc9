"""Upscaling coded video, in dB of luma PSNR above Lanczos-3: python -m benchmarks.coded DATA"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.multiframe import Material, material, print_head, print_row
from processing.frames import Clip, Size
from processing.metrics.differences import differences, psnr
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.source import Source

FRAMES, LARGEST = 6, Size(720, 480)
CODINGS = [
    *(f"{codec},crf={crf}" for codec in ("h264", "hevc") for crf in (16, 28, 38)),
    *(f"mpeg2,q={q}" for q in (2, 8, 24)),
]
STEPS = ["adrc:table=wide", "adrc:table=coded", "pocs", "rsr"]
# No table was trained on these, and only jellyfish and canyon helped to choose settings.
CLIPS = [
    "classic/container_cif.y4m",
    "hd/street.264",
    "uhd/jellyfish.264",
    "uhd/tree_lights_hlg10.mov",
    "uhd/wood_panel.mp4",
]
PHOTOS = ["photos/canyon.jpg", "photos/facade.jpg"]


def gains(clip: Material, coding: str, ratio: int, downscaler: str, foreign: bool) -> np.ndarray:
    format, truth = clip
    setting, size = Setting(format.size), Size(*(side // ratio for side in format.size))
    first = f"downscale:size={size},filter={downscaler}", f"encode:codec={coding}"
    coded = apply_steps(Clip(format, iter(truth)), map(parse_step, first), setting)
    frames = list(coded.frames)

    def score(step: str) -> float:
        again = replace(coded, frames=iter(frames), notes=dict(coded.notes))
        if foreign:
            again = replace(again, notes={}, downscaler=None)
            step += f"{',' if ':' in step else ':'}downscaler={downscaler}" * (step in STEPS)
        pairs = zip(apply_steps(again, [parse_step(step)], setting).frames, truth, strict=True)
        return float(
            np.mean([psnr(differences(a[0], b[0], format.depth).mse, format.peak) for a, b in pairs])
        )

    return np.array([score(step) for step in STEPS]) - score("lanczos3")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public test material")
    parser.add_argument("--ratio", type=int, default=2)
    parser.add_argument("--downscaler", default="jsvm")
    parser.add_argument("--foreign", action="store_true", help="as for files that were coded elsewhere")
    given = parser.parse_args()
    sources = [Source(given.data / name) for name in CLIPS]
    sources += [Source(given.data / name, frames=FRAMES, size=LARGEST, pan=(0.7, 0.3)) for name in PHOTOS]
    clips = [material(source, LARGEST, FRAMES) for source in sources]
    print_head("Mean (worst clip)", *(f"`{step}`" for step in STEPS))
    for coding in CODINGS:
        table = np.array(
            [gains(clip, coding, given.ratio, given.downscaler, given.foreign) for clip in clips]
        )
        print_row(f"`{coding}`", *(f"{each.mean():+.2f} ({each.min():+.3f})" for each in table.T))


if __name__ == "__main__":
    main()
