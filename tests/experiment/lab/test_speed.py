"""No condition may stutter more than another, and `check` plays a real trial."""

import re
import time
from fractions import Fraction
from types import SimpleNamespace

import psutil
import pytest

from experiment.building import build_study
from experiment.lab import speed
from experiment.lab.checking.trial import check_trial, heaviest_trial
from experiment.lab.feed import buffer_frames
from experiment.votes.export import votes_table
from processing import sharpen
from processing.errors import InputError
from processing.frames import Format, Size
from processing.resample import filters
from stimuli.store.digests import DamagedStimulus
from stimuli.store.records import built_stimuli
from tests.clips import write_noise
from tests.experiment.lab.pretend import Screen, sit
from tests.studies import edit_study, write_study

STUDY = """
store = "compact"
sources.x.path = "x.y4m"
session = { training = 0, grey_seconds = 0, break_minutes = 0 }
[conditions]
reference = []
plain = ["downscale:size=24x18", "bicubic"]
sharp = ["downscale:size=24x18", "bicubic", "sharpen"]
"""


@pytest.fixture
def study(tmp_path):
    write_noise(tmp_path / "x.y4m", count=20)
    build_study(study := write_study(tmp_path, STUDY))
    return study


def test_a_slow_condition_is_refused_before_the_first_observer_with_a_remedy_that_works(study, monkeypatch):
    monkeypatch.setattr(speed, "_SECONDS", 0.1)
    unsharp = sharpen.unsharp
    monkeypatch.setattr(sharpen, "unsharp", lambda *given: time.sleep(0.04) or unsharp(*given))
    with pytest.raises(InputError, match=r"may stutter more than others: sharp\. ") as refusal:
        sit(study, "p1", screen := Screen())
    assert not screen.flips
    stimuli = built_stimuli(study.recipes())
    assert heaviest_trial(study, stimuli, speed.stimulus_rates(study, stimuli))[0] == ("x", "sharp")

    line = re.search(r"keep_full = \[.*\]", str(refusal.value))[0]
    build_study(study := edit_study(study, "store =", f"{line}\nstore ="))
    sit(study, "p1")
    assert len(votes_table(study)) == 2


def test_each_computer_is_measured_once(study, monkeypatch):
    notes = []
    for name in ("p1", "p2"):
        sit(study, name, on_note=notes.append)
    assert len(notes) == 1
    monkeypatch.setattr("platform.node", lambda: "another booth")
    monkeypatch.setattr(filters, "cubic", lambda b, c: filters.MITCHELL)
    with pytest.raises(DamagedStimulus, match="this computer makes other pixels"):
        sit(study, "p3", screen := Screen())
    assert not screen.flips


class Slow(Screen):
    """Drawing the sixth frame takes `stall` seconds, and drawing any frame `drawing`."""

    def __init__(self, drawing, stall):
        super().__init__()
        self.drawing, self.stall = drawing, stall

    def draw(self, panels=(), pictures=()):
        super().draw(panels, pictures)
        self.time += self.stall if len(self.flips) == 6 else self.drawing


@pytest.mark.parametrize(
    ("drawing", "stall", "level", "words"),
    [
        (0.01, 0.01, "ok", "0.80 s of video in 0.80 s. 0 of 20 frames were late"),
        (0.01, 0.11, "warn", "in 0.88 s. 1 of 20 frames were late, and the longest stayed for 120 ms"),
        (0.05, 0.05, "fail", "in 1.20 s. 20 of 20 frames were late"),
    ],
)
def test_check_reports_the_duration_and_the_late_frames_of_a_trial(study, drawing, stall, level, words):
    keys = [("x", "sharp"), ("x", "plain")]
    finding = check_trial(Slow(drawing, stall), study, built_stimuli(study.recipes()), keys)
    assert finding.level == level
    assert words in finding.text


def test_buffers_hold_half_a_second_if_the_memory_allows(monkeypatch):
    def frames(rate, gigabytes):
        monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=gigabytes * 1e9))
        return buffer_frames(SimpleNamespace(format=Format(Size(3840, 2160), 10), rate=Fraction(rate)))

    assert [frames(25, 16), frames(60, 16), frames(60, 4)] == [13, 30, 16]
