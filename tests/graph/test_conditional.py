"""The parts of the default method, against slow and obvious computations."""

from itertools import permutations

import numpy as np
import pytest
from scipy import optimize, stats

from densiwidget.data.table import as_table
from densiwidget.engine.graph.conditional.independence import squared_overlaps
from densiwidget.engine.graph.conditional.regression import Likelihood, regress
from densiwidget.engine.graph.conditional.variables import make_variables
from densiwidget.engine.graph.discovery import benjamini_hochberg
from densiwidget.engine.progress import no_progress


@pytest.fixture(scope="module")
def variables():
    rng = np.random.default_rng(0)
    x = rng.normal(size=400)
    columns = {
        "x": x,
        "zeros": np.maximum(x + rng.normal(size=400), 0),
        "label": np.array(list("abcd"))[np.digitize(x + rng.normal(size=400), [-1, 0, 1])],
        "flag": x + rng.logistic(size=400) > 0,
    }
    return make_variables(as_table(columns).columns, no_progress)


def test_features_are_orthonormal_and_centred(variables):
    for variable in variables:
        features = np.vstack([np.ones(400), variable.features])
        np.testing.assert_allclose(features @ features.T / 400, np.eye(len(features)), atol=1e-7)


def test_derivatives_match_differences(variables):
    likelihood = Likelihood(variables, 0, ((1, 2), (2, 4)))
    point = np.random.default_rng(0).normal(0, 0.1, len(likelihood.ridge))
    slopes = optimize.approx_fprime(point, lambda p: likelihood.evaluate(p)[0], 1e-7)
    curvatures = optimize.approx_fprime(point, lambda p: likelihood.evaluate(p)[1], 1e-7)
    np.testing.assert_allclose(likelihood.evaluate(point)[1], slopes, atol=1e-3)
    np.testing.assert_allclose(likelihood.hessian(), curvatures, atol=1e-3)


def test_a_binary_node_is_a_logistic_regression(variables):
    score, flag = variables[0].features[0], variables[3].features[0]
    sign = np.sign(flag)
    best = optimize.minimize(lambda b: np.logaddexp(0, -sign * (b[0] + b[1] * score)).sum(), [0, 0])
    slope = regress(variables, 3, ((0, 1),)).blocks[0].item() * np.ptp(flag)
    assert slope == pytest.approx(best.x[1], rel=0.01)


@pytest.mark.parametrize("rows", [10, 40], ids=["by rows", "by products"])
def test_squared_overlaps_match_a_sum_over_pairs_of_rows(rows):
    a, b = np.split(np.random.default_rng(0).normal(size=(rows, 7)), [3], axis=1)
    direct = sum((a[i] @ a[k] * (b[i] @ b[k])) ** 2 for i, k in permutations(range(rows), 2))
    assert squared_overlaps(a.T, b.T) == pytest.approx(direct)


@pytest.mark.parametrize("fdr", [0.001, 0.05, 0.5])
def test_benjamini_hochberg_matches_scipy(fdr):
    pvalues = np.random.default_rng(0).random(40) ** 3
    passing = benjamini_hochberg({(0, k): p for k, p in enumerate(pvalues)}, fdr)
    assert passing == {
        (0, k) for k in np.flatnonzero(stats.false_discovery_control(pvalues) <= fdr)
    }


def test_blocks_of_rows_change_nothing(variables, monkeypatch):
    neighbourhood = (1, 2), (2, 4)
    whole = regress(variables, 0, neighbourhood)
    monkeypatch.setattr("densiwidget.engine.graph.conditional.regression._BLOCK", 64)
    in_blocks = regress(variables, 0, neighbourhood)
    assert in_blocks.loss == pytest.approx(whole.loss, rel=1e-10)
    np.testing.assert_allclose(in_blocks.residuals, whole.residuals, atol=1e-9)
