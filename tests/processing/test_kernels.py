import threading
import weakref

import numpy as np
import pytest

from processing.kernels import over_rows, side_by_side


def count_visits(first, stop, visits):
    visits[first:stop] += 1


@pytest.mark.parametrize("threads", ["1", "2", "5"])
def test_nested_work_comes_back_in_order(threads, monkeypatch):
    monkeypatch.setenv("PAIRLAB_THREADS", threads)
    table = side_by_side(lambda a: side_by_side(lambda b: a * b, range(9)), range(30))
    assert table == np.outer(range(30), range(9)).tolist()
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda a: 1 / a, [2, 1, 0])


def test_a_slow_task_neither_delays_another_nor_keeps_its_frames(monkeypatch):
    monkeypatch.setenv("PAIRLAB_THREADS", "2")
    entered, release = threading.Barrier(3), threading.Event()
    slow = threading.Thread(target=over_rows, args=(lambda *_: (entered.wait(30), release.wait(30)), 100))
    slow.start()
    try:
        entered.wait(30)
        visits = np.zeros(100)
        over_rows(count_visits, len(visits), visits)
        assert (visits == 1).all()
        alive = weakref.ref(visits)
        del visits
        assert alive() is None
    finally:
        release.set()
        slow.join()
