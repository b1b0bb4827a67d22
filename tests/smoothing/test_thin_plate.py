import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline, RBFInterpolator, make_smoothing_spline

from benchmarks.smoothing_examples import franke, square_grid
from densiwidget import DataError, FitWarning
from densiwidget.engine.smoothing import thin_plate
from tests.smoothing.reference import POINTS, TPS

# Wendelberger's table 3.1.
UNITS = [1, 2, 3, 4, 4, 5, 6, 6, 7, 8, 9, 9, 10, 10, 11, 11, 12, 12, 14, 16, 17, 18, 18, 20]
MINUTES = [23, 29, 49, 64, 74, 87, 96, 97, 109, 119, 149, 145, 154, 166, 162, 174, 180, 176]
MINUTES += [179, 193, 193, 195, 198, 205]


def test_repair_times_give_the_papers_lambda():
    fit = thin_plate(UNITS, MINUTES)
    assert fit.smoothing == pytest.approx(0.16562, abs=1e-5)
    assert fit.residual_df == pytest.approx(17.896, abs=1e-3)
    assert fit.noise == pytest.approx(5.128, abs=1e-3)
    assert fit.notes == ("Treated 7 rows at the same point as another as replicates.",)


def test_meuse_matches_fields(meuse):
    chosen = thin_plate(*meuse)
    assert 155 * chosen.smoothing == pytest.approx(TPS["lambda"], rel=1e-5)
    fit = chosen.with_smoothing(TPS["lambda"] / 155)
    assert_allclose([fit.df, fit.gcv], [TPS["effective_df"], TPS["gcv"]], rtol=1e-9)
    assert np.sum(fit.residuals**2) == pytest.approx(TPS["rss"], rel=1e-9)
    assert_allclose(fit.predict(POINTS), TPS["prediction"], rtol=1e-10)
    # fields estimates the noise by maximum likelihood, and this by Wahba's formula.
    spectrum = fit._solution.spectrum
    likeliest = spectrum.shrinkage(fit.smoothing) @ spectrum.components**2 / 155
    assert likeliest == pytest.approx(TPS["se_error_variance"], rel=1e-9)
    per_unit_noise = np.array(TPS["se"]) / math.sqrt(TPS["se_error_variance"])
    assert_allclose(fit.standard_error(POINTS) / fit.noise, per_unit_noise, rtol=1e-8)


def test_one_dimension_is_scipys_cubic_spline(rng):
    x, weights = np.sort(rng.uniform(0, 6, 40)), rng.uniform(0.2, 5, 40)
    y, grid = rng.normal(np.sin(x), 0.1), np.linspace(x[0], x[-1], 50)
    fit = thin_plate(x, y, 0.01, weights=weights)
    peer = make_smoothing_spline(x, y, weights, lam=40 * 0.01)
    for order in range(3):
        assert_allclose(fit.derivative(grid, order), peer(grid, order), atol=1e-6)
    assert fit.integral((x[3], x[30])).value == pytest.approx(peer.integrate(x[3], x[30]), abs=1e-7)


@pytest.mark.parametrize(
    ("dimension", "order", "kernel", "factor"),
    [
        (3, 2, "linear", 1 / (8 * np.pi)),
        (3, 3, "cubic", 1 / (96 * np.pi)),
        (1, 3, "quintic", 1 / 240),
        (4, 3, "thin_plate_spline", 1 / (64 * np.pi**2)),
    ],
)
def test_other_dimensions_and_orders_match_scipy(rng, dimension, order, kernel, factor):
    points, others = rng.normal(size=(60, dimension)), rng.normal(size=(9, dimension))
    values = rng.normal(size=60)
    peer = RBFInterpolator(
        points, values, smoothing=60e-4 / factor, kernel=kernel, degree=order - 1
    )
    assert_allclose(
        thin_plate(points, values, 1e-4, order=order).predict(others), peer(others), atol=1e-7
    )


def test_replicates_and_weights_agree_with_the_influence_matrix(rng):
    points = rng.random((12, 2))[rng.integers(12, size=30)]
    values, weights = rng.normal(size=30), rng.uniform(0.5, 3, 30)
    fit = thin_plate(points, values, 1e-3, weights=weights)
    peer = RBFInterpolator(points, np.eye(30), smoothing=30e-3 * 8 * np.pi / weights)
    influence = peer(points)
    squares, df = weights @ (values - influence @ values) ** 2, np.trace(influence)
    assert_allclose(fit.fitted, influence @ values, atol=1e-10)
    assert_allclose([fit.df, fit.gcv], [df, 30 * squares / (30 - df) ** 2])
    assert_allclose(fit.standard_error(points), fit.noise * np.sqrt(np.diag(influence) / weights))


def test_the_limits_are_interpolation_and_least_squares(rng):
    x, y, grid = np.arange(12.0), rng.normal(size=12), np.linspace(0, 11, 30)
    fit = thin_plate(x, y, 0)
    assert_allclose(fit.predict(grid), CubicSpline(x, y, bc_type="natural")(grid), atol=1e-9)
    line = fit.with_smoothing(math.inf)
    assert_allclose(line.predict(grid), np.polyval(np.polyfit(x, y, 1), grid), atol=1e-10)
    leverage = 1 / 12 + (grid - 5.5) ** 2 / np.sum((x - 5.5) ** 2)
    assert_allclose(line.standard_error(grid), line.noise * np.sqrt(leverage))


def test_interpolation_past_rounding_is_refused_with_a_caution():
    with pytest.warns(FitWarning, match="smoothing was raised"):
        fit = thin_plate([0, 1, 1 + 1e-12, 2, 3], [0, 1, 2, 0, 1], 0)
    assert fit.predict(1) == pytest.approx(1.5, abs=0.05)


@pytest.mark.parametrize(("dimension", "order"), [(2, 3), (3, 4)])
def test_derivatives_are_the_limits_of_differences(rng, dimension, order):
    points = rng.normal(size=(70, dimension)) * [1, 30, 5][:dimension]
    fit = thin_plate(points, rng.normal(size=70), 1e-3, order=order, scale=True)
    at, axes = np.vstack([points[:3], points[3:6] / 2]), np.eye(dimension, dtype=int)
    for before in (0 * axes[0], axes[0], axes[1]):
        for axis in axes:
            ahead, behind = (fit.derivative(at + s * 1e-4 * axis, before) for s in (1, -1))
            assert_allclose(fit.derivative(at, before + axis), (ahead - behind) / 2e-4, atol=1e-5)


def test_derivatives_that_do_not_exist_are_refused(meuse):
    fit = thin_plate(*meuse)
    with pytest.raises(DataError, match=r"not continuous.*order=3"):
        fit.derivative(POINTS, (1, 1))
    with pytest.raises(DataError, match=r"no finite standard error.*order=3"):
        fit.derivative_error(POINTS, (1, 0))
    with pytest.raises(DataError, match=r"such as \(1, 0\)"):
        fit.derivative(POINTS)


def test_intervals_cover_frankes_function(rng):
    points = square_grid(13)
    truth = franke(points)
    first, covered, noises = thin_plate(points, truth), [], []
    for _ in range(40):
        fit = first.with_values(rng.normal(truth, 0.03))
        low, high = fit.interval(points)
        covered.append(np.sum((low < truth) & (truth < high)))
        noises.append(fit.noise)
    assert 155 <= np.median(covered) <= 166
    assert 0.022 < np.median(noises) < 0.029


def test_new_values_reuse_the_decomposition(meuse):
    points, values = meuse
    fit = thin_plate(points, values)
    reused, fresh = fit.with_values(values**2), thin_plate(points, values**2)
    assert reused._design is fit._design
    assert_allclose(reused.predict(POINTS), fresh.predict(POINTS))
    assert fit.with_smoothing(3).with_values(values**2).smoothing == 3
    with pytest.raises(DataError, match="Row 0 of the new values is missing"):
        fit.with_values([None, *values[1:]])


def test_gcv_chooses_the_order(rng):
    x = np.linspace(0, 6, 150)
    y = rng.normal(np.sin(2 * x), 0.01)
    fit = thin_plate(x, y, order="gcv")
    scores = {order: thin_plate(x, y, order=order).gcv for order in range(1, 6)}
    assert fit.order == min(scores, key=scores.get) > 2
    assert f"GCV chose order {fit.order}." in fit.notes[0]
    assert not fit.with_values(y[::-1]).notes


def test_a_chance_dip_of_gcv_near_interpolation_is_passed_over(rng):
    x = np.r_[np.linspace(0, 6, 25), 3.0001]
    y = rng.normal(np.sin(x), 0.2)
    y[-1] = y[12]
    fit = thin_plate(x, y)
    assert fit.df < 10
    assert "lower minimum" in fit.notes[0]
    assert fit.tuning.scores.min() < fit.gcv


def test_a_far_point_changes_little_until_rounding_interferes_and_that_is_said(rng):
    x = rng.uniform(0, 6, 200)
    y = rng.normal(np.sin(x), 0.1)
    near = thin_plate(x, y).predict(x)
    assert_allclose(thin_plate([*x, 1e4], [*y, 0]).predict(x), near, atol=0.01)
    with pytest.warns(FitWarning, match="very far from the rest"):
        thin_plate([*x, 1e7], [*y, 0])


def test_copied_rows_that_hide_the_noise_are_cautioned(rng):
    x = np.linspace(0, 5, 30)
    y = rng.normal(np.sin(x), 0.1)
    with pytest.warns(FitWarning, match="If they are copies"):
        thin_plate([*x, *x], [*y, *y])
    assert thin_plate([*x, *x], [*y, *(y + 1e-3)]).df > 29  # Precise replicates get no warning.


def test_values_on_the_trend_give_the_trend():
    fit = thin_plate(np.arange(9), 1e6 + 0.1 * np.arange(9))
    assert fit.predict(20) == pytest.approx(1e6 + 2, abs=1e-7)
    assert fit.df == pytest.approx(2, abs=0.01)
    assert "nothing beyond the trend" in fit.notes[0]


def test_a_reduced_basis_follows_the_full_one(rng):
    points, grid = rng.random((600, 2)), square_grid(8)
    values, weights = rng.normal(franke(points), 0.1), rng.uniform(0.5, 2, 600)
    full = thin_plate(points, values, weights=weights)
    reduced = thin_plate(points, values, weights=weights, knots=300)
    assert reduced.notes == ("Used a reduced basis, with knots at 300 of the 600 points.",)
    assert reduced.smoothing == pytest.approx(full.smoothing, rel=0.1)
    assert np.all(abs(reduced.predict(grid) - full.predict(grid)) < full.standard_error(grid) / 5)
    assert_allclose(reduced.standard_error(grid), full.standard_error(grid), rtol=0.05)
    assert weights @ reduced.residuals**2 == pytest.approx(reduced.noise**2 * reduced.residual_df)
    with pytest.warns(FitWarning, match="Pass more knots"):
        thin_plate(points, values, knots=12)


@pytest.mark.parametrize(("offset", "reused"), [(0, True), (1e12, False)])
def test_a_reduced_basis_is_reused_for_new_values_while_that_is_accurate(rng, offset, reused):
    points, grid = rng.random((300, 2)), square_grid(8)
    options = {"weights": rng.uniform(0.5, 2, 300), "knots": 80}
    first = thin_plate(points, rng.normal(points[:, 0] ** 2, 0.1), **options)
    values = rng.normal(franke(points), 0.1) + offset
    again, fresh = first.with_values(values), thin_plate(points, values, **options)
    assert (again._solution.directions is first._solution.directions) == reused
    assert_allclose([again.df, again.noise], [fresh.df, fresh.noise], rtol=1e-5)
    assert_allclose(again.interval(grid), fresh.interval(grid), rtol=0, atol=1e-6)


def test_large_data_take_a_reduced_basis_and_report_progress(rng):
    x, fractions = rng.uniform(0, 6, 5000), []
    fit = thin_plate(x, rng.normal(np.sin(x), 0.3), progress=lambda done, _: fractions.append(done))
    assert np.abs(fit.fitted - np.sin(x)).mean() < 0.025
    assert fit.noise == pytest.approx(0.3, rel=0.05)
    assert 0.5 < fractions[-1] < 1
