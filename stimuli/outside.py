"""Files outside a study's folder, which its paths and links can lead to.

A study may come from a stranger. Unless its code is allowed, pairlab overwrites or deletes an outside file
only if it wrote that file for this study.
"""

import os
from collections.abc import Callable
from pathlib import Path

from stimuli.reading.pictures import NUMBER, numbered_names

_STUDY_FILE = "study.toml"


def is_outside(path: Path, study: Path) -> bool:
    """Whether a file at this path lies outside the study. Replacing a link does not touch its target."""
    return not _real(path.parent).is_relative_to(_real(study))


def is_foreign(path: Path, study: Path, is_own: Callable[[Path], bool] = lambda path: False) -> bool:
    """Whether there is a file outside the study at this path that must be left alone.

    `is_own` tells from a file's content that pairlab wrote it. What lies in another study never counts.
    """
    if not (os.path.lexists(path) and is_outside(path, study)):
        return False
    owners = [
        folder for folder in _real(path.parent).joinpath("_").parents if (folder / _STUDY_FILE).exists()
    ]
    return any(not _real(study).is_relative_to(owner) for owner in owners[:1]) or not is_own(path)


def overwrites_foreign(pattern: Path, study: Path) -> bool:
    """Whether a step that writes this file, or this numbered series, could overwrite a foreign file."""
    names = [name for _, name in numbered_names(pattern)] if NUMBER.search(pattern.name) else []
    return any(is_foreign(path, study) for path in [pattern, *map(pattern.with_name, names)])


def is_link(path: Path) -> bool:
    """Whether this is a symbolic link, or a junction on Windows."""
    return os.path.lexists(path) and (path.is_symlink() or _real(path) != _real(path.parent) / path.name)


def remove_link(path: Path) -> list[str]:
    """Remove a link that stands where pairlab keeps a file or folder of its own, and return a warning."""
    if not is_link(path):
        return []
    target = _real(path)
    path.unlink()
    return [f"{path} was a link to {target}. The link was removed, and what it led to was left as it is."]


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises if links form a loop.
