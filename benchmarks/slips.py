"""How often a slip in a ready-made file is found, and how often an honest file is accused of one.

python -m benchmarks.slips DATA [CLIP...]. Needs the ffmpeg program, which makes every file.
"""

import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np

from processing.frames import Clip, Frame, Size
from stimuli.measuring.mismatches import Flaw, Mismatch, Misread, Offset, mismatches
from stimuli.measuring.samples import REACH, sample
from stimuli.reading import probe
from stimuli.source import Source, Video
from stimuli.store.writing import write_clip

FRAMES = 30
_PAN = {"size": Size(1280, 720), "pan": (0.7, 0.3), "frames": FRAMES}
# The thresholds were set on the first four.
CLIPS = {
    "akiyo": ("classic/akiyo_cif_lossless.mp4", {}),
    "foreman": ("classic/foreman_cif.y4m", {}),
    "ferris": ("hd/ferris_720p.mp4", {}),
    "canyon": ("photos/canyon.jpg", _PAN),
    "container": ("classic/container_cif.y4m", {}),
    "street": ("hd/street.264", {}),
    "bicycles": ("hd/bicycles_pq10.mp4", {}),
    "facade": ("photos/facade.jpg", _PAN),
    "jellyfish": ("uhd/jellyfish.264", {}),
}
_H264 = "-c:v libx264 -preset veryfast -crf"
MILD = {
    "H.264, CRF 23": f"{_H264} 23",
    "H.264, CRF 35": f"{_H264} 35",
    "half the size, Lanczos": f"-vf scale=iw/2:ih/2,scale=iw*2:ih*2:flags=lanczos {_H264} 18",
    "sharpened": f"-vf unsharp=5:5:1.5 {_H264} 18",
    "denoised": f"-vf hqdn3d=8:6:12:9 {_H264} 23",
}
HARSH = {
    "H.264, CRF 51": f"{_H264} 51",
    "HEVC, CRF 45": "-c:v libx265 -preset ultrafast -x265-params log-level=0 -crf 45",
    "MPEG-2, q 31": "-c:v mpeg2video -q 31 -bf 2",
    "quarter size, nearest": f"-vf scale=iw/4:ih/4:flags=area,scale=iw*4:ih*4:flags=neighbor {_H264} 23",
    "quarter size, CRF 42": f"-vf scale=iw/4:ih/4,scale=iw*4:ih*4:flags=bilinear {_H264} 42",
}
HONEST_ONLY = {"half the rate": f"-vf shuffleframes=0|0 {_H264} 28"}


def _held(video: Video, frames: list[Frame]) -> Video:
    return replace(video, length=len(frames), read=lambda start: iter(frames[start:]), seekable=True)


def _changed(video: Video, change: Callable[[Frame], Frame]) -> Video:
    return replace(video, read=lambda start: map(change, video.read(start)))


def _shifted(plane: np.ndarray, part: float, peak: int) -> np.ndarray:
    move, size = np.array([[1, 0, part], [0, 1, part]]), plane.shape[::-1]
    return cv2.warpAffine(plane, move, size, flags=cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REPLICATE).clip(
        0, peak
    )


def slips(video: Video, other: np.ndarray) -> Iterator[tuple[str, Video, Callable[[Mismatch], bool]]]:
    """Each slip, the clip with it, and what counts as naming it. `other` is a picture of something else."""
    format, frames = video.format, list(video.read(0))

    def flaw(kind: str) -> Callable[[Mismatch], bool]:
        return lambda found: isinstance(found, Flaw) and found.kind == kind

    def misread(key: str) -> Callable[[Mismatch], bool]:
        return lambda found: isinstance(found, Misread) and found.key == key

    def luma(change: Callable[[np.ndarray], np.ndarray]) -> Video:
        return _changed(video, lambda frame: (change(frame[0]), *frame[1:]))

    yield "One frame ahead", _held(video, frames[1:] + frames[-1:]), lambda found: found == Offset(1)
    yield "One frame behind", _held(video, frames[:1] + frames[:-1]), lambda found: found == Offset(-1)
    for part in (0.25, 0.5):
        yield f"Shifted by {part} pixels", luma(partial(_shifted, part=part, peak=format.peak)), flaw("shift")
    yield "Shifted by 1 pixel", luma(lambda plane: np.roll(plane, 1, 0)), flaw("shift")
    yield "Shifted by 8 pixels", luma(lambda plane: np.roll(plane, -8, 1)), flaw("shift")
    yield "Flipped", _changed(video, lambda frame: tuple(plane[::-1] for plane in frame)), flaw("flip")
    other_range = replace(format, range="full" if format.range == "limited" else "limited")
    yield "The other range", replace(video, format=other_range), misread("range")
    other_matrix = replace(format, matrix="bt601" if format.matrix == "bt709" else "bt709")
    yield "Another matrix", replace(video, format=other_matrix), misread("matrix")
    curve = (np.linspace(0, 1, format.peak + 1) ** 1.2 * format.peak).round().astype(format.dtype)
    yield "Gamma 1.2, untagged", luma(curve.take), flaw("transfer")
    yield (
        "Other content",
        luma(lambda _: cv2.resize(other, format.size).astype(format.dtype) << format.depth - 8),
        flaw("content"),
    )


def versions(name: str, data: Path, folder: Path) -> Iterator[tuple[str, Video]]:
    """The source, and then each honest version of it."""
    path, options = CLIPS[name]
    video = probe(Source(data / path, **options))
    source = folder / f"{name}.y4m"
    if not source.exists():
        write_clip(Clip(video.format, islice(video.read(0), FRAMES)), source)
    original = probe(Source(source))
    yield "source", original
    for version, words in (MILD | HARSH | HONEST_ONLY).items():
        made = folder / f"{name} {version}.mkv"
        if "mpeg2" in words and original.format.range == "full":
            continue  # FFmpeg would keep the samples and tag them as limited, which is a slip
        if not made.exists():
            subprocess.run(["ffmpeg", "-v", "error", "-i", source, *words.split(), made], check=True)
        video = probe(Source(made, made_from=original.format))
        yield version, _held(video, list(video.read(0)))


def main(data: Path, names: list[str], folder: Path) -> None:
    tried, found = Counter[tuple[str, bool]](), Counter[tuple[str, bool]]()
    others = cycle(sorted((data / "train").glob("*.png")))
    for name in names:
        made = versions(name, data, folder)
        reference = sample(next(made)[1], REACH)
        for version, video in made:
            other = cv2.imread(str(next(others)), cv2.IMREAD_GRAYSCALE)
            cases = [("Honest, but accused", video, lambda _: True)]
            for slip, clip, names_it in [*cases, *(() if version in HONEST_ONLY else slips(video, other))]:
                said = mismatches(sample(clip), reference)
                tried[slip, version in MILD] += 1
                found[slip, version in MILD] += (hit := any(map(names_it, said)))
                if hit == (clip is video):
                    print(f"{name}; {version}; {slip}: {said}", file=sys.stderr)
    print("| The file is | Mild versions | Harsh versions |\n|---|---|---|")
    for slip in dict.fromkeys(slip for slip, _ in tried):
        print(f"| {slip} |", *(f"{found[slip, mild]} of {tried[slip, mild]} |" for mild in (True, False)))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), sys.argv[2:] or list(CLIPS), Path(scratch))
