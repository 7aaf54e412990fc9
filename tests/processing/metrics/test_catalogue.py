import subprocess
import sys

import pytest

from processing.frames import Clip
from processing.metrics.catalogue import METRICS, Metric, is_lower_better
from stimuli.measuring.clips import measure_against, measure_alone
from tests.clips import SMALL, noise


def test_the_table_loads_no_library():
    program = "import sys, processing.metrics.catalogue; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize(
    ("column", "lower"),
    [("MSE", True), ("mse_y", True), ("Blocking_Y", True), ("psnr_y", False), ("si", False), ("mine", False)],
)
def test_a_column_has_the_direction_of_the_metric_that_it_names(column, lower):
    assert is_lower_better(column) == lower


def test_one_line_in_the_table_adds_a_metric(monkeypatch):
    brightest = Metric(lambda frame: float(frame.planes[0].max()), "lower", pooling=max)
    monkeypatch.setitem(METRICS, "brightest", brightest)
    frames = noise(SMALL)
    clips = [Clip(SMALL, iter(frames)) for _ in range(3)]
    summary = measure_against(*clips[:2], ("a", "b")).summary()
    assert summary["brightest"] == max(frame[0].max() for frame in frames)
    assert is_lower_better("brightest")
    assert "brightest" not in measure_alone(clips[2]).summary()
