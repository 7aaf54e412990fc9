from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from experiment.design import Check, Plan, seat_trials, trials_per_observer
from experiment.design.blocks import stimulus_block
from experiment.design.training import spanning_trials, training_trials
from experiment.study import Study
from experiment.study.loading import parse_study
from tests.experiment.test_tasks import HERE, study_text


def plan_of(task, *keys, **options):
    return Plan.of(Study(HERE.parent, parse_study(study_text(task, *keys, **options), HERE)))


def spread(counts, names):
    return max(counts[name] for name in names) - min(counts[name] for name in names)


@given(st.integers(1, 9), st.integers(2, 12), st.integers(1, 12), st.integers(0, 5))
def test_a_round_of_blocks_covers_everything_once_and_evenly(sources, conditions, blocks, round):
    contents = {f"s{i}": [f"c{j}" for j in range(conditions)] for i in range(sources)}
    dealt = [stimulus_block(contents, blocks, seed=1, turn=round * blocks + n) for n in range(blocks)]
    cells = [[(content, name) for content, names in block.items() for name in names] for block in dealt]
    assert Counter(cell for block in cells for cell in block) == {
        (content, name): 1 for content, names in contents.items() for name in names
    }
    assert max(map(len, cells)) - min(map(len, cells)) <= 1
    for block in cells:
        assert spread(Counter(content for content, _ in block), contents) <= 1
        assert spread(Counter(name for _, name in block), contents["s0"]) <= 1


@given(st.lists(st.sets(st.sampled_from("abcde"), min_size=2), min_size=1, max_size=8), st.integers(1, 9))
def test_blocks_are_equally_long_when_contents_differ_in_their_conditions(sets, blocks):
    contents = {f"s{index}": sorted(names) for index, names in enumerate(sets)}
    sizes = [sum(map(len, stimulus_block(contents, blocks, seed=1, turn=n).values())) for n in range(blocks)]
    assert sum(sizes) == sum(map(len, sets))
    assert max(sizes) - min(sizes) <= 1


def test_the_blocks_of_different_rounds_link_all_observers():
    plan = plan_of("acr", "design.blocks = 4", sources="uvwxyz")
    seen = [set(seat_trials(plan, seat)) for seat in range(12)]
    assert connected_components(np.array([[len(one & other) for other in seen] for one in seen]))[0] == 1


@pytest.mark.parametrize("task", ["acr", "pairs"])
def test_the_order_of_the_sources_changes_no_block(task):
    one, other = (plan_of(task, "design.blocks = 3", sources=order) for order in ("xyz", "zxy"))
    assert all(set(seat_trials(one, seat)) == set(seat_trials(other, seat)) for seat in range(6))


def test_each_block_has_the_hidden_reference_of_each_of_its_contents():
    plan = plan_of("acr-hr", "design.blocks = 4")
    for seat in range(8):
        trials = seat_trials(plan, seat)
        assert {t.content for t in trials} == {t.content for t in trials if t.conditions == ("reference",)}
        assert len(set(trials)) == len(trials) <= trials_per_observer(plan)


def test_comparisons_are_shared_out_by_whole_contents():
    plan = plan_of("pairs", "design.blocks = 2", sources="wxyz")
    first, mirror, second = ({trial.content for trial in seat_trials(plan, seat)} for seat in range(3))
    assert first == mirror
    assert sorted([*first, *second]) == list("wxyz")
    assert trials_per_observer(plan) == 8


@pytest.mark.parametrize("task", ["acr", "acr-hr", "dcr", "ccr", "pairs"])
@pytest.mark.parametrize("sources", ["xy", "xyz"])
def test_repeats_and_attention_trials_never_bring_a_content_twice_running(task, sources):
    plan = plan_of(task, "design.repeats = 2", "session.attention.trials = 6", sources=sources)
    for seat in range(6):
        trials = seat_trials(plan, seat)
        tests = [trial for trial in trials if not isinstance(trial, Check)]
        assert len(trials) == len(tests) + 6
        assert set(tests[len(tests) // 2 :]) == {trial.mirrored() for trial in tests[: len(tests) // 2]}
        assert all(one.content != other.content for one, other in pairwise(trials))


def test_ccr_adapts_where_there_is_no_reference():
    assert (plan_of("ccr").method, plan_of("ccr", conditions="abcd").method) == ("reference", "ard")


@pytest.mark.parametrize("task", ["pairs", "acr"])
def test_one_file_under_two_names_never_comes_twice_running(task):
    plan = plan_of(task, 'sources.x2.path = "./x.y4m"')
    span = spanning_trials(plan, 3, plan.contents.get) if plan.task.scale else []
    for seat in range(10):
        trials = seat_trials(plan, seat)
        trials[:0] = training_trials(plan, 3, span, seat=seat, sitting=1, before=trials[0])
        assert all(one.content[0] != other.content[0] for one, other in pairwise(trials))
    by_name = seat_trials(replace(plan, footage={}), 0)
    assert any(one.content[0] == other.content[0] for one, other in pairwise(by_name))


@pytest.mark.parametrize("task", ["pairs", "acr"])
def test_no_content_comes_twice_running_where_all_are_one_footage(task):
    plan = plan_of(task)
    plan = replace(plan, footage=dict.fromkeys(plan.contents, "one"))
    span = spanning_trials(plan, 3, plan.contents.get) if plan.task.scale else []
    for seat in range(10):
        trials = seat_trials(plan, seat)
        trials[:0] = training_trials(plan, 3, span, seat=seat, sitting=1, before=trials[0])
        assert all(one.content != other.content for one, other in pairwise(trials))


def test_other_frames_of_a_file_are_other_footage():
    parts = {"early": (0, 50), "overlapping": (40, 50), "late": (90, 50)}
    lines = [f'sources.{n} = {{ path = "f.y4m", start = {s}, frames = {f} }}' for n, (s, f) in parts.items()]
    footage = plan_of("acr", *lines).footage
    assert footage["early"] == footage["overlapping"] != footage["late"]
