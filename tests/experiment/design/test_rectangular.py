import json
from itertools import permutations

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from experiment.design import Vote, choose_pairs, pairs_per_observer
from experiment.design.rectangular import in_line, rank_pairs, shape, spiral


def matrix(rows, columns):
    ranks = np.zeros((rows, columns), int)
    for rank, cell in enumerate(spiral(rows, columns), 1):
        ranks[cell] = rank
    return ranks.tolist()


def meetings(pairs):
    return {frozenset((pair.a, pair.b)) for pair in pairs}


def test_the_spiral_of_the_paper():
    assert matrix(3, 3) == [[1, 2, 3], [8, 9, 4], [7, 6, 5]]


def test_published_spirals(data):
    shapes = json.loads((data / "votes" / "spirals.json").read_text(encoding="utf-8"))
    for name, expected in shapes.items():
        rows, columns = map(int, name.split("x"))
        assert matrix(rows, columns) == expected["matrix"]
        assert [[i + 1, j + 1] for i, j in in_line(spiral(rows, columns))] == expected["pairs"]
        assert shape(rows * columns) == (min(rows, columns), max(rows, columns))


@pytest.mark.parametrize(
    ("count", "expected", "pairs"),
    [(2, (1, 2), 1), (3, (2, 2), 2), (5, (2, 3), 6), (7, (3, 3), 11), (8, (2, 4), 16), (14, (4, 4), 37)],
)
def test_shapes_and_their_pairs(count, expected, pairs):
    assert shape(count) == expected
    assert len(rank_pairs(count)) == pairs


def test_the_study_of_the_paper_has_144_pairs():
    assert pairs_per_observer("ard", {f"clip{i}": list("abcdefghi") for i in range(8)}) == 144


def test_neighbours_in_rank_always_meet_so_every_count_is_linked():
    for count in range(2, 101):
        edges = rank_pairs(count)
        assert {(i, i + 1) for i in range(count - 1)} <= set(edges)
        graph = coo_array((np.ones(len(edges)), np.transpose(edges)), shape=(count, count))
        assert connected_components(graph, directed=False)[0] == 1


def test_unanimous_votes_fill_the_spiral_from_the_worst():
    """No maximum-likelihood estimate exists for these votes."""
    names = list("538127946")
    votes = [Vote("clip", a, b, max(a, b)) for a, b in permutations(names, 2)]
    lines = ["123", "894", "765", "187", "296", "345"]
    expected = {frozenset(pair) for line in lines for pair in permutations(line, 2)}
    assert meetings(choose_pairs("ard", {"clip": names}, votes, seed=1, couple=1)) == expected


def test_the_first_matrix_is_random_and_each_content_has_its_own():
    contents = {"one": list("abcdefghi"), "two": list("abcdefghi")}
    drawn = [choose_pairs("ard", contents, [], seed=seed, couple=0) for seed in range(30)]
    assert len(meetings(pair for pairs in drawn for pair in pairs)) == 36
    assert meetings(drawn[0][:18]) != meetings(drawn[0][18:])
