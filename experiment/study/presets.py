"""The conditions that `pairlab init` starts a study with."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

from processing.frames import Size
from stimuli.steps import IMAGE_CODECS

Group = dict[str, list[str]]  # the conditions that one source is shown in, and their steps
OWN_SIZES = Size(0, 0)


@dataclass(frozen=True)
class Preset:
    title: str
    groups: Callable[[Size], list[Group]]  # the size is OWN_SIZES where the sources keep theirs
    multiple: int = 1  # each side must divide by this, for steps that enlarge exactly two or three times
    rate: Fraction | None = None
    frames: int | None = None  # at most
    every_group: bool = False  # use a source in several groups where there are too few
    factors: Callable[[str], dict[str, str]] | None = None  # of a condition, by its name
    own_sizes: bool = False  # photographs of different sizes can keep them
    of_stills: bool = False  # its sources are photographs, which are shown in RGB
    session: Callable[[Size], dict[str, Any]] | None = None  # by the widest source's size


def _upscaled(size: Size, ratio: int, methods: Group) -> Group:
    if size == OWN_SIZES:
        return {f"{name}-{ratio}x": [f"downscale:size=1/{ratio}", *steps] for name, steps in methods.items()}
    small = Size(max(size.width // ratio, 1), max(size.height // ratio, 1))
    return {f"{name}-{small.height}p": [f"downscale:size={small}", *steps] for name, steps in methods.items()}


def _plain(*names: str) -> Group:
    return {name: [name] for name in names}


_REFERENCE: Group = {"reference": []}
_SHARPENED = {"lanczos3-sharpen": ["lanczos3", "sharpen"]}


def _starter(size: Size) -> list[Group]:
    return [_REFERENCE | _upscaled(size, 2, _plain("bicubic", "lanczos3") | _SHARPENED)]


def _li2014(size: Size) -> list[Group]:
    seven = _plain("bicubic", "lanczos3", "catmull-rom", "mitchell") | _SHARPENED | _plain("pocs", "rsr")
    return [
        _REFERENCE | _upscaled(size, 2, seven) | _upscaled(size, 3, _plain("lanczos3")),
        _REFERENCE | _upscaled(size, 3, seven) | _upscaled(size, 2, _plain("rsr")),
    ]


def _algorithm_and_resolution(name: str) -> dict[str, str]:
    """Return the factors of a condition that `_upscaled` named. The reference has none."""
    algorithm, _, resolution = name.rpartition("-")
    return {"algorithm": algorithm, "resolution": resolution} if algorithm else {}


def _image_codecs(size: Size) -> list[Group]:
    codecs = [codec for codec in IMAGE_CODECS if codec != "jxl" or find_spec("imagecodecs")]
    ladders = {
        f"{codec}-{bpp}": [f"encode:codec={codec},bpp={bpp}"] for codec in codecs for bpp in (0.5, 1, 2)
    }
    return [_REFERENCE | ladders]


def _codec_and_bpp(name: str) -> dict[str, str]:
    codec, _, bpp = name.partition("-")
    return {"codec": codec, "bpp": bpp} if bpp else {}


def _with_reference(size: Size) -> dict[str, Any]:
    """After JPEG AIC-3's plain triplets. Photographs too wide for two on a UHD screen share one place."""
    layout = "side-by-side" if size.width <= 1880 else "flip"
    return {"layout": layout, "show_reference": "toggle", "ask": "worse"}


def _all(size: Size) -> list[Group]:
    """Nine conditions a group, which is 18 pairs a source."""
    interpolators = _plain(
        "bilinear", "bicubic", "catmull-rom", "mitchell", "sinc", "lanczos2", "lanczos3", "lanczos4"
    )
    others = _plain("nearest", "lanczos3") | _SHARPENED | _plain("pocs", "rsr", "scsr") | _adrc("mse", "wide")
    truncated = {
        f"adrc-{table}-{way}": [f"adrc:table={table},truncate={way}"]
        for table in ("mse", "ssim")
        for way in ("hard", "soft")
    }
    anchors = _plain("bicubic", "lanczos3")
    after_coding = anchors | _adrc("mse", "ssim", "coded") | _plain("pocs", "rsr", "scsr")
    coded = {f"h264-{name}": ["encode:codec=h264,crf=28", *steps] for name, steps in after_coding.items()}
    groups = [
        _upscaled(size, 2, interpolators),
        _upscaled(size, 2, others),
        _upscaled(size, 2, _plain("spline36", "lanczos3") | _adrc("mse", "ssim") | truncated),
        _upscaled(size, 2, coded),
        _quincunx(size),
        _restored("mjpeg", 19),
        _restored("mjpeg-good", 3),
    ]
    return [_REFERENCE | group for group in groups]


def _adrc(*tables: str) -> Group:
    return {f"adrc-{table}": [f"adrc:table={table}"] for table in tables}


def _quincunx(size: Size) -> Group:
    """The quincunx conditions.

    `bare` is the paper's filter. Coding uses the paper's 4 Mbit/s for UHD, scaled to the size.
    """
    kilobits = max(round(4000 * size.width * size.height / (3840 * 2160)), 10)
    hevc = f"encode:codec=hevc,bitrate={kilobits}k,within=5%,preset=ultrafast"
    ways = {"decimate": ["quincunx-encode:mode=decimate"], "average": ["quincunx-encode:mode=average"]}
    ways["hevc"] = [*ways["decimate"], hevc]
    return _upscaled(size, 2, {"bicubic": ["bicubic"], "hevc-bicubic": [hevc, "bicubic"]}) | {
        f"quincunx-{name}{form}": [*steps, last]
        for name, steps in ways.items()
        for form, last in (("-bare", "quincunx-restore:enhance=false"), ("", "quincunx-restore"))
    }


def _restored(name: str, quantiser: int) -> Group:
    """Blind `restore` with its adapted δ is left out: it looks like `stable-like`."""
    restorers = {
        "": [],
        "-deblock": ["deblock"],
        "-regularize": ["regularize"],
        "-temporal": ["temporal"],
        "-textpres-like": ["deblock", "regularize"],
        "-stable-like": ["deblock", "regularize", "temporal"],
        "-restore-fixed-delta": ["restore:delta=0.95"],
        "-restore-with-reference": ["restore:reference=source"],
    }
    return {name + end: [f"encode:codec=mjpeg,q={quantiser}", *steps] for end, steps in restorers.items()}


def _demo(size: Size) -> list[Group]:
    """Three methods that look clearly different, each from two resolutions."""
    methods = _plain("nearest", "bilinear") | _SHARPENED
    return [_REFERENCE | _upscaled(size, 2, methods) | _upscaled(size, 3, methods)]


DEMO = Preset("pairlab demo", _demo, multiple=6, rate=Fraction(25), factors=_algorithm_and_resolution)
STARTER = Preset("Upscaling from half the size", _starter, own_sizes=True)
PRESETS = {
    "li2014": Preset(
        "Upscaling, after Li et al. (2014)",
        _li2014,
        multiple=6,
        rate=Fraction(25),
        frames=250,
        factors=_algorithm_and_resolution,
    ),
    "all": Preset(
        "Upscaling and restoration", _all, multiple=2, rate=Fraction(25), frames=250, every_group=True
    ),
    "image-codecs": Preset(
        "Image codecs",
        _image_codecs,
        factors=_codec_and_bpp,
        own_sizes=True,
        of_stills=True,
        session=_with_reference,
    ),
}
