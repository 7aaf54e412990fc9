"""Pacing against a simulated display, which knows on which refresh each picture really appeared."""

import math

import numpy as np
import pytest

from experiment.lab.pacing import Pacer, Timing, is_too_slow
from experiment.lab.refresh import find_refresh, measure_refresh

NTSC = 1000 / 1001
DISPLAYS = [50, 60 * NTSC, 60, 120]
RATES = [24 * NTSC, 24, 25, 30 * NTSC, 30, 50, 60 * NTSC, 60]
PLAYABLE = [(hz, fps) for hz in DISPLAYS for fps in RATES if fps < 1.01 * hz]


class Display:
    """A picture appears at the next refresh, or one later if that is missed. Its flip ends a little after."""

    def __init__(self, hz, *, jitter=0.001, missed=0.0, sync="vsync", drawing=0.001, seed=0):
        self.refresh, self.jitter, self.missed, self.sync, self.drawing = (
            1 / hz,
            jitter,
            missed,
            sync,
            drawing,
        )
        self.rng, self.appeared, self.misses = np.random.default_rng(seed), [0.0], 0
        self.time = self.rng.uniform(1, 2)

    def draw(self):
        self.time += self.drawing * self.rng.uniform(0.95, 1.05)

    def sleep(self, seconds):
        self.time += max(seconds, 0)

    def now(self):
        return self.time

    def flip(self):
        if self.sync == "vsync":
            miss = self.rng.random() < self.missed
            self.misses += miss
            self.time = (math.floor(self.time / self.refresh + 1e-9) + 1 + miss) * self.refresh
        elif self.sync == "variable":
            self.time = max(self.time, self.appeared[-1] + self.refresh)
        self.appeared.append(self.time)
        self.time += self.jitter * np.clip(self.rng.normal(2), 0.1, 4)
        return self.time


class Queued(Display):
    """A flip returns when the picture `depth` flips before it has appeared, as Mesa's does.

    With `waits`, the window then waits for the swap itself. `can_wait` says whether that may be turned on.
    """

    def __init__(self, hz, depth, *, waits=False, can_wait=False, **options):
        super().__init__(hz, **options)
        self.depth, self.waits, self.can_wait, self.appeared = depth, waits, can_wait, [0.0] * depth

    def set_waiting(self, wanted):
        self.waits = wanted and self.can_wait

    def flip(self):
        miss = self.rng.random() < self.missed
        self.misses += miss
        earliest = max(self.time, self.appeared[-1])
        self.appeared.append((math.floor(earliest / self.refresh + 1e-9) + 1 + miss) * self.refresh)
        self.time = max(self.time, self.appeared[-1 if self.waits else -1 - self.depth])
        self.time += self.jitter * np.clip(self.rng.normal(2), 0.1, 4)
        return self.time


def play(display, fps, refresh):
    """Ten seconds. Gives how long each frame really stayed, and what was recorded."""
    timing, frames = Timing(), round(10 * fps)
    pacer = Pacer(1 / fps, refresh, timing)
    for index in range(frames + 1):
        display.draw()
        display.sleep(pacer.flip_at - display.time)
        pacer.shown(display.flip())
        display.misses *= index > 0  # the first frame has no time to be late for
    return np.diff(display.appeared[-frames - 1 :]), timing


@pytest.mark.parametrize("hz", [30, *DISPLAYS])
def test_the_refresh_is_found_despite_jitter_and_missed_refreshes(hz):
    found = [measure_refresh(Display(hz, missed=0.1, seed=seed)) for seed in range(12)]
    np.testing.assert_allclose(1 / np.array(found), hz, rtol=0.002)


@pytest.mark.parametrize(
    ("sync", "drawing"), [("off", 0.0005), ("off", 0.004), ("off", 1 / 60), ("variable", 0.001)]
)
def test_no_refresh_is_found_where_flips_keep_to_none(sync, drawing):
    displays = (Display(60, jitter=0.0001, sync=sync, drawing=drawing, seed=seed) for seed in range(5))
    assert [find_refresh(display, pytest.fail) for display in displays] == [(None, None)] * 5


class Busy(Display):
    """Whoever sleeps runs again only at the scheduler's next tick."""

    def sleep(self, seconds):
        self.time = math.ceil((self.time + seconds) * 250) / 250


def test_the_ticks_of_a_busy_system_are_no_refresh_and_hide_none():
    for seed in range(5):
        assert find_refresh(Busy(60, jitter=0.0001, sync="off", seed=seed), pytest.fail) == (None, None)
        assert 1 / measure_refresh(Busy(60, seed=seed)) == pytest.approx(60, rel=0.002)


@pytest.mark.parametrize(("hz", "fps"), PLAYABLE)
def test_frames_keep_the_best_cadence_and_none_is_called_late(hz, fps):
    display = Display(hz)
    stays, timing = play(display, fps, measure_refresh(display))
    ratio = hz / fps
    best = {round(ratio)} if abs(ratio / round(ratio) - 1) < 0.003 else {math.floor(ratio), math.ceil(ratio)}
    assert set(np.rint(stays * hz)) == best
    assert stays.sum() == pytest.approx(10, abs=0.04)
    assert timing.late_frames == 0


@pytest.mark.parametrize(("hz", "fps"), PLAYABLE)
def test_each_missed_refresh_is_counted(hz, fps):
    display = Display(hz, jitter=0.0003, missed=0.02)
    stays, timing = play(display, fps, 1 / hz)
    assert timing.late_frames == display.misses > 0
    assert timing.worst_interval == pytest.approx(stays.max(), abs=0.002)


@pytest.mark.parametrize("sync", ["vsync", "off"])
@pytest.mark.parametrize(("hz", "fps"), PLAYABLE)
def test_a_clip_keeps_its_speed_without_a_measurement(hz, fps, sync):
    stays, timing = play(Display(hz, sync=sync), fps, None)
    assert stays.sum() == pytest.approx(10, abs=0.04)
    assert timing.late_frames <= 1  # 60 fps on 59.94 Hz does fall behind


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize("hz", [30, *DISPLAYS])
@pytest.mark.parametrize(
    "waiting", [{"waits": True}, {"can_wait": True}, {}], ids=["Mesa", "Windows", "none"]
)
def test_the_refresh_is_found_where_flips_are_queued(hz, depth, waiting):
    for seed in range(6):
        display = Queued(hz, depth, missed=0.02, seed=seed, **waiting)
        timed, link = find_refresh(display, display.set_waiting)
        assert 1 / link == pytest.approx(hz, rel=0.002)
        assert timed == (link if waiting else None)


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize("can_wait", [True, False])
@pytest.mark.parametrize(("hz", "fps"), PLAYABLE)
def test_a_clip_keeps_its_speed_where_flips_are_queued(hz, fps, depth, can_wait):
    display = Queued(hz, depth, can_wait=can_wait)
    timed, _ = find_refresh(display, display.set_waiting)
    display.sleep(0.5)  # the grey before the clip
    stays, timing = play(display, fps, timed)
    assert stays.sum() == pytest.approx(10, abs=0.04)
    assert timing.seconds == pytest.approx(stays.sum(), abs=0.04)
    assert timing.late_frames == 0


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize(("hz", "fps"), [(50, 25), (60, 24), (60, 60)])
def test_each_missed_refresh_is_counted_once_the_window_waits_for_its_swaps(hz, fps, depth):
    display = Queued(hz, depth, can_wait=True, jitter=0.0003, missed=0.02)
    assert (
        play(display, fps, find_refresh(display, display.set_waiting).timed)[1].late_frames
        == display.misses
        > 0
    )


def test_too_slow_is_what_would_play_too_long():
    for hz in 24, 30 * NTSC, 30, *DISPLAYS:
        for fps in RATES:
            assert is_too_slow(1 / fps, 1 / hz) == (play(Display(hz), fps, 1 / hz)[0].sum() > 10.1)


@pytest.mark.parametrize(
    ("refresh", "times", "expected"),
    [
        (1 / 50, [0, 40, 80, 120], (0, 0, 40)),
        (1 / 50, [0, 40, 100, 140], (1, 0, 60)),
        (1 / 50, [0, 40, 180, 220], (1, 2, 140)),
        (1 / 60, [0, 33.3, 83.3, 116.7, 166.7, 200], (0, 0, 50)),  # judder is not lateness
        (None, [0, 41, 80, 220, 260], (1, 2, 140)),
    ],
)
def test_late_and_dropped_frames(refresh, times, expected):
    timing = Timing()
    pacer = Pacer(0.04, refresh, timing)
    for time in times:
        pacer.shown(time / 1000)
    assert (timing.late_frames, timing.dropped_frames, round(timing.worst_interval * 1000)) == expected
