"""The memory that arrays hold. Python's own is left out, as its tables and free lists grow by fits."""

import tracemalloc

import numpy as np

_ARRAYS = [tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)]


class ArrayMemory:
    """In a `with` block, `peak` is the most that new arrays held at any item that went through `watch`."""

    peak = 0

    def __enter__(self):
        tracemalloc.start()
        return self

    def __exit__(self, *_):
        tracemalloc.stop()

    def watch(self, items):
        for item in items:
            traces = tracemalloc.take_snapshot().filter_traces(_ARRAYS).traces
            self.peak = max(self.peak, sum(trace.size for trace in traces))
            yield item
