"""What keeps stimuli and votes safe while sessions run: locks against other commands, and backups."""

import errno
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from experiment.sitting.setup import accept_changes_to
from experiment.study import Study
from experiment.votes.database import FILE_NAME, back_up
from experiment.votes.locks import LOCKS, locks_folder
from processing.errors import InputError
from stimuli.files import stamp
from stimuli.outside import remove_link
from stimuli.store.in_use import showing, using

BACKUP_SECONDS = 5.0  # the shortest time between two backups of a server
_BACKUP_SHARE = 0.02  # Backups of a large file come more seldom, so that they take this share of the time.


@contextmanager
def protected(study: Study, *, accept_changes: bool = False) -> Iterator[list[str]]:
    """Keep the study from being built or amended, and give warnings. Enter this before `prepare`."""
    with ExitStack() as stack:
        stack.enter_context(showing(study.folder / "stimuli"))
        try:
            locks = study.folder / LOCKS
            warnings = [*remove_link(locks), *remove_link(locks / "reserve")]
            if accept_changes:  # An amendment needs the study to be free, also of this session.
                accept_changes_to(study)
            stack.enter_context(using(locks_folder(study.folder)))
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
            raise InputError(
                f"{study.folder}: the study is read-only, so no vote could be stored ({error.strerror}). "
                "Allow writing to it, or copy it to another folder."
            ) from error
        yield warnings


def try_backup(folder: Path, on_warning: Callable[[str], None]) -> None:
    """A backup that fails is no reason to stop a session."""
    try:
        back_up(folder)
    except (InputError, OSError) as error:
        on_warning(f"No backup of the votes was made. {error}")


@contextmanager
def regular_backups(folder: Path, on_warning: Callable[[str], None]) -> Iterator[None]:
    """Back the votes up at once, then in the background whenever they have changed, and at the end."""
    path, done = folder / FILE_NAME, threading.Event()
    saved: list[int] | None = None

    def back_up_changes() -> float:
        nonlocal saved
        start = time.monotonic()
        if (found := stamp(path) if path.exists() else None) != saved:
            saved = found
            try_backup(folder, on_warning)
        return max(BACKUP_SECONDS, (time.monotonic() - start) / _BACKUP_SHARE)

    def repeat(pause: float) -> None:
        while not done.wait(pause):
            pause = min(back_up_changes(), 600)

    thread = threading.Thread(target=repeat, args=[back_up_changes()], name="backups", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        back_up_changes()
