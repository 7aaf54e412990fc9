"""The files of the compact store. Each is named after its digest, so several stimuli can share it safely."""

import json
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

from stimuli.files import atomic
from stimuli.outside import is_link
from stimuli.store.digests import file_digest

FOLDER = "shared"  # within the folder of a content
NAME = re.compile(r"[0-9a-f]{32}\.[0-9a-z]+")


def share(file: Path, content_folder: Path) -> Path:
    """Put a file among the shared ones, and return its path there.

    It is a hard link where the file system has them, so a stimulus in full that others start from takes no
    more space. Building that stimulus again replaces its own name only, and leaves theirs as it is.
    """
    folder = content_folder / FOLDER
    if file.parent == folder:
        return file
    digest = file_digest(file)
    path = folder / f"{digest}{file.suffix.lower()}"
    if path.is_file() and (path.samefile(file) or file_digest(path) == digest):
        return path
    try:  # Windows renames no file that another task is reading, so the link gets its name at once.
        with file.open("r+b") as written:
            os.fsync(written.fileno())
        folder.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        os.link(file, path)
    except OSError:
        with atomic(path) as partial:
            shutil.copyfile(file, partial)
    return path


def remove_unused(content_folder: Path) -> None:
    """Delete the shared files that no record names. A condition that left the study keeps its files."""
    if not (folder := content_folder / FOLDER).is_dir() or is_link(folder):
        return
    used = set()
    for record in content_folder.glob("*.json"):
        with suppress(ValueError, KeyError, TypeError):  # A damaged record's stimulus must be built again.
            used.add(Path(json.loads(record.read_bytes())["file"]).name)
    for path in folder.iterdir():
        if NAME.fullmatch(path.name) and path.name not in used:
            with suppress(OSError):  # On Windows, a viewer may have it open. The next build tries again.
                path.unlink()
    with suppress(OSError):  # It is not empty.
        folder.rmdir()
