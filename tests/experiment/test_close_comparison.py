"""The settings for the reference in view: the study file, the plan, the protocol and the report."""

import pytest

from experiment.design import Plan
from experiment.sample_size.schedule import schedule
from experiment.sitting import prepare
from experiment.study import load_study
from experiment.study.task import task_of
from processing.errors import InputError
from tests.experiment.close_comparison import close_study
from tests.experiment.lab.pretend import Screen, sit
from tests.studies import write_study

TOP = 'sources.x.path = "x.y4m"\nconditions.reference = []\nconditions.b = ["lanczos3"]\n'


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('task = "acr"\nsession.show_reference = "toggle"', "this is for pairs"),
        ('task = "ccr"\nsession.ask = "worse"', "this is for pairs"),
        ('session = { layout = "sequential", show_reference = "beside" }', "cannot do this"),
        ("session.flicker_hz = 4", "nothing flickers"),
        ("session.require_toggle = true", "nothing to toggle"),
        ("session.time_limit = 30", "Add loop = true"),
        ('session.amplify = 2\nweb.delivery = "video"', "also amplify what is lost"),
        ('sources.x.region = [0, 0, 8, 8]\nweb.crop = "32x32"', "Remove one of the two"),
        ("sources.x.region = [0, 0, 8]", "left, top, width and height"),
        ('session = { show_reference = "toggle", keys = { toggle = "b" } }', "stands for both"),
        ('session.text.flicker_warning = " "', "warning about flicker cannot be empty"),
        ('conditions.c = []\nsources.x.conditions = ["b", "c"]\nsession.amplify = 2', "needs a reference"),
    ],
)
def test_settings_that_do_not_combine_are_refused(tmp_path, lines, words):
    with pytest.raises(InputError, match=words):
        write_study(tmp_path, TOP + lines)


def test_the_instructions_and_the_plan_follow_the_settings(tmp_path):
    lines = 'show_reference = "toggle"\nask = "worse"\nkeys.toggle = "z"\ntime_limit = 8\ntraining = 0'
    study = write_study(tmp_path, f"{TOP}[session]\n{lines}")
    task, session = task_of(study.file), study.file.session
    assert task.question == "Which one is more distorted?"
    assert all(words in task.instructions for words in ("Press [z]", "8 seconds", "is more distorted"))
    looped, once = (
        schedule(Plan.of(study), session.model_copy(update={"loop": loop}), {"x": 5})
        for loop in (True, False)
    )
    assert looped.minutes - once.minutes == pytest.approx(looped.trials * (8 - 5) / 60)


def test_a_region_outside_the_picture_is_refused_before_a_session(tmp_path):
    with pytest.raises(InputError, match=r"sources.x.region: .* outside the stimuli, which are 90x70"):
        prepare(close_study(tmp_path, "", region=(30, 0, 61, 10)))


def test_boosting_is_reported_and_cannot_change_under_the_votes(pairlab, tmp_path):
    settings = 'show_reference = "flicker"\nzoom = 2\namplify = 3\nvote_after = 0'
    study = close_study(tmp_path, settings, region=(1, 2, 30, 20))
    sit(study, "p", Screen(lambda screen: {"message": ["space"], "clip": ["b"]}.get(screen.showing, [])))
    pairlab("analyze", tmp_path, "--out", tmp_path / "results")
    (report,) = tmp_path.rglob("report.html")
    assert "boosted by flicker, a zoom of 2× by repeating pixels and amplifying" in report.read_text("utf-8")

    path = tmp_path / "study.toml"
    text = path.read_text("utf-8")
    for old, new in ("zoom = 2", "zoom = 3"), ("= 3", "= 2"), ("[1, 2,", "[2, 2,"), ("flicker", "toggle"):
        path.write_text(text.replace(old, new), "utf-8")
        with pytest.raises(InputError, match="would not be comparable"):
            prepare(load_study(tmp_path), accept_changes=True)
    path.write_text(text + 'ask = "worse"', "utf-8")
    with pytest.raises(InputError, match=r"session\.ask was"):
        prepare(load_study(tmp_path))
