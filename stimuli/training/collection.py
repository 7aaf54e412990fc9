"""The result of stage one of training. Its size is bounded, and the order of merging does not matter."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from processing.errors import InputError
from processing.trained.classes import SCHEMES
from processing.trained.dictionary import Patches, draw_patches, merge_patches, no_patches, patch_length
from processing.trained.examples import Example
from processing.trained.sums import Sums, add_example, shape_of_sums
from stimuli.training.archive import Purpose, read_archive, write_archive


@dataclass
class Collection:
    purpose: Purpose
    data: Sums | Patches
    pictures: set[int]  # see `material.picture_id`
    material: set[str]  # the files' names, for the record
    degradations: set[str] = field(default_factory=set)  # likewise

    @classmethod
    def empty(cls, purpose: Purpose) -> Self:
        if purpose.method == "scsr":
            return cls(purpose, no_patches(purpose.ratio), set(), set())
        shape = shape_of_sums(SCHEMES[purpose.method], purpose.ratio)
        return cls(purpose, np.zeros(shape, np.int64), set(), set())

    def add(self, example: Example, seed: Sequence[int]) -> None:
        if isinstance(self.data, Patches):
            self.data = merge_patches(self.data, draw_patches(example, np.random.default_rng(seed)))
        else:
            add_example(self.data, SCHEMES[self.purpose.method], example)

    def merged(self, other: "Collection") -> "Collection":
        """Merge into a new collection, so that an interruption cannot leave a collection half changed."""
        if isinstance(self.data, Patches) and isinstance(other.data, Patches):
            data: Sums | Patches = merge_patches(self.data, other.data)
        else:
            data = np.add(self.data, other.data)
        return Collection(
            self.purpose,
            data,
            self.pictures | other.pictures,
            self.material | other.material,
            self.degradations | other.degradations,
        )


def write_collection(path: Path, collection: Collection) -> None:
    data = collection.data
    arrays = data._asdict() if isinstance(data, Patches) else {"sums": data}
    arrays["pictures"] = np.array(sorted(collection.pictures), np.uint64)
    write_archive(
        path,
        "collection",
        collection.purpose,
        arrays,
        material=sorted(collection.material),
        degradations=sorted(collection.degradations),
    )


def read_collection(path: Path) -> Collection:
    archive = read_archive(path, "collection")
    purpose = archive.purpose
    data: Sums | Patches
    if purpose.method == "scsr":
        keys = archive.array("keys", np.int64, (None,))
        data = Patches(keys, archive.array("pixels", np.uint16, (len(keys), patch_length(purpose.ratio))))
    else:
        data = archive.array("sums", np.int64, shape_of_sums(SCHEMES[purpose.method], purpose.ratio))
    pictures = archive.array("pictures", np.uint64, (None,))
    return Collection(
        purpose,
        data,
        set(pictures.tolist()),
        set(archive.header["material"]),
        set(archive.header["degradations"]),
    )


def read_merged(paths: Sequence[Path]) -> Collection:
    total = read_collection(paths[0])
    for path in paths[1:]:
        other = read_collection(path)
        if other.purpose != total.purpose:
            raise InputError(
                f"{path} is for {other.purpose}, but {paths[0]} is for {total.purpose}. Solve them "
                "separately."
            )
        if twice := total.pictures & other.pictures:
            raise InputError(
                f"{path}: {len(twice)} of its {len(other.pictures)} pictures are in an earlier collection "
                "too, and would count twice. Give each machine material of its own."
            )
        total = total.merged(other)
    return total
