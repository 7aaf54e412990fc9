"""Memory for frames, used again once nothing refers to it.

The system clears every new page before a program may use it. For a UHD frame, that takes about as long as
enlarging the frame does.
"""

import math
import mmap
import sys
import threading
import weakref
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_LINE = 64  # bytes in a cache line
_SMALLEST = 1 << 18  # The allocator itself keeps smaller blocks for reuse.
MAX_IDLE_BYTES = 200_000_000

_lock = threading.Lock()
_idle: list[mmap.mmap] = []  # the oldest first
_returned: deque[mmap.mmap] = deque()  # A finalizer may run while its thread holds the lock.


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """An uninitialised array that starts on a cache line, so that no SIMD vector spans two lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.empty(size + _LINE, np.uint8) if size < _SMALLEST else _lease(size + _LINE)
    return spare[-spare.ctypes.data % _LINE :][:size].view(dtype).reshape(shape)


def _lease(size: int) -> NDArray[np.uint8]:
    with _lock:
        _collect()
        index = next((n for n in reversed(range(len(_idle))) if len(_idle[n]) == size), None)
        block = _new_block(size) if index is None else _idle.pop(index)
    # NumPy makes every view refer to this array and not to the block, which is no array.
    leased = np.frombuffer(block, np.uint8)
    weakref.finalize(leased, _give_back, block).atexit = False
    return leased


def _new_block(size: int) -> mmap.mmap:
    """Map fresh memory. A block from the allocator would stay in its thread's heap after it is freed."""
    if sys.platform == "win32":
        return mmap.mmap(-1, size)
    block = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    if sys.platform == "linux":
        with suppress(OSError):  # Large pages are quicker, but a kernel may lack them.
            block.madvise(mmap.MADV_HUGEPAGE)
    return block


def _give_back(block: mmap.mmap) -> None:
    _returned.append(block)
    if _lock.acquire(blocking=False):
        try:
            _collect()
        finally:
            _lock.release()


def _collect() -> None:
    while _returned:
        _idle.append(_returned.popleft())
    while sum(map(len, _idle)) > MAX_IDLE_BYTES:
        del _idle[0]
