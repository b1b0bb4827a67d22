"""What the default method finds, on tables whose graph is known."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import densiwidget as dw
from benchmarks.graph_examples import JEON_LIN, KINDS, awkward, chain, gaussian, tree
from benchmarks.graph_scoring import false_discovery_rate, simulate


def links(graph):
    return set(map(frozenset, graph.edges))


def test_jeon_and_lins_examples():
    runs = [run for draw in JEON_LIN.values() for run in simulate(draw, 4, seed=0)]
    assert sum(len(run.example.edges) for run in runs) == 88
    assert sum(run.found for run in runs) >= 87
    assert sum(run.false for run in runs) <= 8  # 2.7 are expected.


def test_curved_and_variance_links():
    (run,) = simulate(partial(tree, n=600, size=11), 1, seed=0)
    assert run.found == 10
    assert run.false <= 2


def test_a_tight_chain_has_no_shortcuts():
    (run,) = simulate(partial(chain, n=600, size=6, correlation=0.98), 1, seed=0)
    assert run.found == 5
    assert run.false <= 1


@pytest.mark.parametrize("rows", [50, 400])
def test_pvalues_of_independent_awkward_columns_are_not_too_small(rows):
    runs = simulate(partial(awkward, n=rows, kinds=list(KINDS), linked=False), 20, seed=0)
    pvalues = np.concatenate([run.null_pvalues for run in runs])
    assert stats.kstest(pvalues, "uniform", alternative="greater").pvalue > 0.01
    assert 0 < np.mean(pvalues < 0.05) < 0.07
    assert false_discovery_rate(runs) <= 0.15


def test_links_between_columns_with_many_zeros_are_found():
    runs = simulate(partial(awkward, n=2000, kinds=["zeros"], size=6), 2, seed=0)
    assert sum(run.found for run in runs) >= 9  # Of 10.


def test_strength_is_the_partial_correlation_of_gaussian_data():
    precision = np.eye(4)
    for j, k, partial_correlation in [(0, 1, 0.7), (1, 2, -0.4), (2, 3, 0.2)]:
        precision[j, k] = precision[k, j] = -partial_correlation
    graph = dw.graphical_model(gaussian(np.random.default_rng(0), 3000, precision).data)
    for pair in graph.pairs:
        assert pair.strength == pytest.approx(abs(precision[pair.source, pair.target]), abs=0.05)
    assert [graph.pair(j, j + 1).shape for j in range(3)] == ["rising", "falling", "rising"]


@pytest.mark.parametrize(
    ("link", "shape"),
    [
        (lambda x, noise: np.exp(x) + noise / 2, "rising"),
        (lambda x, noise: noise - 2 * np.tanh(x), "falling"),
        (lambda x, noise: x**2 + noise, "non-monotone"),
        (lambda x, noise: np.exp(x) * noise, "non-monotone"),
    ],
    ids=["exponential", "sigmoid", "square", "spread"],
)
def test_shapes(link, shape):
    x, noise = np.random.default_rng(0).normal(size=(2, 500))
    graph = dw.graphical_model({"x": x, "y": link(x, noise)})
    assert graph.edges == [("x", "y")]
    assert graph.pair("y", "x").shape == shape


def test_a_category_explains_away_the_link_that_it_causes():
    rng = np.random.default_rng(0)
    group = rng.integers(4, size=600)
    x, y = np.array([0, 3, 1, 2])[group] + rng.normal(size=(2, 600))
    table = pd.DataFrame({"group": np.array(list("abcd"))[group], "x": x, "y": y})
    graph = dw.graphical_model(table, fdr=0.01)
    assert graph.edges == [("group", "x"), ("group", "y")]
    assert graph.pair("group", "x").shape == "non-monotone"
    assert dw.graphical_model(table[["x", "y"]]).edges == [("x", "y")]


def test_two_binary_columns_get_about_the_chi_squared_test():
    counts = np.array([[130, 100], [100, 130]])
    rows = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], counts.ravel(), axis=0)
    pair = dw.graphical_model(rows).pair(0, 1)
    assert pair.pvalue == pytest.approx(stats.chi2_contingency(counts, False).pvalue, rel=0.05)
    assert pair.strength == pytest.approx(np.corrcoef(rows.T)[0, 1], rel=0.01)


def test_an_ordered_category_has_a_direction():
    x, noise = np.random.default_rng(0).normal(size=(2, 300))
    grade = pd.cut(noise - x, [-9, -1, 0, 1, 9], labels=["poor", "fair", "good", "best"])
    assert dw.graphical_model({"x": x, "grade": grade}).pair("x", "grade").shape == "falling"


def test_marks_give_the_butterfly():
    wings = [("mechanics", "vectors", "algebra"), ("algebra", "analysis", "statistics")]
    found = links(dw.graphical_model(dw.datasets.load("marks")))
    assert len(found) >= 5
    assert all(any(link < set(wing) for wing in wings) for link in found)


def test_species_is_the_hub_of_the_penguins():
    """Its neighbours all but determine it, which must not hide its other edges."""
    graph = dw.graphical_model(dw.datasets.load("penguins"))
    sizes = {"bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"}
    assert set(graph.neighbours("species")) >= {"island", *sizes}
    assert graph.neighbours("island") == ("species",)


def test_a_missed_column_leaves_no_stand_in_edges_in_a_small_table():
    runs = simulate(partial(awkward, n=50, kinds=["counts"]), 50, seed=0)
    assert false_discovery_rate(runs) <= 0.08
    assert sum(run.found for run in runs) > 50


def test_a_link_that_no_one_column_is_sure_to_carry_is_named():
    cause, *noises = np.random.default_rng(0).normal(size=(6, 200))
    table = {name: cause + noise / 4 for name, noise in zip("abcd", noises[:4], strict=True)}
    table["effect"] = cause + 1.5 * noises[4]
    graph = dw.graphical_model(table, fdr=0.01)
    assert graph.neighbours("effect") == ()
    assert "with 'effect', yet taken alone they are clearly related" in graph.notes[-1]
    assert dw.graphical_model(table, fdr=0.01, require=[("a", "effect")]).notes == ()
    assert dw.graphical_model(table, forbid=[(name, "effect") for name in "abcd"]).notes == ()


def test_units_and_order_do_not_matter():
    table = dw.datasets.load("sachs").iloc[:300, :6]
    changed = table.assign(raf=table.raf * 1000 + 1e9, mek=np.log(table.mek), plc=table.plc * 1e-9)
    graph, other = dw.graphical_model(table), dw.graphical_model(changed.iloc[::-1, ::-1])
    assert links(graph) == links(other) != set()
    for pair in graph.pairs:
        assert other.pair(pair.source, pair.target).pvalue == pair.pvalue


def test_the_interaction_is_the_gaussian_cross_term():
    graph = dw.graphical_model(chain(np.random.default_rng(0), 4000, 2, 0.6).data * [1, 10])
    x, y, values = graph.interaction(0, 1)
    expected = 0.6 / (1 - 0.6**2) * np.outer(x, y / 10)
    assert np.abs(values - expected).mean() < 0.15 * np.abs(expected).mean()
    np.testing.assert_allclose(graph.interaction(1, 0).values, values.T, atol=1e-9)
