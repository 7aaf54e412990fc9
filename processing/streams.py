"""Access to the neighbours of each item in a stream, without keeping the whole stream in memory."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")


def surroundings(items: Iterable[Item], reach: int) -> Iterator[tuple[list[Item], Item, list[Item]]]:
    """Yield each item with up to `reach` items before it and up to `reach` items after it, all in order."""
    stream = iter(items)
    before: deque[Item] = deque(maxlen=reach)
    waiting = deque(islice(stream, reach + 1))
    while waiting:
        item = waiting.popleft()
        yield list(before), item, list(waiting)
        before.append(item)
        waiting.extend(islice(stream, 1))
