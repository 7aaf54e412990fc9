import numpy as np

from processing import buffers
from processing.buffers import aligned_empty

SHAPE = 601, 1003


def test_memory_is_used_again_but_only_when_no_view_of_it_is_left():
    plane = aligned_empty(SHAPE, np.uint16)
    address = plane.ctypes.data
    assert address % 64 == 0
    for keep in (lambda each: each[5:, ::2].T, memoryview, lambda each: np.frombuffer(each, np.uint8)[3:]):
        view = keep(plane)
        plane = None
        assert aligned_empty(SHAPE, np.uint16).ctypes.data != address
        del view
        plane = aligned_empty(SHAPE, np.uint16)
        assert plane.ctypes.data == address


def test_idle_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(buffers, "MAX_IDLE_BYTES", 2_000_000)
    planes = [aligned_empty(SHAPE, np.uint8) for _ in range(10)]
    planes.clear()
    assert len(buffers._idle) == 3
