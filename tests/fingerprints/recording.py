"""Take fingerprints, compare them, and keep them in recorded.json.

A hash of the pixels would differ between processors, which round a few samples the other way. So each sample
is added, with a random sign, to one of a few sums (a count sketch). The squared distance between two such
sketches estimates the sum of the squared differences between the two clips.
"""

import hashlib
import json
from pathlib import Path

import numpy as np

from stimuli.steps import STEPS
from tests.fingerprints.cases import CASES, run
from tests.fingerprints.scene import random_bytes

FILE = Path(__file__).with_name("recorded.json")
COMMAND = "python -m tests.fingerprints"
DEPTHS = 8, 10
SUMS = 16
# The mean squared difference, in code values, that is taken for rounding: one sample in 2000 is off by one.
TOLERANCE = 5e-4
# `restore` chooses between filters whose costs can almost tie, and rounding can tip such a choice. Without
# AVX2 and FMA, its mean squared difference is up to 0.015.
WIDER_TOLERANCES = {"restore": 0.04}


def fingerprint(samples, facts):
    draws = random_bytes("sketch", len(samples))
    sums = np.bincount(draws % SUMS, np.where(draws < 128, 1, -1) * samples, SUMS)
    digest = hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:8]
    return {"facts": digest, "samples": len(samples), "sums": sums.astype(np.int64).tolist()}


def difference(old, new):
    """The estimated mean squared difference of the samples. It is infinite if a format or setting differs."""
    if old["facts"] != new["facts"]:
        return np.inf
    return float(np.square(np.subtract(old["sums"], new["sums"])).sum() / new["samples"])


def take(name):
    """The fingerprints of a step as it is now, by case."""
    return {
        f"{depth} bit {options}".strip(): fingerprint(*run(name, options, depth))
        for options in CASES[name]
        for depth in DEPTHS
    }


def changes(name, recorded, now):
    """A message if the step's pixels have changed under the recorded revision, and otherwise None."""
    differences = {case: difference(old, now[case]) for case, old in recorded["cases"].items() if case in now}
    lines = [
        f"  {case}: "
        + (f"mean squared difference {size:.2g}" if size < np.inf else "another format or setting")
        for case, size in differences.items()
        if size > WIDER_TOLERANCES.get(name, TOLERANCE)
    ]
    if not lines:
        return None
    return "\n".join(
        [
            f"The pixels of the step '{name}' have changed, so stale stimuli would count as current.",
            *lines,
            f"If you meant this, raise its `revision` in stimuli/steps.py to {recorded['revision'] + 1}, "
            f"and record the new fingerprint with: {COMMAND} {name}",
        ]
    )


def load(path=FILE):
    return json.loads(path.read_bytes()) if path.exists() else {}


def record(names, path=FILE):
    """Record new steps, cases and revisions. Return a message for each step that was refused."""
    steps, refusals = load(path), []
    for name in names:
        now, revision, old = take(name), STEPS[name].revision, steps.get(name)
        if old and revision < old["revision"]:
            refusals.append(f"The revision of '{name}' must not fall below {old['revision']}.")
        elif not old or revision > old["revision"]:
            steps[name] = {"revision": revision, "cases": now}
        elif message := changes(name, old, now):
            refusals.append(message)
        else:  # Recorded cases stay as they are, so that small changes cannot add up unnoticed.
            old["cases"] = {case: old["cases"].get(case, new) for case, new in now.items()}
    text = ",\n".join(_as_json(name, steps[name]) for name in STEPS if name in steps)
    path.write_text(f"{{\n{text}\n}}\n", encoding="utf-8", newline="\n")
    return refusals


def _as_json(name, step):
    """One line for each case, so that a diff shows which have changed."""
    lines = [f'  "{case}": {json.dumps(each, separators=(",", ":"))}' for case, each in step["cases"].items()]
    return f'"{name}": {{"revision": {step["revision"]}, "cases": {{\n' + ",\n".join(lines) + "\n}}"
