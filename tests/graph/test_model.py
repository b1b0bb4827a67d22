"""What a fitted graph offers, whichever method found it."""

import pickle

import numpy as np
import pandas as pd
import pytest

import densiwidget as dw
from benchmarks.graph_examples import chain
from densiwidget.engine.graph import METHODS

TABLE = pd.DataFrame(chain(np.random.default_rng(0), 200, size=4).data, columns=list("abcd"))


@pytest.fixture(scope="module", params=METHODS)
def graph(request):
    return dw.graphical_model(TABLE, request.param)


def test_the_table_has_every_pair_with_edges_first(graph):
    table = graph.table()
    assert list(table) == ["source", "target", "selected", "strength", "shape", "pvalue"]
    assert len(table) == 6
    assert table.selected.is_monotonic_decreasing
    assert table.strength.between(0, 1).all()
    assert set(graph.edges) >= {("a", "b"), ("b", "c"), ("c", "d")}


def test_networkx(graph):
    exported = graph.to_networkx()
    assert list(exported.edges) == graph.edges
    assert exported.edges["b", "a"]["strength"] == graph.pair("a", "b").strength


def test_it_is_immutable_picklable_and_repeatable(graph):
    with pytest.raises(AttributeError):
        graph.fdr = 0.1
    for other in (pickle.loads(pickle.dumps(graph)), dw.graphical_model(TABLE, graph.method)):
        pd.testing.assert_frame_equal(other.table(), graph.table(), check_exact=True)
    assert repr(graph).startswith("GraphicalModel(4 nodes, ")


def test_with_fdr_equals_a_fresh_fit(graph):
    fresh = dw.graphical_model(TABLE, graph.method, fdr=0.9)
    pd.testing.assert_frame_equal(graph.with_fdr(0.9).table(), fresh.table())


def test_require_and_forbid(graph):
    edited = dw.graphical_model(TABLE, graph.method, require=[("d", "a")], forbid=[("c", "b")])
    assert ("a", "d") in edited.edges
    assert ("b", "c") not in edited.edges
    x, y, values = edited.interaction("b", "c")  # As if it were an edge.
    assert np.corrcoef(values.ravel(), np.outer(x, y).ravel())[0, 1] > 0.8


def test_progress_rises_and_cancels(graph):
    fractions = []
    dw.graphical_model(TABLE, graph.method, progress=lambda done, _: fractions.append(done))
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] <= 1

    def cancel(done, _):
        if done > 0:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        dw.graphical_model(TABLE, graph.method, progress=cancel)
