import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from benchmarks.smoothing_examples import Sounder
from densiwidget import DataError, FitWarning
from densiwidget.engine.smoothing import nonlinear, thin_plate

X = np.linspace(0, 3, 25)


def test_a_temperature_profile_is_recovered_from_radiances(rng):
    sounder = Sounder()
    measured = rng.normal(sounder.radiances(sounder.truth), 0.25)
    fit = nonlinear(measured, sounder.radiances, sounder.heights, sounder.guess)
    found = fit.predict(sounder.heights)
    assert np.std(found - sounder.truth) < np.std(sounder.guess - sounder.truth) / 4
    assert_allclose(fit.fitted, sounder.radiances(found), atol=1e-4)
    for factor in (0.8, 1.25):
        problem = measured, sounder.radiances, sounder.heights, sounder.guess
        assert nonlinear(*problem, factor * fit.smoothing).gcv > fit.gcv
    assert_allclose(pickle.loads(pickle.dumps(fit)).predict(X), fit.predict(X))


def test_a_linear_model_gives_the_linear_answer(rng):
    y = rng.normal(np.sin(2 * X), 0.1)
    fit, linear = nonlinear(y, lambda f: f, X, 0), thin_plate(X, y)
    assert fit.smoothing == pytest.approx(linear.smoothing, rel=1e-3)
    assert_allclose(fit.interval(X[1:] - 0.05), linear.interval(X[1:] - 0.05), atol=1e-4)


@pytest.mark.parametrize("jacobian", [None, lambda f: np.diag(np.exp(f))])
def test_the_fit_and_its_score_agree_with_a_general_minimiser(rng, jacobian):
    y = rng.normal(np.exp(2 * np.sin(2 * X)), 0.1)
    nodes = (np.arange(2400) + 0.5) / 800
    bends = CubicSpline(X, np.eye(25), bc_type="natural")(nodes, 2) * np.sqrt(25 * 1e-3 / 800)
    brute = least_squares(lambda f: np.r_[np.exp(f) - y, bends @ f], np.zeros(25), ftol=1e-14)
    # From so far below, a full step would overshoot wildly.
    fit = nonlinear(y, np.exp, X, -4, 1e-3, jacobian=jacobian)
    assert_allclose(fit.predict(X), brute.x, atol=2e-4)
    slopes = brute.jac[:25]
    df = np.trace(slopes @ np.linalg.solve(brute.jac.T @ brute.jac, slopes.T))
    score = 25 * np.sum(brute.fun[:25] ** 2) / (25 - df) ** 2
    assert fit.gcv == pytest.approx(score, rel=1e-3)


def test_a_wrong_jacobian_is_reported(rng):
    with pytest.warns(FitWarning, match="did not converge"):
        nonlinear(rng.normal(5 + X), np.exp, X, 0, 1e-3, jacobian=lambda f: -np.eye(len(f)))


def test_missing_measurements_are_dropped_and_bad_models_refused(rng):
    y = rng.normal(np.exp(X), 0.1)
    y[3] = np.nan
    assert nonlinear(y, np.exp, X, 0, 1.0).notes == ("Dropped 1 row of 25 with a missing value.",)
    with pytest.raises(DataError, match=r"must return shape \(25,\)"):
        nonlinear(y, np.diff, X, 0)
    with pytest.raises(DataError, match="not finite at the guess"):
        nonlinear(y, lambda f: f * np.nan, X, 0)
    with pytest.raises(DataError, match="must be functions"):
        nonlinear(np.exp, y, X, 0)
    with pytest.raises(DataError, match="do not respond"):
        nonlinear(y, np.ones_like, X, 0)
