"""Reading ahead on a thread, so that making frames and using them overlap."""

import threading
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Prefetcher(Generic[Item]):
    """An iterator that starts at once to fill a buffer of `depth` items. Close it when done."""

    def __init__(self, items: Iterator[Item], depth: int) -> None:
        self._buffer: deque[Item] = deque()
        self._depth = depth
        self._changed = threading.Condition()
        self._end: BaseException | None = None  # what to raise once the buffer is empty
        self._thread = threading.Thread(target=self._fill, args=(items,), name="prefetch", daemon=True)
        self._thread.start()

    def _fill(self, items: Iterator[Item]) -> None:
        end: BaseException = StopIteration()
        try:
            for item in items:
                with self._changed:
                    self._buffer.append(item)
                    self._changed.notify_all()
                    self._changed.wait_for(self._may_go_on)
                    if self._end:
                        break
        except BaseException as error:
            end = error
        with self._changed:
            self._end = end
            self._changed.notify_all()

    def _may_go_on(self) -> bool:
        return self._end is not None or len(self._buffer) < self._depth

    def is_full(self) -> bool:
        """Whether reading has got as far ahead as it can."""
        return self._end is not None or len(self._buffer) >= self._depth

    def __iter__(self) -> "Prefetcher[Item]":
        return self

    def __next__(self) -> Item:
        with self._changed:
            self._changed.wait_for(lambda: self._buffer or self._end)
            if not self._buffer:
                raise self._end  # type: ignore[misc]
            self._changed.notify_all()
            return self._buffer.popleft()

    def close(self) -> None:
        with self._changed:
            self._end = StopIteration()
            self._changed.notify_all()
        self._thread.join()
        self._buffer.clear()


def ahead(items: Iterator[Item]) -> closing[Generator[Item, None, None]]:
    """Yield the same items, but make them on a thread that runs from the first item to the end of the `with`
    block.
    """

    def prefetched() -> Generator[Item, None, None]:
        with closing(Prefetcher(items, 2)) as prefetcher:
            yield from prefetcher

    return closing(prefetched())
