"""How pixel kernels are compiled and spread over threads."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from processing.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

MAX_THREADS = 256
MIN_BAND = 32  # rows; giving fewer to a thread costs more time than it saves
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile a function on first use, and cache it beside the source or in the user's cache folder."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither cache folder can be written
        return numba.njit(**_OPTIONS)(function)


def inline(function: Function) -> Function:
    """Mark a function as part of a kernel. It is compiled into its callers, and never by itself."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def thread_count() -> int:
    """The number of threads to use: PAIRLAB_THREADS, or else the number of available cores."""
    text = os.environ.get("PAIRLAB_THREADS")
    if not text:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not text.isdecimal() or not 1 <= int(text) <= MAX_THREADS:
        raise InputError(f"PAIRLAB_THREADS is '{text}'. Set it to a number from 1 to {MAX_THREADS}.")
    return int(text)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="kernel")


def side_by_side(work: Callable[..., Result], *columns: Iterable[Any]) -> list[Result]:
    """Like `map`, on this thread and on those of the pool that are free. Calls may be nested.

    Plain threads are used because numba's own pool may not be entered from two tasks at once.
    """
    calls, threads = [partial(work, *row) for row in zip(*columns, strict=True)], thread_count()
    if threads == 1 or len(calls) < 2:
        return [each() for each in calls]

    def call(index: int) -> Result:
        return calls[index]()

    pending = {index: _pool(threads - 1).submit(call, index) for index in range(1, len(calls))}
    own = {0: call(0)} | {index: call(index) for index, each in pending.items() if each.cancel()}
    results = [own[index] if index in own else pending[index].result() for index in range(len(calls))]
    calls.clear()  # a cancelled call stays in the pool's queue, and must not hold frames there
    return results


def over_rows(band: Callable[..., None], rows: int, *arguments: Any) -> None:
    """Call `band(first, stop, *arguments)` for bands of rows that cover `range(rows)`, one band per thread.

    What a kernel gives for a row must not depend on where its band starts, so that the output is the
    same for any number of threads. To sum over a frame, write a sum a row and add those afterwards.
    """
    bands = max(1, min(thread_count(), rows // MIN_BAND))
    spans = pairwise(rows * index // bands for index in range(bands + 1))
    side_by_side(lambda span: band(*span, *arguments), spans)
