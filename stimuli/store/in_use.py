"""Locks by which running sessions keep a build from replacing the stimuli that they show."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from processing.errors import InputError
from stimuli.files import exclusive

BUILD_LOCK = ".lock"
_BUILD_WAIT_SECONDS = 2  # Another session that is starting holds the build's lock for a moment.
_PREFIX = ".in-use-"


@contextmanager
def using(folder: Path) -> Iterator[None]:
    """Mark a folder as in use. Many may do so at once, and a mark ends with its process.

    Each user holds the first free lock of a numbered series, because not every system has shared locks.
    """
    with ExitStack() as stack:
        for number in count():
            with suppress(InputError):
                stack.enter_context(exclusive(folder / f"{_PREFIX}{number}", ""))
                break
        yield


def is_in_use(folder: Path) -> bool:
    try:
        for path in folder.glob(f"{_PREFIX}*"):
            with exclusive(path, ""):
                pass
    except InputError:
        return True
    return False


@contextmanager
def showing(stimuli: Path) -> Iterator[None]:
    """Keep builds from changing this folder of stimuli. Raises if one is at work there already."""
    with ExitStack() as stack:
        try:
            if stimuli.is_dir():
                stack.enter_context(using(stimuli))
                refusal = f"{stimuli}: a build is running. Wait for it to end."
                with exclusive(stimuli / BUILD_LOCK, refusal, wait=_BUILD_WAIT_SECONDS):
                    pass
        except OSError as error:  # Stimuli can be shown from a drive that is read-only.
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
        yield


def require_not_shown(stimuli: Path) -> None:
    """A build calls this while it holds its lock, before it changes anything."""
    if is_in_use(stimuli):
        raise InputError(
            f"{stimuli}: pairlab run or pairlab serve is showing these stimuli, so nothing was built. "
            "Stop it, or wait for the session to end, and build again."
        )
