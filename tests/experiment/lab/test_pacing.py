"""Pacing against a simulated display, which knows on which refresh each picture really appeared."""

import math

import numpy as np
import pytest

from experiment.lab.pacing import Pacer, Timing, is_too_slow, measure_refresh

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
    assert [measure_refresh(display) for display in displays] == [None] * 5


class Busy(Display):
    """Whoever sleeps runs again only at the scheduler's next tick."""

    def sleep(self, seconds):
        self.time = math.ceil((self.time + seconds) * 250) / 250


def test_the_ticks_of_a_busy_system_are_no_refresh_and_hide_none():
    for seed in range(5):
        assert measure_refresh(Busy(60, jitter=0.0001, sync="off", seed=seed)) is None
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
