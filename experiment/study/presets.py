"""The conditions that `pairlab init` starts a study with."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from processing.frames import Size

Group = dict[str, list[str]]  # the conditions that one source is shown in, and their steps


@dataclass(frozen=True)
class Preset:
    title: str
    groups: Callable[[Size], list[Group]]
    multiple: int = 1  # each side must divide by this, for steps that enlarge exactly two or three times
    rate: Fraction | None = None
    frames: int | None = None  # at most
    every_group: bool = False  # use a source in several groups where there are too few


def _upscaled(size: Size, ratio: int, methods: Group) -> Group:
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


def _all(size: Size) -> list[Group]:
    """Nine conditions a group, which is 18 pairs a source."""
    interpolators = _plain(
        "bilinear", "bicubic", "catmull-rom", "mitchell", "sinc", "lanczos2", "lanczos3", "lanczos4"
    )
    mse = {"adrc-mse": ["adrc:table=mse"]}
    learned = _plain("nearest", "lanczos3") | _SHARPENED | _plain("pocs", "rsr", "scsr") | mse
    ssim = {
        "adrc-ssim": ["adrc:table=ssim"],
        "adrc-ssim-hard": ["adrc:table=ssim,truncate=hard"],
        "adrc-ssim-soft": ["adrc:table=ssim,truncate=soft"],
    }
    quincunx = {
        "quincunx-decimate": ["quincunx-encode:mode=decimate", "quincunx-restore"],
        "quincunx-average": ["quincunx-encode:mode=average", "quincunx-restore"],
        "quincunx-hevc": ["quincunx-encode:mode=decimate", "encode:codec=hevc,crf=24", "quincunx-restore"],
    }
    restorers = {
        "": [],
        "-deblock": ["deblock"],
        "-regularize": ["regularize"],
        "-temporal": ["temporal"],
        "-textpres-like": ["deblock", "regularize"],
        "-stable-like": ["deblock", "regularize", "temporal"],
        "-restore": ["restore"],
        "-restore-with-reference": ["restore:reference=source"],
    }
    return [
        _REFERENCE | _upscaled(size, 2, interpolators),
        _REFERENCE | _upscaled(size, 2, learned | {"adrc-wide": ["adrc:table=wide"]}),
        _REFERENCE | _upscaled(size, 2, _plain("bicubic") | mse | ssim) | quincunx,
        _REFERENCE
        | {f"mjpeg{name}": ["encode:codec=mjpeg,q=19", *steps] for name, steps in restorers.items()},
    ]


STARTER = Preset("Upscaling from half the size", _starter)
PRESETS = {
    "li2014": Preset("Upscaling, after Li et al. (2014)", _li2014, multiple=6, rate=Fraction(25), frames=250),
    "all": Preset(
        "Upscaling and restoration", _all, multiple=2, rate=Fraction(25), frames=250, every_group=True
    ),
}
