import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline, CubicHermiteSpline
from scipy.optimize import brentq

from benchmarks.smoothing_examples import franke, square_grid
from densiwidget import DataError
from densiwidget.data.notes import quiet
from densiwidget.engine.smoothing import (
    deconvolve,
    differentiate,
    indirect,
    observed_derivatives,
    observed_integrals,
    observed_values,
    thin_plate,
)

GRID = np.linspace(0, 1, 41)


class Brute:
    """The same minimisation over 200 cubic B-splines on [0, 1], with Lagrange multipliers."""

    basis = BSpline(np.r_[[0] * 3, np.linspace(0, 1, 201), [1] * 3], np.eye(203), 3)
    nodes = (np.arange(8000) + 0.5) / 8000
    roughness = basis(nodes, 2).T @ basis(nodes, 2) / 8000

    def __init__(self, rows, values, errors, smoothing):
        noisy = errors > 0
        weighted, exact = rows[noisy].T / errors[noisy] ** 2, rows[~noisy]
        normal = weighted @ rows[noisy] + noisy.sum() * smoothing * self.roughness
        system = np.block([[normal, exact.T], [exact, np.zeros((len(exact),) * 2)]])
        inverse = np.linalg.inv(system)[:203]
        self.coefficients = inverse @ np.r_[weighted @ values[noisy], values[~noisy]]
        self.covariance = inverse[:, :203]
        self.df = np.trace(self.covariance @ weighted @ rows[noisy])


def test_a_mix_with_exact_observations_agrees_with_brute_force(rng):
    at, sloped = np.r_[0, 0.3, 1, rng.random(9)], np.r_[0.5, 0.1, 0.65, 0.9]
    spans = [(0.2, 0.7), (0, 0.4), (0.35, 1), (0.6, 0.8)]
    errors = np.r_[0, 0, 0, rng.uniform(0.5, 2, 9), 0, 5, 3, 4, 0, 0.2, 0.3, 0.1]
    values = rng.normal(size=20)
    fit = indirect(
        observed_values(at, values[:12], errors[:12]),
        observed_derivatives(sloped, values[12:16], errors[12:16]),
        observed_integrals(spans, values[16:], errors[16:]),
        smoothing=1e-4,
    )
    basis = Brute.basis
    rows = np.vstack([basis(at), basis(sloped, 1), [basis.integrate(*span) for span in spans]])
    brute = Brute(rows, values, errors, 1e-4)
    # B-splines cannot bend as sharply as an observed slope asks, hence the tolerances.
    assert_allclose(fit.predict(GRID), basis(GRID) @ brute.coefficients, atol=0.05)
    assert fit.residual_df == pytest.approx(15 - brute.df, abs=0.05)
    variances = np.sum(basis(GRID) @ brute.covariance * basis(GRID), axis=1)
    assert_allclose(fit.standard_error(GRID) / fit.noise, np.sqrt(variances.clip(0)), atol=0.005)
    whole = basis.integrate(0.1, 0.9)
    expected = fit.noise * np.sqrt(whole @ brute.covariance @ whole)
    assert fit.integral((0.1, 0.9)).standard_error == pytest.approx(expected, rel=0.01)

    assert_allclose(fit.residuals[errors == 0], 0, atol=1e-9)
    assert_allclose(fit.predict(at), fit.fitted[:12], atol=1e-8)
    assert_allclose(fit.derivative(sloped), fit.fitted[12:16], atol=1e-8)
    assert_allclose([fit.integral(span).value for span in spans], fit.fitted[16:], atol=1e-7)
    assert fit.derivative_error(0.5) == pytest.approx(0, abs=1e-4)


def test_exact_values_and_slopes_give_hermites_interpolant(rng):
    x, (y, slopes) = np.array([0, 0.2, 0.7, 1]), rng.normal(size=(2, 4))
    fit = indirect(observed_values(x, y, 0), observed_derivatives(x, slopes, 0))
    assert_allclose(fit.predict(GRID), CubicHermiteSpline(x, y, slopes)(GRID), atol=1e-9)
    assert fit.notes == ("The observations leave nothing to smooth.",)
    assert fit.standard_error(0.5) > 100 * fit.standard_error(0.2)


def test_values_alone_are_a_thin_plate_spline(meuse):
    points, values = meuse
    errors = np.linspace(0.5, 2, 155)
    fit = indirect(observed_values(points, values, errors))
    direct = thin_plate(points, values, weights=errors**-2)
    assert_allclose(fit.predict(points + 20), direct.predict(points + 20), atol=1e-6)


def test_gradients_and_areas_in_the_plane(rng):
    points, step = square_grid(7), 1e-6 * np.eye(2)
    slopes = [(franke(points + e) - franke(points - e)) / 2e-6 for e in step]
    triangle, box = [(0, 0), (1, 0), (0, 1)], [(0.5, 1), (0.5, 1)]
    fine = square_grid(300)
    areas = [np.mean(franke(fine) * inside) for inside in (fine.sum(1) < 1, fine.min(1) > 0.5)]
    fit = indirect(
        observed_derivatives(points, rng.normal(slopes[0], 0.01), 0.01, derivative=(1, 0)),
        observed_derivatives(points, rng.normal(slopes[1], 0.01), 0.01, derivative=(0, 1)),
        observed_integrals([triangle, box], areas, error=0),
        smoothing=1e-6,
    )
    assert fit.order == 3
    assert np.abs(fit.predict(points) - franke(points)).mean() < 0.015
    assert fit.integral(box).value == pytest.approx(areas[1], abs=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_mix_follows_the_units(rng, unit):
    x = np.linspace(0, 6, 30)
    y, slopes = rng.normal([np.sin(x), np.cos(x)], 0.1)

    def fit(unit):
        return indirect(
            observed_values(x * unit, y),
            observed_derivatives(x * unit, slopes / unit, 1 / unit),
            observed_integrals([(0, np.pi * unit)], [2 * unit], 0),
            observed_derivatives([0], [1 / unit], 0),
        )

    assert_allclose(fit(unit).predict(x * unit), fit(1).predict(x), atol=1e-6)


def test_observations_that_settle_too_little_or_too_much_are_refused():
    with pytest.raises(DataError, match="derivatives alone leave the level open"):
        indirect(observed_derivatives(GRID, GRID))
    with pytest.raises(DataError, match="exact observations repeat"):
        indirect(observed_values([0, 1, 1, 2], [0, 1, 2, 3], 0))
    with pytest.raises(DataError, match="order must be at least 3"):
        indirect(observed_derivatives(GRID, GRID, derivative=2), order=2)
    with pytest.raises(DataError, match="one region for each"):
        observed_integrals([(0, 1)], [1, 2])
    with pytest.raises(DataError, match=r"shape \(2, 2048\)"):
        observed_integrals((0, 1), [1, 2], kernel=np.sin)


def rice_rosenblatt(t):
    return np.cos(2 * np.pi * t) + 4 * np.cos(np.pi * t)


def test_the_bias_at_the_boundary_is_rice_and_rosenblatts():
    t = (np.arange(50) + 0.5) / 50
    fit = indirect(observed_values(t, rice_rosenblatt(t)), smoothing=1e-6)
    zero = brentq(lambda s: fit.predict(s) - rice_rosenblatt(s), 0.01, 0.06)
    fine = np.linspace(0.04, 0.12, 801)
    extremum = fine[np.abs(fit.predict(fine) - rice_rosenblatt(fine)).argmax()]
    assert_allclose([zero, extremum], [0.0343, 0.0708], atol=1e-4)  # Printed as .035 and .070.
    left, right = fit.predict([0, 1]) - rice_rosenblatt(np.array([0, 1]))
    assert left == pytest.approx(8 * np.pi**2 * 1e-3, rel=0.1)  # Their lemma 6.
    assert abs(right) < left / 50


def triangle(offsets):
    return 20 * np.maximum(1 - np.abs(offsets) / 0.2, 0)


def test_their_deconvolution_is_biased_at_the_curved_end_and_matches_brute_force():
    t = (np.arange(25) + 0.5) / 25
    blur = triangle(t[:, None] - Brute.nodes) / 8000
    seen = blur @ rice_rosenblatt(Brute.nodes)
    fit = deconvolve(t, seen, triangle, 1e-8, bounds=(0, 1))
    brute = Brute(blur @ Brute.basis(Brute.nodes), seen, np.ones(25), 1e-8)
    assert_allclose(fit.predict(GRID), Brute.basis(GRID) @ brute.coefficients, atol=1e-3)
    bias = np.abs(fit.predict(GRID) - rice_rosenblatt(GRID))
    assert bias[0] > 10 * bias[20:].max()
    same = observed_integrals((0, 1), seen, kernel=lambda s: triangle(t[:, None] - s))
    assert_allclose(indirect(same, smoothing=1e-8).predict(GRID), fit.predict(GRID), atol=1e-8)


def test_deconvolution_lets_the_function_go_on_past_the_data(rng):
    x = np.linspace(0, 6, 80)
    # A one-sided exponential blur of mean 0.3 delays and damps a sine.
    seen = rng.normal(3 + (np.sin(x) - 0.3 * np.cos(x)) / 1.09, 0.005)
    fit = deconvolve(x, seen, lambda t: np.exp(-np.abs(t) / 0.3) / 0.3 * (t > 0), 1e-4)
    assert_allclose(fit.predict(x), 3 + np.sin(x), atol=0.06)
    with pytest.raises(DataError, match="does not die away"):
        deconvolve(x, seen, np.ones_like)
    with pytest.raises(DataError, match="too narrow"):
        deconvolve(x, seen, 1e-3)


def test_differentiation_is_the_inverse_problem_of_integrals(rng):
    x = np.linspace(0, 1, 30)
    y = rng.normal(np.sin(4 * x), 0.02)
    y[0] = 0
    # With the first value pinned, the others are integrals from 0, as in their (1.4).
    fit = differentiate(x, y, 1e-7, weights=np.r_[1e7, np.ones(29)])
    spans = [(0, end) for end in x[1:]]
    inverse = indirect(observed_integrals(spans, y[1:]), smoothing=1e-7 * 30 / 29)
    assert_allclose(fit.predict(GRID), inverse.predict(GRID), atol=1e-4)
    assert_allclose(fit.standard_error(GRID), inverse.standard_error(GRID), rtol=1e-3)
    assert fit.integral((0, 1)).value == pytest.approx(fit.fitted[-1] - fit.fitted[0])
    assert_allclose(fit.with_smoothing("gcv").predict(x[3:-3]), 4 * np.cos(4 * x[3:-3]), atol=0.3)


def test_when_gcv_smooths_far_too_little_it_says_so(rng):
    x = np.linspace(0, 1, 100)
    blurred, truth = 0.6 * np.exp(-50 * (x - 0.5) ** 2), np.exp(-0.5 * ((x - 0.5) / 0.06) ** 2)
    with quiet():
        first = deconvolve(x, blurred, 0.08)
        fits = [first.with_values(rng.normal(blurred, 0.01)) for _ in range(100)]
    errors = np.array([np.std(fit.predict(x) - truth) for fit in fits])
    cautioned = np.array([any("too little" in note for note in fit.notes) for fit in fits])
    assert 0 < cautioned.sum() < 15
    assert errors[cautioned].min() > 2 * np.median(errors)
    assert cautioned[errors.argmax()]
