"""The matrices in a MATLAB file, as sheets."""

import math
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import VotesError
from analysis.limits import MOST_MATLAB_CELLS
from analysis.reading.sheets import Sheet

_REMEDY = "In MATLAB, save it with save(file, 'M', '-v7'), or as CSV with writematrix or writetable."


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")


# SciPy's reader dies of a segmentation fault on some damaged files, so it gets a process of its own.
_LOADER = """
import io, math, pickle, sys
from scipy.io import loadmat, whosmat
data = sys.stdin.buffer.read()
small = [name for name, shape, _ in whosmat(io.BytesIO(data)) if math.prod(shape) <= int(sys.argv[1])]
pickle.dump(loadmat(io.BytesIO(data), variable_names=small, simplify_cells=True), sys.stdout.buffer)
"""


def _load(path: Path, data: bytes) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        raise VotesError(f"{path}: MATLAB's format 7.3 is not read. {_REMEDY}")
    command = [sys.executable, "-P", "-c", _LOADER, str(MOST_MATLAB_CELLS)]
    with suppress(subprocess.SubprocessError, ValueError):
        loaded = subprocess.run(command, input=data, capture_output=True, timeout=120, check=True)
        return dict(_variables("", pickle.loads(loaded.stdout)))
    raise VotesError(f"{path}: not a readable MATLAB file. {_REMEDY}")


def _variables(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for field, each in value.items():
            if not field.startswith("__"):
                yield from _variables(f"{name}.{field}".lstrip("."), each)
    elif not hasattr(value, "toarray"):
        yield name, value
    elif math.prod(value.shape) <= MOST_MATLAB_CELLS:
        value.check_format(full_check=True)
        yield name, value.toarray()


def _is_numeric(value: Any, dimensions: int) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.ndim == dimensions


def _is_vector(value: Any) -> bool:
    return isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim == 1)


def _is_hollow(matrices: NDArray[Any]) -> bool:
    """Whether the first two axes make square matrices with empty diagonals."""
    return matrices.shape[0] == matrices.shape[1] and not np.nan_to_num(matrices.diagonal()).any()


def _matrices(value: Any, may_be_flat: bool) -> list[NDArray[Any]]:
    if _is_numeric(value, 2):
        size = math.isqrt(value.shape[1])
        if may_be_flat and size > 1 and size**2 == value.shape[1] and not _is_hollow(value):
            # pwcmp keeps a row for each observer, which holds their matrix column by column.
            folded = value.T.reshape(size, size, -1, order="F")
            if _is_hollow(folded):
                return list(np.moveaxis(folded, 2, 0))
        return [value]
    if _is_numeric(value, 3):
        first = _is_hollow(np.moveaxis(value, 0, 2)) and not _is_hollow(value)
        return list(value if first else np.moveaxis(value, 2, 0))
    if _is_vector(value) and all(_is_numeric(each, 2) for each in value):
        return list(value)
    return []


def matlab_sheets(path: Path, data: bytes, may_be_flat: bool) -> list[Sheet]:
    """A sheet for each matrix. A list of texts names its rows, if no other list has that length."""
    variables = _load(path, data)
    texts = [
        [str(each).strip() for each in value]
        for value in variables.values()
        if _is_vector(value) and all(isinstance(each, str) for each in value)
    ]
    sheets = []
    for name, value in variables.items():
        matrices = [each for each in _matrices(value, may_be_flat) if each.size]
        for place, matrix in enumerate(matrices, 1):
            rows = [[f"{cell:.15g}" for cell in row] for row in matrix.tolist()]
            first = 1
            if len(fitting := [each for each in texts if len(each) == len(rows)]) == 1:
                rows = [[label, *row] for label, row in zip(fitting[0], rows, strict=True)]
                if _is_hollow(matrix):
                    rows, first = [["", *fitting[0]], *rows], 0
            part = str(place) if len(matrices) > 1 else None
            sheets.append(Sheet(path, list(enumerate(rows, first)), name, part))
    if not sheets:
        raise VotesError(
            f"{path}: this MATLAB file holds no matrix of up to {MOST_MATLAB_CELLS:,} numbers. MATLAB's "
            "tables cannot be read: write one as CSV with writetable."
        )
    return sheets
