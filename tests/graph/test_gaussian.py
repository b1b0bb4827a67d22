"""The Gaussian graph, against regressions."""

import numpy as np
import pytest
from scipy import stats

import densiwidget as dw
from benchmarks.graph_examples import chain


def remainder(values, *others):
    design = np.column_stack([np.ones(len(values)), *others])
    return values - design @ np.linalg.lstsq(design, values)[0]


def test_partial_correlations_and_their_t_tests():
    x = chain(np.random.default_rng(0), 40, size=5).data * [1, -1e9, 1e-9, 1, 1]
    standard = stats.zscore(x)
    for pair in dw.graphical_model(x, "gaussian").pairs:
        ends = [pair.source, pair.target]
        r = np.corrcoef(remainder(standard[:, ends], np.delete(standard, ends, axis=1)).T)[0, 1]
        assert pair.strength == pytest.approx(abs(r), abs=1e-7)
        assert pair.shape == ("rising" if r > 0 else "falling")
        assert pair.pvalue == pytest.approx(2 * stats.t.sf(abs(r) * (35 / (1 - r**2)) ** 0.5, 35))


def test_a_category_gets_the_f_test():
    rng = np.random.default_rng(0)
    group, (x, y) = rng.integers(4, size=80), rng.normal(size=(2, 80))
    y += x + group % 2 / 2
    without, within = (np.sum(remainder(y, x, *extra) ** 2) for extra in ([], [np.eye(4)[group]]))
    graph = dw.graphical_model({"g": group, "x": x, "y": y}, "gaussian", categorical=["g"])
    expected = stats.f.sf((without - within) / 3 / (within / 75), 3, 75)
    assert graph.pair("g", "y").pvalue == pytest.approx(expected)


def test_it_misses_the_u_shape_that_the_default_finds():
    x = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    table = {"x": x, "y": x**2 + np.random.default_rng(0).normal(size=400)}
    assert dw.graphical_model(table, "gaussian").edges == []
    assert dw.graphical_model(table).edges == [("x", "y")]


def test_a_total_of_other_columns_is_named():
    a, b, c = np.random.default_rng(0).normal(size=(3, 100))
    with pytest.warns(dw.FitWarning, match="'a', 'b' and 'total' determine one another"):
        dw.graphical_model({"a": a, "b": b, "c": c, "total": a + b}, "gaussian")


def test_too_few_rows_are_refused():
    with pytest.raises(dw.DataError, match="at least 32 rows"):
        dw.graphical_model(np.random.default_rng(0).normal(size=(15, 30)), "gaussian")
