"""Reading independences off a graph."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import densiwidget as dw


def graph_of(names, edges):
    """Fit noise, with every pair either required or forbidden."""
    table = dict(zip(names, np.random.default_rng(0).normal(size=(len(names), 30)), strict=True))
    others = [pair for pair in combinations(names, 2) if set(pair) not in map(set, edges)]
    return dw.graphical_model(table, "gaussian", require=edges, forbid=others)


@pytest.fixture(scope="module")
def butterfly():
    return graph_of("abcdef", [tuple(edge) for edge in ["ab", "ac", "bc", "cd", "ce", "de"]])


def test_neighbours_and_cliques(butterfly):
    assert butterfly.neighbours("c") == tuple("abde")
    assert butterfly.neighbours("f") == ()
    assert butterfly.cliques() == [tuple("abc"), tuple("cde"), ("f",)]


def test_separated(butterfly):
    assert butterfly.separated("a", "d", given="c")
    assert butterfly.separated(["a", "b"], ["d", "e", "f"], given=["c"])
    assert butterfly.separated("a", "f")
    assert not butterfly.separated("a", "d")
    assert not butterfly.separated("a", ["f", "b"], given="c")


def test_separated_agrees_with_the_paths():
    truth = nx.gnp_random_graph(7, 0.4, seed=0)
    graph = graph_of(range(7), list(truth.edges))
    for given in combinations(range(2, 7), 2):
        blocked = all(set(path) & set(given) for path in nx.all_simple_paths(truth, 0, 1))
        assert graph.separated(0, 1, given) == blocked


def test_a_tuple_can_be_a_name():
    a, b, c = names = [("x", 1), ("x", 2), ("y", 1)]
    assert graph_of(names, [(a, b), (b, c)]).separated(a, c, given=b)


def test_bad_questions(butterfly):
    with pytest.raises(dw.DataError, match="no column 'z'"):
        butterfly.separated("a", "z")
    with pytest.raises(dw.DataError, match="'a' in only one"):
        butterfly.separated("a", "d", given=["a", "c"])


def test_sentences(butterfly):
    assert butterfly.independences() == [
        "'f' is independent of 'a', 'b', 'c', 'd' and 'e'.",
        "'a' and 'b' are independent of 'd' and 'e', given 'c'.",
    ]
    assert graph_of(range(4), [(0, 1), (1, 2), (2, 3), (0, 3)]).independences() == [
        "1 is independent of 3, given 0 and 2.",
        "0 is independent of 2, given 1 and 3.",
    ]
    assert graph_of(range(4), [(0, 1), (0, 2), (0, 3)]).independences() == [
        "1, 2 and 3 are independent of one another, given 0."
    ]
    assert graph_of(range(2), [(0, 1)]).independences() == []
