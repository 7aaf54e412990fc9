"""Killing a process that admits observers and stores their answers, and counting what that cost."""

import os
import random
import signal
import struct
import time
import traceback
from collections import Counter
from itertools import count

from experiment.sitting import Answer, has_finished
from experiment.votes.database import FILE_NAME, transaction
from experiment.votes.observers import Observer
from tests.experiment.sitting.visitors import enter

_TOLD = struct.Struct("3i")  # the observer's number, the position, and the answer's own number


def kill_repeatedly(setup, kills, seed=1):
    """Counts `acknowledged` votes, those `lost` or `doubled`, and the kills that came `in a transaction`."""
    rng, folder, tally = random.Random(seed), setup.study.folder, Counter()
    first = 0
    start = time.perf_counter()
    sitting = enter(setup, "0")
    admission = time.perf_counter() - start
    sitting.store(0, Answer(setup.task.options[0].value, 0))
    vote = time.perf_counter() - start - admission
    before = _stored(folder)
    for kill in range(1, kills + 1):
        reading, writing = os.pipe()
        if (child := os.fork()) == 0:
            try:
                _sit_for_ever(setup, first, 10_000 * kill, writing)
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(1)
        os.close(writing)
        with os.fdopen(reading, "rb", 0) as pipe:
            told = pipe.read(_TOLD.size) if rng.random() < 0.8 else b""  # else it may still be admitting
            time.sleep(rng.uniform(0, 3 * vote if told else admission))
            os.kill(child, signal.SIGKILL)
            assert os.WIFSIGNALED(os.waitpid(child, 0)[1])
            told += pipe.read()
        tally["in a transaction"] += (folder / f"{FILE_NAME}-journal").exists()
        acknowledged = {(observer, position): own for observer, position, own in _TOLD.iter_unpack(told)}
        after = _stored(folder)
        tally["acknowledged"] += len(acknowledged)
        tally["lost"] += len((before.items() | acknowledged.items()) - after.items())
        # One more is no fault: the kill may come between storing and telling.
        tally["doubled"] += max(len(after) - len(before) - len(acknowledged) - 1, 0)
        before, first = after, max(after)[0]
    with transaction(folder) as db:
        assert db.execute("PRAGMA integrity_check").fetchone()[0] == "ok"
        lengths = db.execute(
            "SELECT count(position) FROM observers LEFT JOIN trials ON id = observer GROUP BY id"
        )
        assert len({length for (length,) in lengths}) == 1
    return tally


def _sit_for_ever(setup, first, serial, pipe):
    for number in count(first):
        if has_finished(setup, Observer(str(number))):
            continue
        sitting = enter(setup, str(number))
        while trial := sitting.next().trial:
            serial += 1
            sitting.store(trial.position, Answer(setup.task.options[serial % 2].value, serial))
            os.write(pipe, _TOLD.pack(number, trial.position, serial))


def _stored(folder):
    with transaction(folder) as db:
        rows = db.execute(
            """SELECT name, position, response_s FROM trials JOIN observers ON id = observer
               WHERE coalesce(winner, rating) IS NOT NULL"""
        )
        return {(int(name), position): own for name, position, own in rows}
