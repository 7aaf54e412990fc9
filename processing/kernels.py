"""How pixel kernels are compiled and spread over threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numba

from processing.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

MAX_THREADS = 256
MIN_BAND = 32  # rows; handing a thread less costs more than it saves
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "arcp"}}


def kernel(function: Function) -> Function:
    """Compile on first use and keep the machine code, beside the source or in the user's cache folder."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither can be written
        return numba.njit(**_OPTIONS)(function)


def inline(function: Function) -> Function:
    """A piece of a kernel, compiled into its callers."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def thread_count() -> int:
    """PAIRLAB_THREADS, or else the cores that this process may use."""
    text = os.environ.get("PAIRLAB_THREADS")
    if not text:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not text.isdecimal() or not 1 <= int(text) <= MAX_THREADS:
        raise InputError(f"PAIRLAB_THREADS is '{text}'. Set it to a number from 1 to {MAX_THREADS}.")
    return int(text)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="kernel")


def over_rows(band: Callable[..., None], rows: int, *arguments: Any) -> None:
    """Call `band(first, stop, *arguments)` for bands that cover `range(rows)`, one a thread.

    What a kernel gives for a row must not depend on where its band starts, so that the output is the
    same for any number of threads. To sum over a frame, write a sum a row and add those afterwards.
    Plain threads are used because numba's own pool may not be entered from two tasks at once.
    """
    threads = thread_count()
    bands = max(1, min(threads, rows // MIN_BAND))
    own, *others = pairwise(rows * index // bands for index in range(bands + 1))

    def work(span: tuple[int, int]) -> None:
        band(*span, *arguments)

    pending = [_pool(threads - 1).submit(work, each) for each in others]
    work(own)
    for future, each in zip(pending, others, strict=True):
        if future.cancel():  # the pool is busy with other tasks' bands
            work(each)
        else:
            future.result()
    arguments = ()  # a cancelled band stays in the pool's queue, and must not hold frames there
