"""Restoration: `rows` for speed and memory, and `python -m benchmarks.restoration DATA` for quality."""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import PAIRLAB, UHD, Row, against_fastest, detailed_frames, duration, run, threads
from processing.frames import Clip, Format, Size
from processing.metrics.ssim import ssim
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.reading import open_clip
from stimuli.source import Source
from stimuli.store.writing import write_clip

FRAMES = 14
_MJPEG = {("akiyo", 3): 0.0029, ("akiyo", 19): 0.0312, ("foreman", 3): 0.0093, ("foreman", 19): 0.0592}
_CHAIN = "deblock regularize temporal"
_METHODS = [
    "deblock",
    "regularize",
    "temporal",
    "deblock regularize",
    _CHAIN,
    "restore:delta=0.95",
    *(
        f"restore:level={level}{more}"
        for more in ("", ",reference=source")
        for level in ("sequence", "frame", "pixel")
    ),
]
# The ffmpeg command codes these with its own defaults, so that they are files from elsewhere.
_CODECS = {
    "Motion JPEG q 10": "-c:v mjpeg -strict -2 -q:v 10",
    "MPEG-2 q 4": "-c:v mpeg2video -q:v 4",
    "MPEG-2 q 16": "-c:v mpeg2video -q:v 16",
    "MPEG-4 q 4": "-c:v mpeg4 -q:v 4",
    "MPEG-4 q 16": "-c:v mpeg4 -q:v 16",
    "H.264 crf 26": "-c:v libx264 -crf 26",
    "H.264 crf 36": "-c:v libx264 -crf 36",
}


def rows(data: Path | None) -> Iterator[Row]:
    """Whole processes, file to file, so start-up counts against us."""
    count = 8
    with tempfile.TemporaryDirectory() as name, threads(2):
        source, coded, out = (Path(name, f"{each}.y4m") for each in ("source", "coded", "out"))
        for depth in (8, 10):
            format = Format(UHD, depth)
            write_clip(Clip(format, iter(detailed_frames(format, count))), source)
            write_clip(_through(Source(source), "encode:codec=mjpeg,q=19"), coded)
            spp = ["ffmpeg", "-y", "-v", "error", "-i", coded, "-vf", "spp=6:qp=10", "-strict", "-1", out]
            for work, step in (
                ("`restore`", "restore"),
                ("`restore` with a reference", f"restore:reference={source}"),
            ):
                run([*PAIRLAB, "process", source, out, "crop:size=256x256", "restore:strength=9"])  # compiles
                seconds, peak = run([*PAIRLAB, "process", coded, out, step])
                each, memory = seconds / count, f"{peak / 1e9:.2f} GB"
                label = f"{work}, a UHD frame, {depth} bit, two threads"
                if step == "restore":
                    yield against_fastest(
                        label, {"pairlab": [each], "`spp=6`": [run(spp)[0] / count]}, 0.5, memory
                    )
                else:
                    yield Row(label, duration(each), "", duration(each), "at most 5 s", each <= 5, memory)


def _through(source: Source, steps: str, original: Path | None = None) -> Clip:
    setting = Setting(source=original and Source(original))
    return apply_steps(open_clip(source), map(parse_step, steps.split()), setting)


def _ssim(path: Path, original: Path, steps: str = "") -> float:
    pairs = zip(
        _through(Source(path), steps, original).frames, open_clip(Source(original)).frames, strict=True
    )
    return float(np.mean([ssim(frame[0], truth[0], 255) for frame, truth in pairs]))


def _ffmpeg(source: Path, options: str, target: Path) -> Path:
    command = ["ffmpeg", "-y", "-v", "error", "-i", source, "-threads", "1", *options.split(), target]
    subprocess.run(command, check=True)
    return target


def _best_spp(coded: Path, original: Path) -> float:
    """At its highest quality, and at the strength that turns out best."""
    options = (f"-vf spp=quality=6:qp={qp}" for qp in (1, 2, 3, 4, 6, 8, 10, 12, 15, 19, 25))
    return max(_ssim(_ffmpeg(coded, each, coded.with_name("spp.y4m")), original) for each in options)


def _originals(data: Path, folder: Path) -> dict[str, Path]:
    """Nothing was tuned on these."""
    pan = {"frames": FRAMES, "size": Size(1056, 864), "pan": (3.7, 1.3)}
    to_cif = "downscale:size=352x288,filter=lanczos3 convert:chroma=420,range=limited"
    clips = {
        "akiyo": (Source(data / "classic/akiyo_cif_lossless.mp4", frames=FRAMES), ""),
        "foreman": (Source(data / "classic/foreman_cif.y4m", frames=FRAMES), ""),
        "container": (Source(data / "classic/container_cif.y4m", frames=FRAMES), ""),
        "canyon": (replace(Source(data / "photos/canyon.jpg"), **pan), to_cif),
        "facade": (replace(Source(data / "photos/facade.jpg"), **pan), to_cif),
    }
    for name, (source, steps) in clips.items():
        write_clip(_through(source, steps), folder / f"{name}.y4m")
    return {name: folder / f"{name}.y4m" for name in clips}


def _line(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def _head(cells: Sequence[str]) -> None:
    print()
    _line("", *cells)
    _line(*["---"] * (len(cells) + 1))


def _paper_table(originals: dict[str, Path]) -> None:
    cases = []
    for name, q in _MJPEG:
        coded = originals[name].with_name(f"{name}-{q}.y4m")
        write_clip(_through(Source(originals[name]), f"encode:codec=mjpeg,q={q}"), coded)
        cases.append((coded, originals[name], _ssim(coded, originals[name])))
    _head([f"{name} Q{q}" for name, q in _MJPEG])
    _line("SSIM as coded", *(f"{base:.4f}" for *_, base in cases))
    _line("FFmpeg's `spp`", *(f"{_best_spp(coded, truth) - base:+.4f}" for coded, truth, base in cases))
    for steps in _METHODS:
        _line(f"`{steps}`", *(f"{_ssim(coded, truth, steps) - base:+.4f}" for coded, truth, base in cases))
    _line("The paper, with a reference", *(f"{gain:+.4f}" for gain in _MJPEG.values()))


def _codec_table(originals: dict[str, Path]) -> None:
    _head(list(originals))
    _line("Never coded", *(f"{_ssim(path, path, 'restore') - 1:+.4f}" for path in originals.values()))
    for label, options in _CODECS.items():
        cells = []
        for truth in originals.values():
            file = _ffmpeg(truth, f"-pix_fmt yuv420p {options}", truth.with_name("coded.mkv"))
            # Motion JPEG files are taken for full range, whatever went in.
            write_clip(open_clip(Source(file, range="limited")), coded := file.with_suffix(".y4m"))
            gains = (
                _ssim(coded, truth, step) - _ssim(coded, truth)
                for step in (_CHAIN, "restore", "restore:reference=source")
            )
            cells.append(" / ".join(f"{gain:+.4f}" for gain in gains))
        _line(label, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the gains in SSIM. Needs the ffmpeg command.")
    parser.add_argument("data", type=Path, help="the folder of public test material")
    data = parser.parse_args().data
    with tempfile.TemporaryDirectory() as folder:
        originals = _originals(data, Path(folder))
        _paper_table(originals)
        _codec_table(originals)


if __name__ == "__main__":
    main()
