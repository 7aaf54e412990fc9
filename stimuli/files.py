"""Paths as users write them, and files that are either whole or absent."""

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from processing.errors import InputError

PARTIALS = f".{'[0-9a-f]' * 16}.partial"  # matches what `atomic` leaves behind when it is killed


def user_path(folder: Path, text: str) -> Path:
    """A path from a study file, which may have been written on another system."""
    return folder / os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111 - Path's may raise


def file_name(name: str) -> str:
    """A user's name as one path component that is valid everywhere. Different names stay different."""
    unsafe = r'[\x00-\x1f%/\\<>:"|?*]|^[.~]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$)).'
    return re.sub(unsafe, lambda match: f"%{ord(match[0]):02X}", name, flags=re.IGNORECASE)


@contextmanager
def atomic(path: Path, *, sync: bool = True) -> Iterator[Path]:
    """Yield a path to write to. It replaces `path` once it is whole and, with `sync`, on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        yield partial
        if sync:
            with partial.open("r+b") as file:
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(partial), str(partial.absolute())):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def exclusive(path: Path, refusal: str, *, wait: float = 0) -> Iterator[None]:
    """Hold a lock that the system frees when the process ends, however it ends. `wait` is in seconds."""
    from filelock import FileLock, Timeout

    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_symlink():  # Some versions of filelock would empty the file that it leads to.
        path.unlink()
    try:
        held = FileLock(path).acquire(timeout=wait)
    except Timeout:
        raise InputError(refusal) from None
    with held:
        yield


def write_json(path: Path, value: Any) -> None:
    with atomic(path) as partial:
        partial.write_text(json.dumps(value, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def read_cache(path: Path) -> dict[str, Any]:
    """Read a cache of earlier findings. It is empty if the file is absent or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def stamp(path: Path) -> list[int]:
    """A file's size and modification time, which show without reading it that it has not changed."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns // 1000]  # finer times differ between file systems


def in_units(count: float) -> str:
    """Format a number of bytes with a unit, for people to read."""
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= size:
            return f"{count / size:.1f} {unit}"
    return f"{count / 1e3:.1f} kB"


def require_space(folder: Path, needed: int, remedy: str = "") -> None:
    """Refuse work whose result the disk cannot hold, before it starts."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    free = shutil.disk_usage(existing).free
    if needed > free:
        raise InputError(
            f"{folder}: this needs {in_units(needed)} of disk, and {in_units(free)} are free. "
            f"Free some space or take fewer frames{remedy}."
        )
