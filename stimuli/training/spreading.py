"""Training's tasks return arrays rather than write files, so only a few may be under way at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from stimuli.tasks import workers

_CLUSTER_TASKS = 32  # each result may wait in memory for its turn, at up to 26 MB


@contextmanager
def spread_map(
    jobs: int, scheduler: str | None, shared: Sequence[Path] = ()
) -> Iterator[Callable[..., Iterator[Any]]]:
    """A `map` that runs on workers. An executor's own would send all items at once and keep all results."""
    with workers(jobs=jobs, scheduler=scheduler, shared=shared) as executor:

        def in_order(task: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
            submitted = (executor.submit(task, item) for item in items)
            pending = deque(islice(submitted, _CLUSTER_TASKS if scheduler else 2 * jobs))
            while pending:
                yield pending.popleft().result()
                pending.extend(islice(submitted, 1))

        yield in_order
