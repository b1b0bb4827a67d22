"""What a fitted graph offers, whichever method found it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import densiwidget as dw
from benchmarks.graph_examples import chain
from densiwidget.engine.graph import METHODS

TABLE = pd.DataFrame(chain(np.random.default_rng(0), 200, size=4).data, columns=list("abcd"))


def cancel(done, _):
    if done > 0:
        raise InterruptedError


def partial(table):
    precision = np.linalg.inv(table.corr())
    return -precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))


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


def test_residuals_keep_a_link_and_lose_an_echo(graph):
    linked, echo = graph.residuals("b", "c"), graph.residuals("a", "c")
    assert np.corrcoef(linked.x, linked.y)[0, 1] == pytest.approx(partial(TABLE)[1, 2], abs=0.08)
    assert np.corrcoef(echo.x, echo.y)[0, 1] == pytest.approx(partial(TABLE)[0, 2], abs=0.08)
    assert "b" in echo.given
    assert echo.observed is echo.expected is None


def test_stability(graph):
    stability = graph.stability(6, rng=1)
    assert (stability.subsamples, stability.rows) == (6, 100)
    assert stability.frequency("b", "a") == stability.frequency("a", "b") > 0.8
    assert stability.frequency("a", "d") <= 0.5
    assert stability.table().frequency.is_monotonic_decreasing
    assert pickle.loads(pickle.dumps(stability)).table().equals(graph.stability(6, rng=1).table())
    with pytest.raises(InterruptedError):
        graph.stability(progress=cancel)


def test_stability_is_near_the_chance_of_finding_an_edge_in_new_data():
    rng = np.random.default_rng(0)
    graphs = [dw.graphical_model(chain(rng, 80, 3, 0.35).data, "gaussian") for _ in range(60)]
    found = np.mean([graph.pair(0, 1).selected for graph in graphs])
    stable = np.mean([graph.stability(5).frequency(0, 1) for graph in graphs])
    assert 0.5 < found < 0.9
    assert stable == pytest.approx(found, abs=0.15)


def test_stability_keeps_constraints_and_survives_a_rare_event():
    table = TABLE.assign(rare=np.arange(200) == 7)
    graph = dw.graphical_model(table, require=[("a", "d"), ("a", "rare")], forbid=[("a", "b")])
    stability = graph.stability(20)
    assert (stability.frequency("a", "d"), stability.frequency("a", "b")) == (1, 0)
    assert 0 < stability.frequency("a", "rare") < 1
    with pytest.raises(dw.DataError, match="number of subsamples"):
        graph.stability(0)


def test_residuals_of_categories():
    table = pd.DataFrame(chain(np.random.default_rng(0), 2000, 3, 0.8).data, columns=list("abc"))
    labels = {name: np.digitize(table[name], [-0.5, 0.5]) for name in "ac"}
    graph = dw.graphical_model(table.assign(**labels), categorical=list(labels))
    both = graph.residuals("a", "c")
    np.testing.assert_array_equal(both.observed, pd.crosstab(*labels.values()))
    np.testing.assert_allclose(both.expected.sum(axis=1), both.observed.sum(axis=1), atol=0.5)
    assert np.sum((both.observed - both.expected) ** 2 / both.expected) < 18
    assert stats.chi2_contingency(both.observed).statistic > 300

    mixed = graph.residuals("b", "a")
    np.testing.assert_array_equal(mixed.y, labels["a"])
    assert mixed.x[mixed.y == 0].mean() < -0.3 < 0.3 < mixed.x[mixed.y == 2].mean()


def test_progress_rises_and_cancels(graph):
    fractions = []
    dw.graphical_model(TABLE, graph.method, progress=lambda done, _: fractions.append(done))
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] <= 1

    with pytest.raises(InterruptedError):
        dw.graphical_model(TABLE, graph.method, progress=cancel)
