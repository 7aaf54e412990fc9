"""The ordering rules, for every design and any mix of contents."""

from collections import Counter
from itertools import pairwise, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiment.design import Pair, Vote, choose_pairs, pairs_per_observer, playlist, training_pairs
from experiment.design.pairs import count_wins
from processing.errors import InputError

seeds = st.integers(-5, 2**70)
seats = st.integers(0, 99)
methods = st.sampled_from(["ard", "full", "active"])
studies = st.lists(st.integers(2, 17), min_size=1, max_size=4).map(
    lambda sizes: {f"clip{i}": [f"c{i + j}" for j in range(size)] for i, size in enumerate(sizes)}
)


@st.composite
def studies_under_way(draw):
    contents = draw(studies)
    possible = [
        Vote(content, a, b, winner)
        for content, names in contents.items()
        for a, b in permutations(names, 2)
        for winner in (a, "tie")
    ]
    return contents, draw(st.lists(st.sampled_from(possible), max_size=60))


def repeats(pairs):
    return sum(one.content == other.content for one, other in pairwise(pairs))


@given(methods, studies_under_way(), seeds, seats)
def test_each_condition_is_blue_in_half_of_its_pairs(method, study, seed, couple):
    contents, votes = study
    pairs = choose_pairs(method, contents, votes, seed=seed, couple=couple)
    blue = Counter((pair.content, pair.a) for pair in pairs)
    green = Counter((pair.content, pair.b) for pair in pairs)
    assert set(blue + green) <= {(content, name) for content in contents for name in contents[content]}
    assert all(abs(blue[key] - green[key]) <= 1 for key in blue + green)


@given(methods, studies_under_way(), seeds)
def test_sessions_have_a_fixed_length_and_no_pair_twice(method, study, seed):
    contents, votes = study
    pairs = choose_pairs(method, contents, votes, seed=seed, couple=3)
    assert all(pair.a != pair.b for pair in pairs)
    different = {(pair.content, frozenset((pair.a, pair.b))) for pair in pairs}
    assert len(different) == len(pairs) == pairs_per_observer(method, contents)
    assert pairs == choose_pairs(method, contents, reversed(votes), seed=seed, couple=3)


@given(methods, studies, seeds, seats)
def test_a_couple_sees_the_same_pairs_with_sides_swapped(method, contents, seed, couple):
    pairs = choose_pairs(method, contents, [], seed=seed, couple=couple)
    first, second = (playlist(pairs, seed=seed, seat=2 * couple + odd) for odd in (0, 1))
    assert Counter(first) == Counter(pairs) == Counter(Pair(p.content, p.b, p.a) for p in second)
    assert first == playlist(pairs, seed=seed, seat=2 * couple)


@given(st.lists(st.integers(1, 12), min_size=1, max_size=5), seeds)
def test_a_content_comes_twice_running_only_where_it_must(sizes, seed):
    pairs = [Pair(f"clip{i}", "a", f"b{j}") for i, size in enumerate(sizes) for j in range(size)]
    for seat in range(0, 20, 2):
        trials = playlist(pairs, seed=seed, seat=seat)
        assert Counter(trials) == Counter(pairs)
        assert repeats(trials) == max(0, 2 * max(sizes) - sum(sizes) - 1)


def test_every_trial_lands_anywhere_in_the_session():
    pairs = [Pair(content, "a", b) for content in "xyz" for b in "bc"]
    places = Counter(
        placed for seat in range(0, 1200, 2) for placed in enumerate(playlist(pairs, seed=1, seat=seat))
    )
    assert len(places) == 36
    assert all(65 < count < 135 for count in places.values())  # 100, give or take four deviations


@given(studies, st.integers(0, 12), seeds, seats)
def test_training_is_spread_and_leads_into_the_test(contents, count, seed, seat):
    first = Pair("clip0", "c0", "c1")
    trials = training_pairs(contents, count, seed=seed, seat=seat, before=first)
    assert len(trials) == count
    assert all(p.a != p.b and {p.a, p.b} <= set(contents[p.content]) for p in trials)
    shown = [sum(pair.content == content for pair in trials) for content in contents]
    assert max(shown) - min(shown) <= 1
    assert repeats([*trials, first]) == (count if len(contents) == 1 else 0)


def test_training_repeats_no_pair_while_there_are_others():
    trials = training_pairs({"clip": list("abcd")}, 6, seed=1, seat=0)
    assert len({frozenset((pair.a, pair.b)) for pair in trials}) == 6


def test_a_tie_counts_half_and_foreign_votes_nothing():
    votes = [Vote("x", "a", "b", "tie"), Vote("x", "a", "b", "b"), Vote("x", "a", "c", "a")]
    wins = count_wins({"x": ["a", "b"]}, [*votes, Vote("y", "a", "b", "a")])
    assert wins["x"].tolist() == [[0, 0.5], [1.5, 0]]


@pytest.mark.parametrize(
    ("method", "conditions", "message"),
    [("adr", "ab", "Did you mean 'ard'"), ("ard", "a", "'clip' needs two"), ("full", "aab", "named once")],
)
def test_impossible_designs_are_refused(method, conditions, message):
    with pytest.raises(InputError, match=message):
        choose_pairs(method, {"clip": list(conditions)}, [], seed=1, couple=0)


@given(st.lists(st.integers(1, 12), min_size=2, max_size=4), st.integers(0, 5), seeds)
def test_contents_of_one_footage_are_kept_apart_where_the_footage_must_repeat(counts, others, seed):
    trials = [Pair(f"same{n}", "a", f"b{k}") for n, count in enumerate(counts) for k in range(count)]
    footage = {trial.content: "same" for trial in trials}
    others = min(others, len(trials) - 1)
    trials += [Pair("other", "a", f"b{k}") for k in range(others)]
    order = playlist(trials, seed=seed, seat=0, footage=footage)
    assert Counter(order) == Counter(trials)
    neighbours = [(one.content, other.content) for one, other in pairwise(order)]
    assert sum(a == b for a, b in neighbours) == max(2 * max(counts) - len(trials) - 1, 0)
    assert sum(a in footage and b in footage for a, b in neighbours) == sum(counts) - 1 - others
