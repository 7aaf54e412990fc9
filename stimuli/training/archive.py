"""How collections, tables and dictionaries are stored: .npz with a JSON header, and never a pickle."""

import json
import zlib
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any, Literal, get_args
from zipfile import BadZipFile

import numpy as np
from numpy.lib.npyio import NpzFile
from numpy.typing import DTypeLike

from processing.enlarging import RATIOS
from processing.errors import InputError, choices
from processing.frames import Downscaler, Plane
from stimuli.files import atomic, exclusive

# The meaning of stored numbers rests on the classes in processing.trained.classes and on the sizes in
# processing.trained.sparse. Other classes or sizes need a new method, so that old files still open.
VERSION = 1

Kind = Literal["collection", "table", "dictionary"]
Method = Literal["adrc", "wide", "scsr"]

_MAKERS = {
    "collection": "pairlab train collect",
    "table": "pairlab train solve",
    "dictionary": "pairlab train solve",
}
_UNREADABLE = (BadZipFile, zlib.error, TokenError, EOFError, KeyError, TypeError, ValueError, RuntimeError)


@dataclass(frozen=True)
class Purpose:
    """What is trained. The result is right only for this ratio and this downscaler."""

    method: Method
    ratio: int
    downscaler: Downscaler

    def __post_init__(self) -> None:
        if not isinstance(self.ratio, int) or self.ratio not in RATIOS:
            raise InputError(f"A ratio of {self.ratio} cannot be trained for. Give 2 or 3.")
        for value, valid in ((self.method, Method), (self.downscaler, Downscaler)):
            if value not in get_args(valid):
                raise InputError(f"'{value}' is not known. {choices(str(value), get_args(valid))}")

    def __str__(self) -> str:
        return f"{self.method} at {self.ratio}x after {self.downscaler}"


@dataclass(frozen=True)
class Archive:
    path: Path
    purpose: Purpose
    header: dict[str, Any]
    arrays: dict[str, Plane]

    def array(self, name: str, dtype: DTypeLike, shape: tuple[int | None, ...]) -> Plane:
        """Read one array, and check its type and shape, because kernels check no bounds.

        None stands for any length.
        """
        array = self.arrays.get(name)
        if (
            not isinstance(array, np.ndarray)
            or array.dtype != dtype
            or array.ndim != len(shape)
            or any(wanted not in (None, length) for wanted, length in zip(shape, array.shape, strict=True))
            or not np.isfinite(array).all()
        ):
            raise InputError(f"{self.path}: its '{name}' does not fit {self.purpose}. Make the file again.")
        return np.ascontiguousarray(array)


def read_archive(path: Path, kind: Kind) -> Archive:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. A {kind} is made by `{_MAKERS[kind]}`.")
    try:
        with path.open("rb") as file, NpzFile(file, allow_pickle=False) as stored:
            header = json.loads(str(stored["header"]))
            if header["version"] > VERSION:
                raise InputError(f"{path}: it was made by a later pairlab. Update pairlab to use it.")
            if header["kind"] != kind:
                raise InputError(f"{path}: it is a {header['kind']}, but a {kind} is needed here.")
            arrays = {name: stored[name] for name in stored.files if name != "header"}
            fields = [header[key] for key in ("method", "ratio", "downscaler")]
            header["material"] = [str(name) for name in header["material"]]
            header["degradations"] = [str(steps) for steps in header.get("degradations", [])]
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(f"{path}: it is damaged, or not a {kind} from `{_MAKERS[kind]}`.") from error
    try:
        return Archive(path, Purpose(*fields), header, arrays)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def write_archive(path: Path, kind: Kind, purpose: Purpose, arrays: Mapping[str, Any], **facts: Any) -> None:
    header = json.dumps({"kind": kind, "version": VERSION, **asdict(purpose), **facts})
    # A collection is rewritten as it grows, which compression would slow down.
    save = np.savez if kind == "collection" else np.savez_compressed
    with atomic(path) as partial, partial.open("wb") as file:
        save(file, header=np.array(header), **arrays)


def writing(path: Path) -> AbstractContextManager[None]:
    """Lock a file, so that two runs cannot both add to it and overwrite each other's work."""
    if path.is_dir():
        raise InputError(f"{path}: that is a folder. Give --out the name of a file, such as mine.npz.")
    return exclusive(
        path.with_name(f".{path.name}.lock"),
        f"{path}: another pairlab train is writing it. Wait, or give this run another --out.",
    )
