"""A screen that exists only in memory, for the demo and for tests."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from processing.errors import InputError
from processing.frames import Size


@contextmanager
def virtual_screen(size: Size, bits: int = 8) -> Iterator[str]:
    """Run Xvfb, and yield the value for DISPLAY. Linux only."""
    if not shutil.which("Xvfb"):
        raise InputError(
            "A virtual screen needs Xvfb. Install it and Mesa: on Debian, xvfb and libgl1-mesa-dri."
        )
    reading, writing = os.pipe()
    command = f"Xvfb -displayfd {writing} -screen 0 {size}x{3 * bits} -nolisten tcp -noreset".split()
    with subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL) as server:
        try:
            os.close(writing)
            with os.fdopen(reading, encoding="ascii") as pipe:
                number = pipe.readline().strip()  # written when it is ready
            if not number:
                raise InputError(f"Xvfb did not start. To see why, run: Xvfb :99 -screen 0 {size}x24")
            yield f":{number}"
        finally:
            server.terminate()
