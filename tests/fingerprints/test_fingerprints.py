from dataclasses import replace

import numpy as np
import pytest

from processing import sharpen
from stimuli.steps import STEPS
from tests.fingerprints.cases import CASES
from tests.fingerprints.recording import (
    COMMAND,
    TOLERANCE,
    changes,
    difference,
    fingerprint,
    load,
    record,
    take,
)


@pytest.mark.parametrize("name", STEPS)
def test_a_step_has_the_pixels_that_were_recorded_for_its_revision(name):
    assert CASES.get(name), f"Add '{name}' to CASES in tests/fingerprints/cases.py, and run: {COMMAND} {name}"
    recorded, now = load().get(name, {}), take(name)
    advice = f"'{name}' has a new revision or new cases. Record its fingerprint with: {COMMAND} {name}"
    assert recorded.get("revision") == STEPS[name].revision, advice
    if message := changes(name, recorded, now):
        pytest.fail(message, pytrace=False)
    assert recorded["cases"].keys() == now.keys(), advice


@pytest.mark.parametrize(("share", "noticed"), [(0, False), (1e-4, False), (3e-3, True), (0.5, True)])
def test_fingerprints_tell_how_far_two_clips_are_apart(share, noticed):
    rng = np.random.default_rng(0)
    samples = rng.integers(0, 255, 200_000, np.uint8)
    changed = samples + (rng.random(len(samples)) < share)
    found = difference(fingerprint(samples, []), fingerprint(changed, []))
    assert share / 3 <= found <= 3 * share
    assert (found > TOLERANCE) == noticed


def test_changed_pixels_are_recorded_only_under_a_higher_revision(tmp_path, monkeypatch):
    path, step = tmp_path / "recorded.json", STEPS["sharpen"]
    assert record(["sharpen"], path) == []
    before = path.read_bytes()

    monkeypatch.setattr(sharpen, "_GAUSSIAN", np.roll(sharpen._GAUSSIAN, 1))
    [refusal] = record(["sharpen"], path)
    assert f"raise its `revision` in stimuli/steps.py to {step.revision + 1}" in refusal
    assert path.read_bytes() == before

    monkeypatch.setitem(STEPS, "sharpen", replace(step, revision=step.revision + 1))
    assert record(["sharpen"], path) == []
    assert changes("sharpen", load(path)["sharpen"], take("sharpen")) is None

    monkeypatch.setitem(STEPS, "sharpen", step)
    assert "must not fall" in record(["sharpen"], path)[0]
