"""Repairing a stream that is found damaged while the study is served."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from experiment.web.streams import Stream
from processing.errors import InputError

_RETRY_SECONDS = 60


class Repairs:
    """Codes damaged streams again in the background, one at a time, and reports on them."""

    def __init__(self, on_error: Callable[[Exception], None]) -> None:
        self._on_error = on_error
        self._worker = ThreadPoolExecutor(1, "repairs")
        self._latest: dict[Path, Future[float]] = {}  # Each gives the time from which another may start.

    def request(self, stream: Stream) -> None:
        latest = self._latest.get(stream.path)
        if latest is None or (latest.done() and time.monotonic() >= latest.result()):
            self._latest[stream.path] = self._worker.submit(self._repair, stream)

    def _repair(self, stream: Stream) -> float:
        try:
            if not stream.is_intact():
                self._on_error(InputError(f"{stream.path} is damaged, and is being coded again."))
                stream.repair()
        except (InputError, OSError) as error:
            self._on_error(error)
            return time.monotonic() + _RETRY_SECONDS
        return 0
