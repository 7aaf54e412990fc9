"""The folder in which a study keeps its locks."""

from pathlib import Path

from stimuli.outside import remove_link

LOCKS = ".locks"


def locks_folder(study: Path) -> Path:
    """A link in its place is removed, because files in this folder are overwritten and deleted freely."""
    remove_link(study / LOCKS)
    return study / LOCKS
