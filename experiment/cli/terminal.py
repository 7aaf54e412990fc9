"""What commands print. Users' text is never read as markup."""

import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path


def say(text: str = "") -> None:
    print(text, flush=True)


def warn(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr, flush=True)


def say_error(error: Exception) -> None:
    text = str(error)
    if isinstance(error, OSError) and error.strerror:
        name = error.filename2 or error.filename  # a file is written under another name, and then moved
        text = f"{name}: {error.strerror}." if name else f"{error.strerror}."
        if error.errno == errno.EACCES and name and _is_held(name):
            text = f"{name}: it seems to be open in another program, such as Excel. Close it and try again."
        elif error.errno == errno.ENOSPC:
            text += " Free some space and run the same command again."
        elif error.errno in (errno.EEXIST, errno.ENOTDIR):
            text += " A file stands where a folder is needed: choose another path."
    print(f"Error: {text}", file=sys.stderr, flush=True)


def _is_held(path: str) -> bool:
    """Whether another program has the file open.

    Windows reports that with the same error as a read-only file.
    """
    return sys.platform == "win32" and os.access(path, os.W_OK) and Path(path).is_file()


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*(Column(name, overflow="fold") for name in header), box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows:
        table.add_row(*map(str, row))
    Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200).print(
        table
    )


@contextmanager
def progress(label: str) -> Iterator[Callable[[float, float], None]]:
    """A bar with the time left. Yields the function to call with (done, total)."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns,
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),  # Output that goes to a file must stay there.
        speed_estimate_period=600,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
