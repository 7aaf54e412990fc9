import time
from functools import partial

import pytest

from experiment.web.activity import Activity
from tests.experiment.web.browsing import chromium


class Clock:
    """The server's own clock, which a test can put forward."""

    ahead = 0

    def __call__(self):
        return time.monotonic() + self.ahead

    def advance(self, seconds):
        self.ahead += seconds


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr("experiment.web.access.Activity", partial(Activity, clock=(clock := Clock())))
    return clock


@pytest.fixture(scope="class")
def browser():
    with chromium() as browser:
        yield browser
