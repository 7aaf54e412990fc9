"""An ONNX model as a function from one tile to another. Nothing else imports onnxruntime."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from processing.errors import InputError
from processing.frames import Size
from processing.kernels import thread_count
from stimuli.external.declarations import companions, with_companions
from stimuli.external.tiling import FloatImage
from stimuli.files import stamp

Device = Literal["auto", "cpu", "gpu"]

_GPUS = tuple(f"{name}ExecutionProvider" for name in ("CUDA", "MIGraphX", "ROCM", "Dml", "CoreML"))
_CPU = "CPUExecutionProvider"
_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16, "tensor(double)": np.float64}
_MULTIPLE = 64  # sides that models with strides or windows accept


class Network:
    def __init__(self, path: Path, device: Device) -> None:
        self._path = path
        self._session = _session(path, device)
        self.provider: str = self._session.get_providers()[0]
        if device == "gpu" and self.provider == _CPU:
            raise InputError(
                "onnxruntime can use no GPU here. Install onnxruntime-gpu or onnxruntime-directml in its "
                "place, or remove device=gpu."
            )
        inputs = self._session.get_inputs()
        shape = (
            [side if isinstance(side, int) and side > 0 else None for side in inputs[0].shape]
            if inputs
            else []
        )
        fits = len(inputs) == 1 and len(shape) == 4 and inputs[0].type in _TYPES
        if not fits or not {shape[1], shape[3]} & {1, 3}:
            found = ", ".join(f"{each.type} {each.shape}" for each in inputs)
            raise InputError(
                f"{path} takes {found or 'nothing'}. Export it with one floating-point input of the shape "
                "(1, C, H, W) or (1, H, W, C), where C is 3 for RGB or 1 for luma."
            )
        self._name, self._type = inputs[0].name, _TYPES[inputs[0].type]
        self._planar = shape[1] in (1, 3)
        self._height, self._width, self.channels = (*shape[2:], shape[1]) if self._planar else shape[1:]
        self.ratio, self.border, self._multiple = self._try_out()

    def tile(self, side: int) -> Size:
        """The size of the tiles. A model that was exported for one size accepts no other."""
        return Size(*(fixed - 2 * self.border if fixed else side for fixed in (self._width, self._height)))

    def __call__(self, picture: FloatImage) -> FloatImage:
        """Enlarge a picture, less the border that the model loses."""
        height, width, _ = picture.shape
        rows, columns = (
            self._height or height + -height % self._multiple,
            self._width or width + -width % self._multiple,
        )
        padded = np.pad(picture, ((0, rows - height), (0, columns - width), (0, 0)), "symmetric")
        result = self._run(padded)
        if not self._fits(padded, result, self.ratio, self.border):
            raise InputError(f"{self._path} does not enlarge tiles of every size by {self.ratio}.")
        return result[: (height - 2 * self.border) * self.ratio, : (width - 2 * self.border) * self.ratio]

    def _try_out(self) -> tuple[int, int, int]:
        """Find the ratio, the border that is lost, and what a tile's sides must be multiples of."""

        def attempt(side: int) -> tuple[FloatImage, FloatImage]:
            grey = np.full((self._height or side, self._width or side, self.channels or 1), 0.5, np.float32)
            return grey, self._run(grey)

        picture, result = attempt(_MULTIPLE)
        ratio = -(-len(result) // len(picture))
        if len(result) % len(picture) and not self._height:  # only a second size tells ratio from border
            ratio = (len(attempt(2 * _MULTIPLE)[1]) - len(result)) // _MULTIPLE
        border = (len(picture) - len(result) // ratio) // 2 if ratio > 0 else -1
        if border < 0 or not self._fits(picture, result, ratio, border):
            raise InputError(
                f"{self._path} makes {result.dtype} {result.shape} of a picture of {picture.shape}. It must "
                "give floats, in the same channels, at the same size or a whole multiple of it. It may lose "
                "the same number of pixels on every side."
            )
        with suppress(InputError):
            if (self._height and self._width) or self._fits(*attempt(_MULTIPLE - 1), ratio, border):
                return ratio, border, 1
        return ratio, border, _MULTIPLE

    @staticmethod
    def _fits(picture: FloatImage, result: FloatImage, ratio: int, border: int) -> bool:
        *sides, channels = picture.shape
        return result.shape == (*(ratio * (side - 2 * border) for side in sides), channels) and (
            result.dtype.kind == "f"
        )

    def _run(self, picture: FloatImage) -> FloatImage:
        batch = np.ascontiguousarray(
            (np.moveaxis(picture, 2, 0) if self._planar else picture)[None], self._type
        )
        try:
            result = np.asarray(self._session.run(None, {self._name: batch})[0][0])
        except Exception as error:  # its own errors share no other base
            raise InputError(
                f"{self._path} failed on a tile of {batch.shape}: {error}\nIf memory ran out, lower tile."
                + _on_cpu([self.provider])
            ) from error
        return np.moveaxis(result, 0, 2) if self._planar and result.ndim == 3 else result


def open_network(path: Path, device: Device) -> Network:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    stamps = tuple(tuple(stamp(file)) for file in with_companions(path, companions, Path.is_file))
    return _kept(path.absolute(), device, stamps)


@lru_cache(maxsize=1)  # a GPU may not hold two
def _kept(path: Path, device: Device, stamps: object) -> Network:
    return Network(path, device)


def _session(path: Path, device: Device) -> Any:
    try:
        import onnxruntime
    except ImportError:
        raise InputError("It needs the package onnxruntime. Install it beside pairlab.") from None
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = thread_count()
    options.log_severity_level = 4  # its errors reach us as exceptions
    gpus = [name for name in _GPUS if device != "cpu" and name in onnxruntime.get_available_providers()]
    try:
        return onnxruntime.InferenceSession(str(path), options, providers=[*gpus, _CPU])
    except Exception as error:
        raise InputError(f"{path}: onnxruntime cannot load it. {error}{_on_cpu(gpus)}") from error


def _on_cpu(providers: list[str]) -> str:
    """Core ML and others lack some operators, which every model can run on the processor."""
    names = [name.removesuffix("ExecutionProvider") for name in providers if name != _CPU]
    return f" It ran on {names[0]}, which cannot run every model: try device=cpu." if names else ""
