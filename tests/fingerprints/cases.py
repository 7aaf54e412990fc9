"""The options that each step is tried with, and how it is run."""

import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from stimuli import coding, write_clip
from stimuli.avframes import from_av
from stimuli.chain import Setting, apply_steps, parse_step
from stimuli.encoders import ENCODERS, open_encoder
from stimuli.steps import Command
from tests.fingerprints.scene import scene

DOUBLE, TRIPLE, UNEVEN, HALF = "size=288x192", "size=432x288", "size=202x134", "size=72x48"
RESIZERS = (
    "nearest",
    "bilinear",
    "catmull-rom",
    "mitchell",
    "sinc",
    "lanczos2",
    "lanczos3",
    "lanczos4",
    "spline36",
)
MULTIFRAME = [f"{DOUBLE},noise=0", f"{TRIPLE},frames=3,downscaler=bicubic,noise=3"]

CASES = {
    "downscale": [
        HALF, "size=48x32", f"{HALF},filter=box", f"{HALF},filter=bicubic", "size=100x70,filter=lanczos3",
    ],
    **{name: [DOUBLE, UNEVEN] for name in RESIZERS},
    "bicubic": [DOUBLE, f"{UNEVEN},a=-0.6"],
    "sharpen": ["", "amount=2"],
    "pocs": MULTIFRAME,
    "rsr": MULTIFRAME,
    "scsr": [DOUBLE, f"{TRIPLE},downscaler=bicubic"],
    "adrc": [
        DOUBLE, f"{TRIPLE},table=ssim,truncate=soft,downscaler=bicubic", f"{DOUBLE},table=wide,truncate=hard",
        f"{DOUBLE},table=coded,noise=3",
    ],
    "quincunx-encode": ["", "mode=average"],
    "quincunx-restore": ["", "mode=average", "enhance=false"],
    "encode": [
        *(f"codec={codec}" for codec in ENCODERS), "codec=h264,q=30,preset=slow", "codec=vp9,q=30",
        "codec=mpeg2,bitrate=200k", "codec=h264,bitrate=200k,within=5%",
    ],
    "deblock": ["", "strength=12"],
    "regularize": ["", "strength=12"],
    "temporal": ["", "strength=12"],
    "restore": [
        "", "reference=original.y4m", "level=frame,strength=12,scales=0.5+1+2",
        "level=sequence,reference=original.y4m,rounds=2", "delta=0.95,alpha=0.3,filters=deblock+temporal",
    ],
    "crop": ["size=50x30", "size=50x30,x=6,y=10"],
    "fps": ["divide=2", "rate=40"],
    "convert": [
        "chroma=rgb", "chroma=444,depth=12,range=full", "chroma=422,matrix=bt2020", "chroma=grey,depth=8",
    ],
    "python": ["function=own.py:darken"],
    "onnx": ["model=rgb.onnx,tile=64,overlap=8", "model=rgb.onnx,white=255,order=bgr", "model=luma.onnx"],
    "command": ["name=y4m", "name=png"],
}  # fmt: skip
ON_CODED_FRAMES = {"deblock", "regularize", "temporal", "restore"}

# The user's own steps do next to nothing, so their fingerprints are of our conversions around them.
FUNCTION = "from stimuli import map_rgb\ndef darken(clip): return map_rgb(clip, lambda rgb: rgb * rgb)"
COPY_FILE = "import shutil, sys; shutil.copy(*sys.argv[1:])"
COPY_FOLDER = "import shutil, sys; shutil.copytree(*sys.argv[1:], dirs_exist_ok=True)"
COMMANDS = (
    Command("y4m", ("{python}", "-c", COPY_FILE, "{input}", "{output}")),
    Command("png", ("{python}", "-c", COPY_FOLDER, "{input}", "{output}"), input=".png", output=".png"),
)


def run(name, options, depth):
    """All samples that the step gives, and the facts about them that must stay exactly the same."""
    facts = []
    with tempfile.TemporaryDirectory() as folder, _transparent_codec(facts):
        _write_inputs(Path(folder), name, depth)
        setting = Setting(folder=Path(folder), commands=COMMANDS, allow_code=True)
        given = scene(depth, coded=name in ON_CODED_FRAMES)
        clip = apply_steps(given, [parse_step(f"{name}:{options}")], setting)
        samples = np.concatenate([plane.ravel() for frame in clip.frames for plane in frame])
    return samples, [str(clip.format), clip.format.siting, str(clip.rate), len(samples), *facts]


def _write_inputs(folder, name, depth):
    if name == "restore":
        write_clip(scene(depth), folder / "original.y4m")
    elif name == "python":
        (folder / "own.py").write_text(FUNCTION)
    elif name == "onnx":
        from tests.stimuli.external.test_models import save_model

        kernel = np.outer([1, 2, 6, 4, 3], [2, 3, 7, 3, 1]) / 256
        save_model(folder / "rgb.onnx", gains=[1, 0.9, 0.8], bias=0.01, kernel=kernel)
        save_model(folder / "luma.onnx", channels=1, bias=0.01, kernel=kernel)


def _transparent_codec(facts):
    """Replace the codec by one that loses nothing, and add the settings of the real encoder to `facts`.

    What an encoder makes of a frame depends on the build of FFmpeg, which a revision does not cover. The
    fingerprint is of our part: the frames and settings that go in, and the conversion of what comes out.
    """

    def opened(job):
        real = open_encoder(job)
        names = "name", "width", "height", "pix_fmt", "time_base", "thread_count"
        facts.append([*(str(getattr(real, name)) for name in names), sorted(job.options.items())])
        # Any size will do that falls with the quality and misses a bitrate, so that `within` has to search.
        size = round(job.value / 150 if job.control == "bitrate" else 20_000 * 0.9**job.value)
        return SimpleNamespace(
            encode=lambda frame: [SimpleNamespace(size=size, frame=frame)] if frame else []
        )

    def decoded(packets, *_):
        return (from_av(packet.frame) for packet in packets)

    return patch.multiple(coding, open_encoder=opened, _decoded=decoded)
