"""The table of named steps. Adding an algorithm takes one module and one line here.

A step's options are the keyword-only parameters of its function, and their annotations say how to read
them. One that needs the chain's `Setting` takes it after the clip. The table names functions
instead of importing them: listing steps, or finding that a study is up to date, then costs no import of
numba.
"""

from dataclasses import dataclass
from typing import Literal, get_args

ImageCodec = Literal["jpeg", "webp", "avif", "jxl"]
IMAGE_CODECS: tuple[ImageCodec, ...] = get_args(ImageCodec)


@dataclass(frozen=True)
class Step:
    function: str  # "module:name"
    options: str  # as --help shows them
    summary: str
    # How many frames before and after it an output frame depends on. None means that it depends on all of
    # them, or on its place in the clip.
    reach: int | None = 0
    luma: bool = False  # works on Y'CbCr or grey only; RGB is converted for it, and back
    upscaler: bool = False  # it is skipped if the clip already has its `size`
    reads: tuple[str, ...] = ()  # options that may name a file which the result depends on
    writes: tuple[str, ...] = ()  # options that name a file to write, on which no pixel depends
    own: bool = False  # the user's own function, model or program
    code: bool = False  # can do whatever the user can, so it runs only where that is allowed
    revision: int = 1  # raise it when the step's pixels change, and stimuli are built again
    # Quick enough for the compact store to run during playback. Its pixels must then never change, as stored
    # studies depend on them: give a better version another name.
    playable: bool = False


@dataclass(frozen=True)
class Command:
    """A program that a study names for the step `command`."""

    name: str
    run: tuple[str, ...]
    input: str = ".y4m"
    output: str = ".y4m"
    reads: tuple[str, ...] = ()
    timeout: float | None = None
    range: Literal["limited", "full"] | None = None  # this and the matrix overrule the output's tags
    matrix: Literal["bt601", "bt709", "bt2020"] | None = None


_RESAMPLE = "processing.resample.steps:"
_DOWNSCALER = "downscaler=jsvm|bicubic|lanczos3|box"

# fmt: off
STEPS = {
    "downscale": Step(_RESAMPLE + "downscale", "size=WxH,filter=jsvm|bicubic|lanczos3|box", "Shrink, with antialiasing"),
    "nearest": Step(_RESAMPLE + "nearest", "size=WxH", "Nearest neighbour", upscaler=True, playable=True),
    "bilinear": Step(_RESAMPLE + "bilinear", "size=WxH", "Bilinear interpolation", upscaler=True, playable=True),
    "bicubic": Step(_RESAMPLE + "bicubic", "size=WxH,a=-0.75", "Keys' cubic", upscaler=True, playable=True),
    "catmull-rom": Step(_RESAMPLE + "catmull_rom", "size=WxH", "The cubic with B = 0, C = 1/2", upscaler=True, playable=True),
    "mitchell": Step(_RESAMPLE + "mitchell", "size=WxH", "The cubic with B = C = 1/3", upscaler=True, playable=True),
    "sinc": Step(_RESAMPLE + "sinc", "size=WxH", "Four lobes of sinc, with no window", upscaler=True, playable=True),
    "lanczos2": Step(_RESAMPLE + "lanczos2", "size=WxH", "Lanczos, two lobes", upscaler=True, playable=True),
    "lanczos3": Step(_RESAMPLE + "lanczos3", "size=WxH", "Lanczos, three lobes", upscaler=True, playable=True),
    "lanczos4": Step(_RESAMPLE + "lanczos4", "size=WxH", "Lanczos, four lobes", upscaler=True, playable=True),
    "spline36": Step(_RESAMPLE + "spline36", "size=WxH", "A cubic spline over six samples", upscaler=True, playable=True),
    "sharpen": Step("processing.sharpen:sharpen", "amount=0.3", "Unsharp mask on luma", luma=True, playable=True),
    "pocs": Step("processing.superres.pocs:pocs", f"size=WxH,frames=5,{_DOWNSCALER},noise=N", "Projections onto convex sets", reach=4, revision=3, luma=True, upscaler=True),
    "rsr": Step("processing.superres.rsr:rsr", f"size=WxH,frames=5,{_DOWNSCALER},noise=N", "Robust super-resolution", reach=4, revision=3, luma=True, upscaler=True),
    "scsr": Step("stimuli.trained:scsr", f"size=WxH,dictionary=PATH,{_DOWNSCALER}", "Sparse-coding super-resolution", luma=True, reads=("dictionary",), upscaler=True),
    "adrc": Step("stimuli.trained:adrc", f"size=WxH,table=mse|ssim|wide|coded|PATH,truncate=none|hard|soft,{_DOWNSCALER},noise=N", "Trained filters", luma=True, reads=("table",), upscaler=True),
    "quincunx-encode": Step("processing.quincunx.sampling:encode", "mode=decimate|average", "Keep a quarter of the samples", reach=None),
    "quincunx-restore": Step("processing.quincunx.restoring:restore", "mode=decimate|average,enhance=true|false", "Restore the full size after quincunx-encode", reach=None, revision=2),
    "encode": Step("stimuli.coding:encode", "codec=mjpeg|mpeg2|mpeg4|h264|hevc|vp9|av1,q=N|crf=N|bitrate=N,within=5%,preset=NAME; or codec=jpeg|webp|avif|jxl,quality=N|bpp=N,chroma=420|444", "Code, then decode", reach=None, revision=2),
    "deblock": Step("processing.restoration.steps:deblock", "strength=N", "Reduce blocking", reach=None, luma=True),
    "regularize": Step("processing.restoration.steps:regularize", "strength=N", "Reduce ringing and keep texture", reach=None, revision=2, luma=True),
    "temporal": Step("processing.restoration.steps:temporal", "strength=N", "Motion-compensated temporal filter", reach=None, revision=2, luma=True),
    "restore": Step("stimuli.restoring:restore", "level=pixel|frame|sequence,reference=source|PATH,rounds=N,filters=deblock+regularize+temporal,scales=0.5+1+2,strength=N,alpha=0.15,delta=N,log=FILE.csv,map=FILE.png", "Quality-controlled artifact reduction", reach=None, revision=2, luma=True, reads=("reference",), writes=("log", "map")),
    "crop": Step("processing.window:crop", "size=WxH,x=N,y=N", "Cut out a window, by default the middle"),
    "fps": Step("stimuli.retiming:fps", "rate=N|divide=N", "Drop or repeat frames; with no option, return to the source's rate", reach=None, playable=True),
    "convert": Step("processing.colour:convert", "chroma=420|422|444|grey|rgb,depth=N,range=limited|full,matrix=bt601|bt709|bt2020", "Change the pixel format", revision=2, playable=True),
    "python": Step("stimuli.external.functions:run_function", "function=FILE.py:NAME,reach=N, and its own", "Your function from clip to clip", reach=None, own=True, code=True),
    "onnx": Step("stimuli.external.models:run_model", "model=FILE.onnx,size=WxH,tile=384,overlap=64,white=1|255,order=rgb|bgr,device=auto|cpu|gpu", "Your model, on RGB or luma", own=True, revision=2),
    "command": Step("stimuli.external.commands:run_command", "name=NAME,size=WxH, and its own", "A program from a study's [commands]", reach=None, own=True, code=True),
}
# fmt: on
