import numpy as np
import pytest
from numpy.testing import assert_allclose

from densiwidget.engine.smoothing import ridge


def solve(x, y, weights, penalty):
    design = np.column_stack([np.ones(len(x)), x])
    normal = design.T * weights @ design + penalty * np.diag([0] + [1] * x.shape[1])
    return np.linalg.solve(normal, design.T * weights @ y), np.linalg.inv(normal), design


@pytest.mark.parametrize("columns", [5, 40])
def test_ridge_and_both_criteria_agree_with_their_definitions(rng, columns):
    x, weights = rng.normal(3, 1, (25, columns)), rng.uniform(0.5, 2, 25)
    y = rng.normal(x[:, 0] - x[:, 1] + 7)
    fit = ridge(x, y, 0.2, weights=weights)
    beta, inverse, design = solve(x, y, weights, 25 * 0.2)
    assert_allclose([fit.intercept, *fit.coefficients], beta, atol=1e-10)
    df = np.trace(design @ inverse @ design.T * weights)
    assert fit.gcv == pytest.approx(25 * weights @ (y - design @ beta) ** 2 / (25 - df) ** 2)
    others = ~np.eye(25, dtype=bool)
    left_out = [design[i] @ solve(x[o], y[o], weights[o], 5)[0] for i, o in enumerate(others)]
    assert fit.cv == pytest.approx(np.mean(weights * (y - left_out) ** 2))
    new = np.r_[1, rng.normal(size=columns)]
    assert fit.standard_error(new[1:]) == pytest.approx(fit.noise * np.sqrt(new @ inverse @ new))


@pytest.mark.parametrize("rule", ["cv", "gcv"])
def test_each_rule_finds_its_minimum_and_beats_least_squares(rng, rule):
    x = rng.normal(size=(40, 1)) + 0.05 * rng.normal(size=(40, 8))
    fit = ridge(x, rng.normal(x.sum(axis=1)), rule)
    assert fit.tuning.criterion == f"{rule.upper()} score"
    assert getattr(fit, rule) <= fit.tuning.scores.min()
    errors = [np.sum((f.coefficients - 1) ** 2) for f in (fit, fit.with_smoothing(0))]
    assert errors[0] < errors[1] / 2


def test_gemans_form_has_no_intercept(rng):
    x, y = rng.normal(1, 1, (20, 3)), rng.normal(size=20)
    fit = ridge(x, y, 0.3, intercept=False)
    assert_allclose(fit.coefficients, np.linalg.solve(x.T @ x + 20 * 0.3 * np.eye(3), x.T @ y))
    assert fit.intercept == 0


def test_collinear_predictors_share_the_effect(rng):
    x = rng.normal(size=30)
    fit = ridge(np.column_stack([x, 1.8 * x + 32]), rng.normal(x, 0.1), scale=True)
    assert "rank 1, not 2" in fit.notes[0]
    assert fit.coefficients[0] == pytest.approx(1.8 * fit.coefficients[1])


@pytest.mark.parametrize("rule", ["gcv", "cv"])
def test_precise_data_are_shrunk_no_more_than_their_noise_asks(rng, rule):
    x = rng.normal(size=(200, 2))
    fit = ridge(x, rng.normal(x @ [2, -1], 1e-3), rule)
    assert_allclose(fit.coefficients, [2, -1], atol=3e-4)
