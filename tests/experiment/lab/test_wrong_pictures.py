"""No vote is stored for a picture other than the one that was built."""

import json
import os
import shutil

import pytest

from experiment.votes.export import votes_table
from stimuli.store.digests import DamagedStimulus
from stimuli.store.records import built_stimuli
from tests.experiment.lab.pretend import Screen, always_blue, sit
from tests.studies import noise_study


def flip_a_bit(path, share=0.5):
    """As a failing disk would: the file keeps its size and its time."""
    before, data = path.stat(), bytearray(path.read_bytes())
    data[int(len(data) * share)] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def as_built_by_release_0_2(study):
    for path in study.folder.glob("stimuli/*/*.json"):
        record = json.loads(path.read_bytes())
        del record["frame_digests"]
        path.write_text(json.dumps(record))


@pytest.mark.parametrize("old", [False, True], ids=["frame digests", "one digest"])
@pytest.mark.parametrize("early", [False, True], ids=["at the question", "early"])
@pytest.mark.parametrize("store", ["y4m", "compressed"])
def test_one_wrong_bit_stops_the_trial_before_its_vote(tmp_path, store, early, old):
    session, top = "vote_after = 0.6" * early, f'store = "{store}"'
    study = noise_study(tmp_path, session, contents="x", conditions="ab", frames=60, top=top)
    if old:
        as_built_by_release_0_2(study)
    flip_a_bit(path := built_stimuli(study.recipes())["x", "b"].path, 0.13)
    screen = Screen(lambda screen: ["b"] if screen.showing == "clip" else always_blue(screen))
    with pytest.raises(DamagedStimulus, match=f"{path.name}: it is no longer the file that was built"):
        sit(study, "p1", screen)
    assert votes_table(study).empty


def test_a_file_that_is_replaced_during_a_session_gets_no_vote_until_it_is_restored(tmp_path):
    study = noise_study(tmp_path, contents="x", conditions="abcdef")
    victim, other = (tmp_path / f"stimuli/x/{name}.y4m" for name in "ab")
    original = victim.read_bytes()
    given = []

    def replace_after_the_first(trial, answer):
        given.append(trial)
        shutil.copyfile(other, tmp_path / "new")
        (tmp_path / "new").replace(victim)

    with pytest.raises(DamagedStimulus, match=r"a\.y4m"):
        sit(study, "p1", on_vote=replace_after_the_first)
    assert not any("a" in trial.conditions for trial in given[2:])  # The second was read before the change.
    assert len(votes_table(study)) == len(given)
    victim.write_bytes(original)
    sit(study, "p1")
    assert len(votes_table(study)) == 9


def test_a_frame_from_the_middle_is_checked_too(tmp_path):
    clip = built_stimuli(noise_study(tmp_path, contents="x", conditions="ab").recipes())["x", "a"]
    flip_a_bit(clip.path)
    clip.frame(0), clip.frame(2)
    with pytest.raises(DamagedStimulus):
        clip.frame(1)
