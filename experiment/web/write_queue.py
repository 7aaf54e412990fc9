"""The one thread that works on the votes' file, so that many votes share one wait for the disk."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from itertools import count
from pathlib import Path
from queue import PriorityQueue
from threading import Thread
from typing import Any, TypeVar

from experiment.votes.database import all_or_nothing

T = TypeVar("T")

_GROUP_SECONDS = 0.03  # of work in one transaction; more would keep its first vote waiting


class WriteQueue:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._jobs: PriorityQueue[tuple[bool, int, Callable[[], Any], Future[Any]]] = PriorityQueue()
        self._numbers = count()
        Thread(target=self._work, name="write queue", daemon=True).start()

    async def do(self, job: Callable[[], T], *, urgent: bool = False) -> T:
        """Run a job.

        All that it wrote is on disk when this returns. If it raises an error, nothing of it is stored.
        """
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()  # a request that is given up must not cancel it
        self._jobs.put((not urgent, next(self._numbers), job, future))
        return await asyncio.wrap_future(future)

    def _work(self) -> None:
        while True:
            self._group(*self._jobs.get()[2:])

    def _group(self, job: Callable[[], Any], future: Future[Any]) -> None:
        waiting, replies = [future], []
        try:
            with all_or_nothing(self._folder):
                until = time.monotonic() + _GROUP_SECONDS
                replies.append(self._attempt(job, future))
                while time.monotonic() < until and not self._jobs.empty():
                    job, future = self._jobs.get()[2:]
                    waiting.append(future)
                    replies.append(self._attempt(job, future))
        except Exception as error:
            replies = [partial(future.set_exception, error) for future in waiting]
        for reply in replies:
            reply()

    def _attempt(self, job: Callable[[], Any], future: Future[Any]) -> Callable[[], None]:
        try:
            with all_or_nothing(self._folder):
                return partial(future.set_result, job())
        except Exception as error:
            return partial(future.set_exception, error)
