"""Run tasks on local threads or on a Dask cluster. The tasks are the same for both.

A task is a module-level function with picklable arguments. It reads and writes shared storage, writes
atomically, and may be run twice, as a cluster repeats the work of a worker that died.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from processing.errors import require_between

Item = TypeVar("Item")

MAX_JOBS = 256
_thread = threading.local()


@contextmanager
def workers(
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    shared: Sequence[Path] = (),
    on_tick: Callable[[], None] = lambda: None,
) -> Iterator[Executor]:
    """An executor for `jobs` tasks at a time, or for the cluster whose workers must see the `shared` paths.

    `on_tick` is called for each item that a local task takes from `ticking`. Leaving the block, as on
    Ctrl-C or an error, stops the tasks that are still running.
    """
    if scheduler:
        from stimuli.cluster import cluster_executor

        with cluster_executor(scheduler, shared) as remote:
            yield remote
        return

    require_between("jobs", jobs, 1, MAX_JOBS)
    stopping, lock = threading.Event(), threading.Lock()

    def go_on() -> None:
        if stopping.is_set():
            raise CancelledError

    def tick() -> None:
        go_on()
        with lock:
            on_tick()

    local = ThreadPoolExecutor(jobs, "task", initializer=lambda: vars(_thread).update(tick=tick, go_on=go_on))
    try:
        yield local
    finally:
        stopping.set()
        local.shutdown(cancel_futures=True)


def interruption() -> Callable[[], None]:
    """Return a function that raises once this thread's task must stop.

    It is for steps that work long on one frame.

    Ask for it while the chain is put together, as the frames are made on another thread.
    """
    return getattr(_thread, "go_on", lambda: None)


def ticking(items: Iterable[Item]) -> Iterator[Item]:
    """Wrap a task's main loop in this, so that it shows progress and can be stopped."""
    tick = getattr(_thread, "tick", lambda: None)
    for item in items:
        yield item
        tick()
