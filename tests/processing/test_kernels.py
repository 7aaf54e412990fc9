import threading
import weakref

import numpy as np

from processing.kernels import over_rows


def count_visits(first, stop, visits):
    visits[first:stop] += 1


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
