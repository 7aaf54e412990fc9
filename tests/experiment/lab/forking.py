"""A command in a process of its own, forked from one that has imported already what needs no display.

Those imports are most of the time that a window takes to open.
"""

import multiprocessing
import os
import sys

_PRELOADED = [
    *("experiment.cli", "experiment.lab.booth", "experiment.lab.display.lettering"),
    *("processing.colour", "psychopy.monitors", "psychopy.data", "psychopy.alerts"),
    *("psychopy.tools.fontmanager", "psychopy.tools.linebreak", "PIL.Image", "Xlib.display"),
]


class Forked:
    """As much of Popen as the tests use. `before` is called in the new process, to patch it."""

    def __init__(self, words, environment, before=None):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(_PRELOADED)
        reading, writing = context.Pipe(duplex=False)
        with reading, writing:
            self._process = context.Process(target=_run, args=(words, environment, writing, before))
            self._process.start()
            self.stdout = os.fdopen(os.dup(reading.fileno()), encoding="utf-8")
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.join()
        self.stdout.close()

    def poll(self):
        return self._process.exitcode

    def kill(self):
        self._process.kill()

    def send_signal(self, number):
        os.kill(self.pid, number)


def _run(words, environment, output, before):
    from experiment.cli import main
    from experiment.lab import procedure

    for stream in 1, 2:
        os.dup2(output.fileno(), stream)
    sys.stdout = sys.stderr = os.fdopen(1, "w", buffering=1, encoding="utf-8")
    os.environ.update(environment)
    sys.argv = ["pairlab", *words]
    procedure.FAREWELL_SECONDS = 0.1
    if before:
        before()
    main()
