"""What the lab tells observers of their progress and their keys."""

from tests.experiment.lab.pretend import sit
from tests.studies import noise_study


def test_the_progress_is_shown_between_trials_and_never_with_a_clip(tmp_path):
    screen = sit(noise_study(tmp_path, "training = 1", conditions="ab"), "p1")
    counts = [text for text in dict.fromkeys(screen.texts()) if text[:1].isdigit()]
    assert counts == ["1 of 3", "2 of 3", "3 of 3"]
    assert not any(panel.text in counts for _, panels, clips in screen.flips if clips for panel in panels)


def test_the_progress_can_be_turned_off_and_keys_can_be_named(tmp_path):
    session = 'progress = false\ntext.key_names.space = "Leertaste"'
    texts = sit(noise_study(tmp_path, session, conditions="ab"), "p1").texts()
    assert "1 of 2" not in texts
    assert "Continue\n[Leertaste]" in texts
