"""SSIM, SI and TI at UHD beside their reference implementations, and a whole `measure`."""

import statistics
import time
from collections.abc import Iterator
from fractions import Fraction
from itertools import cycle, islice
from pathlib import Path
from shutil import rmtree
from tempfile import TemporaryDirectory

from benchmarks.harness import PAIRLAB, UHD, Row, alternate, detailed_frames, duration, run, threads
from experiment.study import load_study
from processing.frames import Clip, Format, Frame, Plane
from processing.metrics.measured import complexity
from processing.metrics.ssim import ssim
from stimuli.files import in_units
from stimuli.measuring.filters import filter_scores
from stimuli.reading import open_clip
from stimuli.source import Source
from stimuli.store.records import built_stimuli
from stimuli.store.writing import write_clip


def rows(data: Path | None) -> Iterator[Row]:
    for format in Format(UHD), Format(UHD, 10):
        frames = detailed_frames(format, 2)
        with threads(1):
            yield from _ssim(_coarse(frames[0], format)[0], frames[0][0], format)
    with TemporaryDirectory() as folder:
        yield _siti(frames, format, Path(folder))
        yield _whole(frames, format, Path(folder))
    with TemporaryDirectory() as folder:
        yield _study(Path(folder), data)


def _coarse(frame: Frame, format: Format) -> Frame:
    return tuple(plane >> (format.depth - 5) << (format.depth - 5) for plane in frame)


def _ssim(plane: Plane, reference: Plane, format: Format) -> Iterator[Row]:
    from skimage.metrics import structural_similarity

    contenders = {
        "pairlab": lambda: ssim(plane, reference, format.peak),
        "peer": lambda: structural_similarity(
            plane, reference, data_range=format.peak, gaussian_weights=True, use_sample_covariance=False
        ),
    }
    times = alternate(contenders, rounds=5)
    ratio = statistics.median(b / a for a, b in zip(times["pairlab"], times["peer"], strict=True))
    ours, theirs = (duration(statistics.median(each)) for each in times.values())
    work = f"SSIM, UHD, {format.depth} bit"
    result = f"{ratio:.0f}x as fast"
    yield Row(f"{work}, one thread", ours, f"scikit-image {theirs}", result, "at least 20x", ratio >= 20)
    value, expected = (each() for each in contenders.values())
    gap = abs(value - float(expected))
    peer = f"scikit-image {expected:.6f}"
    yield Row(f"{work}: the value", f"{value:.6f}", peer, f"off by {gap:.0e}", "within 1e-4", gap <= 1e-4)


def _siti(frames: list[Frame], format: Format, folder: Path) -> Row:
    from siti_tools.siti import SiTiCalculator

    unit = 2 ** (format.depth - 8)  # siti-tools refuses overshoot
    frames = [(luma.clip(16 * unit, 235 * unit), *chroma) for luma, *chroma in frames]
    write_clip(Clip(format, iter(frames)), folder / "legal.y4m")
    (_, si), (ti,), _ = SiTiCalculator(bit_depth=format.depth).calculate(str(folder / "legal.y4m"))
    found = complexity(frames[1][0], frames[0][0], format)
    gap = float(max(abs(found["si"] / si - 1), abs(found["ti"] / ti - 1)))
    ours, peer = f"{found['si']:.4f}, {found['ti']:.4f}", f"siti-tools {si:.4f}, {ti:.4f}"
    return Row("SI and TI, UHD, 10 bit", ours, peer, f"off by {gap:.5%}", "within 1%", gap <= 0.01)


def _whole(frames: list[Frame], format: Format, folder: Path) -> Row:
    """Memory must not grow with the clip."""
    clip, reference, count = folder / "clip.y4m", folder / "reference.y4m", 24
    write_clip(Clip(format, iter(frames * (count // 2))), reference)
    write_clip(Clip(format, iter([_coarse(frame, format) for frame in frames] * (count // 2))), clip)
    command = [*PAIRLAB, "measure", clip, "--reference", reference, "--frames"]
    run([*command, 2])  # compiles
    (short, before), (long, after) = (run([*command, length]) for length in (count // 2, count))
    work = f"`measure` with VMAF, UHD, 10 bit: memory for {count} frames against {count // 2}"
    speed = f"{duration((long - short) / (count // 2))} a frame"
    return Row(
        work, speed, "", f"{after / before:.2f}x", "at most 1.1x", after <= 1.1 * before, in_units(after)
    )


_STUDY = """
size = "3840x2160"
sources.clip = { path = "clip.y4m" }
[conditions]
reference = []
lanczos3 = ["downscale:size=1920x1080", "lanczos3"]
bicubic = ["downscale:size=1280x720", "bicubic"]
"""


def _study(folder: Path, data: Path | None, count: int = 50) -> Row:
    """Time the whole command beside libvmaf alone, which is given the same frames from memory."""
    format = Format(UHD)
    frames = open_clip(Source(data / "uhd" / "jellyfish.264")).frames if data else detailed_frames(format, 2)
    write_clip(Clip(format, islice(cycle(frames), count)), folder / "clip.y4m")
    (folder / "study.toml").write_text(_STUDY, encoding="utf-8")
    run([*PAIRLAB, "build", folder])
    run(
        [*PAIRLAB, "measure", folder / "clip.y4m", "--reference", folder / "clip.y4m", "--frames", 2]
    )  # compiles
    stimuli = built_stimuli(load_study(folder).recipes())
    originals = list(stimuli["clip", "reference"].read())
    ours, theirs, peak = [], [], 0
    for _ in range(3):
        rmtree(folder / "measurements", ignore_errors=True)
        seconds, peak = run([*PAIRLAB, "measure", folder])
        ours.append(seconds)
        theirs.append(0.0)
        for stimulus in stimuli.values():
            frames, start = list(stimulus.read()), time.perf_counter()
            with filter_scores(["vmaf"], format, Fraction(25), {}) as add:
                for pair in zip(frames, originals, strict=True):
                    add(*pair)
            theirs[-1] += time.perf_counter() - start
    ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
    each = [
        f"{duration(statistics.median(times) / (count * len(stimuli)))} a frame" for times in (ours, theirs)
    ]
    work, met = "`measure` of a UHD study, default metrics", ratio <= 1.5 and peak <= 1.5e9
    return Row(work, each[0], f"libvmaf {each[1]}", f"{ratio:.2f}x", "1.5x, in 1.5 GB", met, in_units(peak))
