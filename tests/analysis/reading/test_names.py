"""Names that hold both content and condition."""

import re

import pytest

from analysis import VotesError

STIMULI = [(content, *pair) for content in ("old_town", "lake") for pair in (("av1", "vp9"), ("vp9", "raw"))]


def table(form, scene=False):
    lines = [f"{c if scene else ''},{form.format(c, a)},{form.format(c, b)},left" for c, a, b in STIMULI]
    return "\n".join(["scene,left,right,answer", *lines])


@pytest.mark.parametrize("scene", [False, True])
@pytest.mark.parametrize("form", ["{}_{}.mp4", "{}/{}.png", "{1}-{0}", "{} {}"])
def test_the_hint_gives_a_pattern_that_splits_the_names(read, form, scene):
    [hint] = read(table(form, scene)).attrs["warnings"]
    votes = read(table(form, scene), names=re.search('--names "(.*?)"', hint)[1])
    assert votes[["content", "a", "b", "winner"]].to_numpy().tolist() == [[c, a, b, a] for c, a, b in STIMULI]
    assert not votes.attrs["warnings"]


def test_conditions_of_two_factors_get_no_hint(read):
    text = "a,b,winner\nav1_1,av1_2,av1_2\nvp9_1,vp9_2,vp9_2\nav1_1,vp9_1,av1_1\n"
    assert not read(text).attrs["warnings"]


def test_a_name_without_a_condition_is_the_reference(read):
    votes = read("a,b,winner\nlake.y4m,lake_av1.mp4,tie\n", names=r"(?<content>[a-z]+)_?(?<condition>\w*)")
    assert votes.to_numpy().tolist() == [["", "lake", "reference", "av1", "tie"]]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("(?P<content>", "not a regular expression"),
        ("(.*)_(.*)", "needs a group 'condition'"),
        ("(?P<content>lake)_(?P<condition>.*)", "does not fit 'old_town_av1'"),
        ("(?P<condition>.*)_(?P<content>.*)", "are two contents"),
    ],
)
def test_bad_patterns_are_explained(read, names, message):
    with pytest.raises(VotesError, match=message):
        read(table("{}_{}"), names=names)


def test_the_hint_for_ratings_takes_the_content_first_though_each_has_its_own_conditions(read):
    rungs = {"Bunny": ["20_288", "30_384", "ref"], "Birds": ["40_288", "50_480", "ref"]}
    stimuli = [[content, name] for content, names in rungs.items() for name in names]
    text = "observer,condition,rating\n" + "".join(f"ann,{c}_{name}.mp4,3\n" for c, name in stimuli)
    [hint] = [each for each in read(text).attrs["notes"] if "--names" in each]
    assert "as '20_288' of 'Bunny'. If it is the other way round" in hint
    votes = read(text, names=re.search('--names "(.*?)"', hint)[1])
    assert votes[["content", "condition"]].to_numpy().tolist() == stimuli
