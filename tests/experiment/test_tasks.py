from pathlib import Path

import pytest

from experiment.study.loading import parse_study
from experiment.study.task import task_of
from processing.errors import InputError

HERE = Path("study.toml")


def study_text(task, *keys, sources="xyz", conditions=("reference", "b", "c", "d")):
    lines = [f'sources.{name}.path = "{name}.y4m"' for name in sources]
    return "\n".join([f'task = "{task}"', *lines, *(f"conditions.{name} = []" for name in conditions), *keys])


def task(*words, **options):
    return task_of(parse_study(study_text(*words, **options), HERE))


def test_the_standard_scales():
    assert [(o.value, o.label, o.key) for o in task("acr").options][::4] == [
        (1, "Bad", "1"),
        (5, "Excellent", "5"),
    ]
    assert [o.label for o in task("acr", "session.scale = 9").options][:4] == ["Bad", "", "Poor", ""]
    assert task("dcr").options[3].label == "Perceptible but not annoying"
    assert [(o.value, o.label, o.key) for o in task("ccr").options][::3] == [
        (-3, "Much worse", "1"),
        (0, "About the same", "4"),
        (3, "Much better", "7"),
    ]


def test_labels_go_by_their_rating_in_whatever_order_and_script():
    own = task("ccr", 'session.text.labels = { "+3" = "非常に良い", -3 = "гірше", 0 = "متساوي" }')
    assert [option.label for option in own.options] == ["гірше", "", "", "متساوي", "", "", "非常に良い"]


def test_the_default_texts_name_the_clips_as_they_are_marked():
    own = task("dcr", 'session.text.green_label = "{▲}"')
    assert own.marks == ("Reference", "{▲}")
    assert "{▲}, compared with Reference" in own.question
    assert "how much {▲} is impaired" in own.instructions


def test_only_the_tasks_own_keys_are_taken():
    own = task("acr", 'session.keys.ratings = ["a", "s", "d", "f", "g"]', 'session.keys.stop = "b"')
    assert (own.value(own.actions["g"]), own.actions["b"]) == (5, "stop")


@pytest.mark.parametrize(
    ("name", "key", "message"),
    [
        ("pairs", "session.scale = 9", "this is for ratings"),
        ("pairs", 'design.method = "reference"', "Take ard or full or active"),
        ("pairs", "design.blocks = 4", "3 sources cannot fill 4 blocks"),
        ("acr", 'design.method = "ard"', "has no design 'ard'"),
        ("acr", 'session.layout = "stripes"', "one clip at a time"),
        ("acr", "session.ties = true", "this is for pairs"),
        ("acr", 'session.keys.ratings = ["a", "s"]', "give 5 keys"),
        ("acr", 'session.keys.continue = "3"', "both the rating 3 and continue"),
        ("acr", 'session = { scale = "continuous", keys.continue = "up" }', "both moving the slider and"),
        ("acr", 'session = { scale = 9, text.labels = { 1 = "-", 5 = "+" } }', "from 1 to 9"),
        ("acr", 'session.text.labels = ["Gut", "Schlecht"]', "by its rating"),
        ("acr", "session.scale = 11", "takes 5 or 9 or"),
        ("acr", 'session.anchors = ["refrence", "d"]', "Did you mean 'reference'"),
        ("acr", 'session.attention = { trials = 1, better = "b" }', "all of trials, better and worse"),
        ("acr", 'session.attention = { trials = 1, better = "b", worse = "b" }', "each once"),
        ("acr", 'observers.fields = ["Rating"]', "a column of the votes"),
        ("acr-hr", 'sources.y.conditions = ["b", "c"]', "'y' has none"),
        ("ccr", "session.scale = 5", 'takes 7 or "continuous"'),
    ],
)
def test_what_does_not_suit_the_task_is_refused(name, key, message):
    with pytest.raises(InputError, match=message):
        task(name, key)
