"""Arrays that one task of a build computes, and that the next would compute again."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import xxhash

from processing.frames import Plane
from stimuli.files import atomic


def computed_once(folder: Path, name: str, inputs: Sequence[Plane], compute: Callable[[], Plane]) -> Plane:
    """Take the array that was left in `folder` for this name and these inputs, or compute it and leave it.

    Taking it deletes it, so that the folder stays small.
    """
    key = xxhash.xxh3_128(repr([name, *((each.shape, each.dtype.str) for each in inputs)]).encode())
    for each in inputs:
        key.update(np.ascontiguousarray(each).data)
    path = folder / f"{key.hexdigest()}.npy"
    with suppress(OSError, ValueError, EOFError):
        found: Plane = np.load(path)
        path.unlink()
        return found
    found = compute()
    with suppress(OSError), atomic(path, sync=False) as partial, partial.open("wb") as file:
        np.save(file, found)
    return found
