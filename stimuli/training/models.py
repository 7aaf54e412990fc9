"""The files of the tables and dictionaries that training makes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from processing.errors import InputError
from processing.frames import Plane
from processing.trained.classes import SCHEMES
from processing.trained.sparse import ATOMS, FEATURES, PATCH, WINDOW, Dictionaries
from stimuli.training.archive import Purpose, read_archive, write_archive


@dataclass(frozen=True)
class Table:
    purpose: Purpose
    objective: str
    weights: Plane  # by (class, new pixel, window pixel), pixels in reading order
    samples: Plane  # how many each class was solved from; -1 until it has been tried
    material: list[str]
    degradations: Sequence[str] = ()  # the steps that small pictures went through


def read_table(path: Path) -> Table:
    archive = read_archive(path, "table")
    purpose = archive.purpose
    if purpose.method not in SCHEMES:
        raise InputError(f"{path}: {purpose.method} has no tables. Make the file again.")
    scheme = SCHEMES[purpose.method]
    return Table(
        purpose,
        str(archive.header.get("objective")),
        archive.array("weights", np.float32, (scheme.classes, purpose.ratio**2, scheme.window**2)),
        archive.array("samples", np.int64, (scheme.classes,)),
        archive.header["material"],
        archive.header["degradations"],
    )


def write_table(path: Path, table: Table) -> None:
    arrays = {"weights": table.weights, "samples": table.samples}
    write_archive(
        path,
        "table",
        table.purpose,
        arrays,
        objective=table.objective,
        material=table.material,
        degradations=table.degradations,
    )


def read_dictionaries(path: Path) -> tuple[Purpose, Dictionaries]:
    archive = read_archive(path, "dictionary")
    return archive.purpose, Dictionaries(
        archive.array("features", np.float32, (WINDOW**2, FEATURES)),
        archive.array("small", np.float32, (ATOMS, FEATURES)),
        archive.array("large", np.float32, (ATOMS, (PATCH * archive.purpose.ratio) ** 2)),
    )


def write_dictionaries(
    path: Path,
    purpose: Purpose,
    dictionaries: Dictionaries,
    material: list[str],
    degradations: Sequence[str] = (),
) -> None:
    write_archive(
        path, "dictionary", purpose, dictionaries._asdict(), material=material, degradations=degradations
    )
