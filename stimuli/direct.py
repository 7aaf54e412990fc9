"""Reading and writing large frames past the system's file cache, where the system allows that.

A clip is larger than the cache, so its frames would only push everything else out of memory. Finding fresh
pages for them and copying them there also takes several times the processor time of the transfer itself.
"""

import errno
import os
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.buffers import aligned_empty

Bytes = NDArray[np.uint8]

_BLOCK = 4096  # The addresses, positions and lengths of a direct transfer are multiples of this.
_WRITE_BYTES = 2048 * _BLOCK
_LEAST_READ_BYTES = 1 << 20  # For less, the system's reading ahead is worth more.
_chance = random.Random()  # so that the program's own random numbers stay as they are


@contextmanager
def writing(path: Path) -> Iterator[Callable[[Any], None]]:
    """Create a file, and yield a function that appends a contiguous buffer to it."""
    stage, used = _blocks(_WRITE_BYTES), 0
    with path.open("wb", buffering=0) as file:

        def flush(data: Bytes) -> None:
            while len(data):
                try:
                    data = data[file.write(data.data) :]
                except OSError as error:  # Some file systems take the flag and refuse the transfer.
                    if error.errno != errno.EINVAL or not _set_direct(file.fileno(), False):
                        raise

        def write(buffer: Any) -> None:
            nonlocal used
            data = np.frombuffer(buffer, np.uint8)
            while count := min(len(data), len(stage) - used):
                stage[used : used + count] = data[:count]
                data, used = data[count:], used + count
                if used == len(stage):
                    flush(stage)
                    used = 0

        _set_direct(file.fileno(), True)
        yield write
        _set_direct(file.fileno(), False)  # The rest is no whole number of blocks.
        flush(stage[:used])


def read_uncached(descriptor: int, position: int, count: int) -> Bytes | None:
    """Read bytes directly. None means that they are in the cache, or that an ordinary read must be tried."""
    if sys.platform != "linux" or count < _LEAST_READ_BYTES:
        return None
    # A second opening of the same file keeps these settings away from the caller's.
    with suppress(OSError), Path(f"/proc/self/fd/{descriptor}").open("rb", buffering=0) as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        with suppress(BlockingIOError):
            # Asking for a byte brings its page into the cache, so ask for another each time.
            os.preadv(file.fileno(), [bytearray(1)], position + _chance.randrange(count), os.RWF_NOWAIT)
            return None
        skip, blocks = position % _BLOCK, _blocks((count // _BLOCK + 2) * _BLOCK)
        is_direct = _set_direct(file.fileno(), True)
        if is_direct and os.preadv(file.fileno(), [blocks.data], position - skip) >= skip + count:
            return blocks[skip : skip + count]
    return None


def _blocks(size: int) -> Bytes:
    spare = aligned_empty((size + _BLOCK,), np.uint8)
    return spare[-spare.ctypes.data % _BLOCK :][:size]


def _set_direct(descriptor: int, wanted: bool) -> bool:
    """Turn direct transfers on or off, and tell whether that changed anything."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            flags = fcntl.fcntl(descriptor, fcntl.F_GETFL)
            fcntl.fcntl(descriptor, fcntl.F_SETFL, flags | os.O_DIRECT if wanted else flags & ~os.O_DIRECT)
            return bool(flags & os.O_DIRECT) != wanted
    return False
