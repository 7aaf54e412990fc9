"""Run a program until it ends, or stop it together with all processes that it started."""

import re
import shlex
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from processing.errors import InputError

QUIET_SECONDS = 1800  # a program that neither prints nor writes for this long is assumed to hang
_LAST_LINES = 12
_LOG = "printed.log"


def run_program(
    words: Sequence[str], folder: Path, scratch: Path, timeout: float | None, go_on: Callable[[], None]
) -> None:
    """Run a program in `folder`, with no shell and no keyboard. What it prints is kept in `scratch`."""
    with (scratch / _LOG).open("wb") as log:
        try:
            process = subprocess.Popen(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        except OSError as error:
            raise InputError(f"could not be started: {error.strerror}") from error
    try:
        status = _wait(process, scratch, timeout, go_on)
    finally:
        if process.poll() is None:
            _end(process)
    if status:
        raise InputError(f"ended with status {status}")


def _wait(process: subprocess.Popen, scratch: Path, timeout: float | None, go_on: Callable[[], None]) -> int:
    start = looked = time.monotonic()
    written = 0
    while True:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(0.2)
        go_on()
        now = time.monotonic()
        if timeout and now - start > timeout:
            raise InputError(
                f"had not ended after {timeout:g} s, and was stopped. If it needs longer, raise timeout"
            )
        if not timeout and now - looked > QUIET_SECONDS:
            if written == (written := _bytes_in(scratch)):
                raise InputError(
                    f"printed and wrote nothing for {QUIET_SECONDS:g} s, and was stopped. If it works in "
                    "silence, give it a timeout"
                )
            looked = now


def _bytes_in(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(OSError):
            total += path.stat().st_size
    return total


def _end(process: subprocess.Popen) -> None:
    children = []
    with suppress(psutil.Error):
        children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    process.wait()


def printed(scratch: Path, most: int = 1_000_000) -> str:
    """Return the end of what the program printed, without colours."""
    with (scratch / _LOG).open("rb") as log:
        log.seek(max(log.seek(0, 2) - most, 0))
        return re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", log.read().decode(errors="replace"))


def account(words: Sequence[str], scratch: Path) -> str:
    """Describe what was run and the last lines that it printed, for an error message."""
    text = printed(scratch, 4000)
    lines = [
        "".join(filter(str.isprintable, line.expandtabs())) for line in text.splitlines() if line.strip()
    ]
    shown = "".join(f"\n  | {line}" for line in lines[-_LAST_LINES:])
    return f"It was: {shlex.join(words)}\n{'Its last lines:' + shown if lines else 'It printed nothing.'}"
