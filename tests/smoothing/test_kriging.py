from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist, pdist

from benchmarks.smoothing_examples import square_grid
from densiwidget import DataError, FitWarning
from densiwidget.engine.smoothing import Variogram, empirical_variogram, kriging
from densiwidget.engine.smoothing.regions import quadrature
from tests.smoothing.reference import KRIGING, POINTS

SPHERICAL = Variogram("spherical", sill=0.59, range=900, nugget=0.05)
MODELS = ["spherical", "exponential", "gaussian", "power"]


@pytest.mark.parametrize("trend", [0, 1])
def test_meuse_matches_gstat(meuse, trend):
    fit = kriging(*meuse, SPHERICAL, trend=trend)
    assert_allclose(fit.predict(POINTS), KRIGING[trend]["prediction"], rtol=0, atol=1e-9)
    assert_allclose(fit.variance(POINTS), KRIGING[trend]["variance"], rtol=0, atol=1e-9)
    assert_allclose(fit.residuals, 0, atol=1e-9)
    assert_allclose(fit.variance(meuse[0]), 0, atol=1e-9)


def test_a_trend_may_be_any_functions(meuse):
    fit = kriging(*meuse, SPHERICAL, trend=lambda points: points)
    assert_allclose(fit.predict(POINTS), KRIGING[1]["prediction"], rtol=0, atol=1e-8)


def test_the_four_models():
    expected = [0.6875, 1 - np.exp(-0.5), 1 - np.exp(-0.25), 0.5**1.5]
    for model, share in zip(MODELS, expected, strict=True):
        assert_allclose(Variogram(model, 3, 4, 1, exponent=1.5)([0, 2]), [0, 1 + 3 * share])
    for bad in ({"sill": -1}, {"sill": 0}, {"range": 0}, {"exponent": 2}, {"model": "cubic"}):
        with pytest.raises(DataError):
            Variogram(**{"model": "power", "sill": 1} | bad)


def papers_system(points, gamma, noise, right, drift):
    """Solve (2.9) with a linear drift. Returns the weights and the terms of (2.10)."""
    trend = np.column_stack([np.ones(len(points)), points])
    matrix = np.block(
        [[gamma(cdist(points, points)) - np.diag(noise**2), trend], [trend.T, np.zeros((3, 3))]]
    )
    solution = np.linalg.solve(matrix, np.r_[right, drift])
    return solution[:-3], solution @ np.r_[right, drift]


def test_noise_and_repeated_points_follow_the_papers_equations(rng):
    points = rng.random((20, 2))[np.r_[:20, :5]]
    values, noise, at = rng.normal(size=25), np.r_[0, rng.uniform(0.1, 1, 24)], np.array([0.3, 0.6])
    gamma = Variogram("power", 2, exponent=1.4, nugget=0.1)
    fit = kriging(points, values, gamma, trend=1, noise=noise)
    weights, variance = papers_system(points, gamma, noise, gamma(cdist([at], points)[0]), [1, *at])
    assert_allclose([fit.predict(at), fit.variance(at)], [weights @ values, variance])
    assert fit.notes == ("Averaged 5 rows with others at the same point.",)


def test_an_integral_is_that_of_the_predictions_with_the_papers_error(rng):
    points, values, fine = rng.random((15, 2)), rng.normal(size=15), square_grid(50)
    gamma = Variogram("exponential", 1, 0.4, nugget=0.2)
    fit = kriging(2 * points, values, replace(gamma, range=0.8), trend=1, noise=0.3)
    total = fit.integral([(0, 2), (0, 2)])
    assert total.value == pytest.approx(4 * fit.predict(2 * fine).mean(), abs=1e-3)  # Theorem 2.2
    right = gamma(cdist(points, fine)).mean(axis=1)
    _, terms = papers_system(points, gamma, np.full(15, 0.3), right, [1, 0.5, 0.5])
    within = 0.2 + gamma.continuous(cdist(fine, fine)).mean()
    assert total.standard_error == pytest.approx(4 * np.sqrt(terms - within), rel=0.005)
    halves = [(0, 0), (2, 0), (2, 2)], [(0, 0), (0, 2), (2, 2)]
    assert sum(fit.integral(half).value for half in halves) == pytest.approx(total.value, abs=1e-3)


def test_quadrature_over_a_polygon_with_a_notch():
    nodes, weights = quadrature([(0, 0), (3, 0), (3, 2), (2, 2), (1.5, 1), (1, 2), (0, 2)], 2)
    assert weights.sum() == pytest.approx(5.5)
    assert weights @ nodes[:, 1] == pytest.approx(6 - 0.5 * 5 / 3)
    with pytest.raises(DataError, match="The region must be"):
        quadrature((1, 0), 1)


def test_the_empirical_variogram_is_half_the_mean_square_in_each_bin(meuse):
    points, values = meuse
    found = empirical_variogram(points, values, bins=8, cutoff=1200)
    distances, halves = pdist(points), pdist(values.to_numpy()[:, None]) ** 2 / 2
    members = [(150 * k < distances) & (distances <= 150 * (k + 1)) for k in range(8)]
    assert_allclose(found.pairs, [inside.sum() for inside in members])
    assert_allclose(found.distances, [distances[inside].mean() for inside in members])
    assert_allclose(found.semivariances, [halves[inside].mean() for inside in members])


@pytest.mark.parametrize("model", MODELS)
def test_least_squares_cannot_be_improved(meuse, model):
    fit = kriging(*meuse, model)
    bins, shape = fit.empirical, "exponent" if model == "power" else "range"

    def misfit(parameters):
        trial = replace(
            fit.variogram, **dict(zip(["sill", "nugget", shape], parameters, strict=True))
        )
        return (trial(bins.distances) - bins.semivariances) * np.sqrt(bins.pairs) / bins.distances

    ours = [fit.variogram.sill, fit.variogram.nugget, getattr(fit.variogram, shape)]
    start, most = ([0.5, 0.1, 1], 1.98) if model == "power" else ([0.5, 0.1, 500], np.inf)
    peer = least_squares(misfit, start, bounds=(0, [np.inf, np.inf, most]), x_scale=start)
    assert np.sum(misfit(ours) ** 2) <= 2 * peer.cost * (1 + 1e-6)


def test_leaving_out_is_refitting_without_each_point_and_is_minimised(meuse):
    points, values = (part.to_numpy()[::2] for part in meuse)
    fit = kriging(points, values, "gaussian", fit_by="leave-one-out")
    others = [kriging(points[o], values[o], fit.variogram) for o in ~np.eye(78, dtype=bool)]
    errors = values - [other.predict(at) for other, at in zip(others, points, strict=True)]
    variances = [other.variance(at) for other, at in zip(others, points, strict=True)]
    assert_allclose(fit.cv_residuals, errors, atol=1e-8)
    assert np.mean(errors**2 / variances) == pytest.approx(1)
    for name in ("range", "nugget"):
        for factor in (0.9, 1.1):
            nearby = replace(fit.variogram, **{name: factor * getattr(fit.variogram, name)})
            assert np.sum(fit.with_variogram(nearby).cv_residuals ** 2) > np.sum(errors**2)


def test_known_noise_comes_out_of_the_fitted_nugget(meuse):
    plain, noisy = kriging(*meuse), kriging(*meuse, noise=0.2)
    assert noisy.variogram.nugget == pytest.approx(plain.variogram.nugget - 0.04)
    assert_allclose(noisy.variance(POINTS), plain.variance(POINTS) - 0.04)
    assert "all of the nugget" in kriging(*meuse, noise=1).notes[0]


def test_what_cannot_be_trusted_is_said(rng):
    x = np.linspace(0, 1, 60)
    with pytest.warns(FitWarning, match="singular"):
        kriging(x, np.sin(x), Variogram("gaussian", 1, 1))
    assert "does not level off" in kriging(x, rng.normal(x, 0.01)).notes[0]
    with pytest.raises(DataError, match="do not vary"):
        kriging(x, 3 * x, trend=1)
    with pytest.raises(DataError, match="too few to fit a variogram"):
        kriging([0, 1, 2], [1, 0, 3])


def test_a_nugget_that_least_squares_loses_is_found_by_leaving_out(rng):
    x = rng.uniform(0, 5, 600)
    y = rng.normal(np.sin(x), 0.1)
    fit = kriging(x[:100], y[:100])
    assert "refitted by leaving each value out" in fit.notes[0]
    low, high = fit.interval(x[100:])
    assert np.mean((low < y[100:]) & (y[100:] < high)) > 0.88
    for each in (fit, kriging(x[:100], y[:100], fit_by="leave-one-out")):
        assert each.variogram.nugget == pytest.approx(0.01, rel=0.6)
