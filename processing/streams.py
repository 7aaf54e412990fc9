"""Looking around in a stream without holding all of it."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")


def surroundings(items: Iterable[Item], reach: int) -> Iterator[tuple[list[Item], Item, list[Item]]]:
    """Each item, between those up to `reach` before it and those up to `reach` after it, all in order."""
    stream = iter(items)
    before: deque[Item] = deque(maxlen=reach)
    waiting = deque(islice(stream, reach + 1))
    while waiting:
        item = waiting.popleft()
        yield list(before), item, list(waiting)
        before.append(item)
        waiting.extend(islice(stream, 1))
