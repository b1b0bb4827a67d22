import pickle

import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, special, stats

import densiwidget as dw
from densiwidget.engine.density import grid_points
from tests.kernel import naive

BOUNDS = [None, [(0, None), (0, 1)]]


def skewed(n):
    rng = np.random.default_rng(n)
    x = rng.exponential(size=n)
    return np.column_stack([x, rng.beta(1 + x, 2)])


@pytest.fixture(scope="module")
def faithful():
    return dw.datasets.load("faithful").to_numpy(float)


@pytest.mark.parametrize("bounds", BOUNDS)
def test_small_jobs_equal_the_naive_sum(bounds):
    x, points, h = skewed(80), skewed(30), (0.3, 0.1)
    fit = dw.kde(x, h, bounds=bounds)
    expected = naive.product_pdf(points, x, h, None, bounds)
    assert_allclose(fit.pdf(points), expected, rtol=1e-10)
    assert_allclose(fit.logpdf(points), np.log(expected), atol=1e-10)
    expected = naive.product_pdf(points, x, h, (1, 2), bounds)
    assert_allclose(fit.derivative(points, (1, 2)), expected, rtol=1e-9)


@pytest.mark.parametrize("h", [(1e-4, 2e-3), (0.075, 0.0373), (0.3, 50), (1e3, 1e3)])
@pytest.mark.parametrize("shape", ["cauchy", "heaps"])
def test_binned_sums_hold_at_any_ratio_of_range_to_bandwidth(shape, h):
    rng = np.random.default_rng(1)
    size = (20_500, 2)
    x = rng.standard_cauchy(size) if shape == "cauchy" else rng.poisson(1, size) * 0.37
    points = rng.choice(x, 16) + h * rng.normal(size=(16, 2)) / 2
    assert naive.peak_error(dw.kde(x, h).pdf(points), naive.product_pdf(points, x, h)) < 1e-3


@pytest.mark.parametrize("bounds", BOUNDS)
def test_grid_has_the_first_variable_on_its_first_axis(bounds):
    x, h = skewed(100), (0.3, 0.1)
    axes, values = dw.kde(x, h, bounds=bounds).grid(101)
    points = grid_points(axes)[::10, ::10].reshape(-1, 2)
    expected = naive.product_pdf(points, x, h, None, bounds)
    assert naive.peak_error(values[::10, ::10].ravel(), expected) < 1e-3


def test_the_contours_of_one_bump_are_its_ellipses():
    fit = dw.kde([[0, 0], [1e-6, 0], [0, 1e-6]], (1, 3))
    for contour in fit.contours([0.1, 0.5, 0.9, 0.99]):
        (ring,) = contour.rings
        inside = stats.rayleigh.cdf(np.hypot(ring[:, 0], ring[:, 1] / 3))
        assert_allclose(inside, contour.probability, atol=0.01)
        assert contour.level == pytest.approx((1 - contour.probability) / (6 * np.pi), rel=0.05)


@pytest.mark.parametrize("shape", ["plain", "bounded", "ring", "cauchy"])
def test_contours_enclose_their_probability(shape):
    rng, x = np.random.default_rng(0), skewed(300)
    if shape == "ring":
        angles = rng.uniform(0, 2 * np.pi, 300)
        x = np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.05, (300, 2))
    elif shape == "cauchy":
        x = rng.standard_cauchy((300, 2))
    fit = dw.kde(x, bounds=BOUNDS[1] if shape == "bounded" else None)
    draws = fit.sample(20_000, rng)
    for contour in fit.contours([0.25, 0.6, 0.95]):
        winding = sum(
            np.sign(naive.area(ring)) * Path(ring).contains_points(draws) for ring in contour.rings
        )
        assert set(winding) == {0, 1}
        assert winding.mean() == pytest.approx(contour.probability, abs=0.015)
        assert all((ring[0] == ring[-1]).all() for ring in contour.rings)


@pytest.mark.parametrize("h", [(0.12, 2), (0.155, 2.4), (0.3, 5), (2, 30)])
def test_modes_are_the_local_maxima(faithful, h):
    xs, ys = np.linspace(1, 6, 1001), np.linspace(35, 105, 1001)
    values = naive.terms(xs, faithful[:, 0], h[0]) @ naive.terms(ys, faithful[:, 1], h[1]).T
    i, j = np.nonzero((values == ndimage.maximum_filter(values, 9)) & (values > 1e-6))
    expected, found = np.column_stack([xs[i], ys[j]]), dw.kde(faithful, h).modes()
    assert len(found) == len(expected)
    assert np.abs((found[:, None] - expected) / h).max(axis=2).min(axis=0).max() < 0.05


def test_a_slanting_ridge_has_one_mode():
    along, across = (axis.ravel() for axis in np.meshgrid(naive.z(300), 0.1 * naive.z(15)))
    x = np.column_stack([along + across, 0.7 * along - across])
    assert_allclose(dw.kde(x, 0.2).modes(min_mass=0.01), [[0, 0]], atol=0.05)


@pytest.mark.parametrize("bounds", BOUNDS)
def test_marginals_and_conditionals(bounds):
    x, h, points = skewed(100), (0.3, 0.1), np.linspace(0, 1, 21)
    fit, (first, second) = dw.kde(x, h, bounds=bounds), bounds or (None, None)
    assert_allclose(fit.marginal(1).pdf(points), naive.pdf(points, x[:, 1], 0.1, 0, second))
    for value in (0.5, x[:, 0].max() + 3):
        (nearness,) = naive.terms(value, x[:, 0], 0.3, 0, first)
        expected = naive.pdf(points, x[:, 1], 0.1, 0, second, nearness)
        assert naive.peak_error(fit.conditional(0, value, points), expected) < 1e-3


def test_a_conditional_of_binned_data_is_a_density_even_far_from_them():
    x, points = np.random.default_rng(0).normal(size=(25_000, 2)), np.linspace(-6, 6, 121)
    fit = dw.kde(x, 0.2)
    for value in (0, 3.5, 40):
        weights = special.softmax(stats.norm.logpdf(value, x[:, 1], 0.2))
        expected = naive.pdf(points[::5], x[:, 0], 0.2, weights=weights)
        assert naive.peak_error(fit.conditional(1, value, points)[::5], expected) < 3e-3


@pytest.mark.parametrize("bounds", BOUNDS)
def test_test_graph_is_the_laplacian_with_its_standard_error(bounds):
    x, h = skewed(100), (0.3, 0.1)
    graph = dw.kde(x, h, bounds=bounds).test_graph(12, [(0, 3), (0, 1)])
    points = grid_points(graph.points).reshape(-1, 2)
    terms = h[0] ** 2 * naive.product_terms(points, x, h, (2, 0), bounds)
    terms += h[1] ** 2 * naive.product_terms(points, x, h, (0, 2), bounds)
    assert naive.peak_error(graph.values.ravel(), terms.mean(axis=1)) < 0.01
    assert naive.peak_error(graph.noise.ravel(), terms.std(axis=1) / 10) < 0.03


def test_four_dimensions_are_summed_exactly_and_sampled():
    rng = np.random.default_rng(0)
    x, points = rng.normal(size=(200, 4)) * [1, 2, 3, 4], rng.normal(size=(2, 5, 4))
    fit = dw.kde(x)
    expected = naive.product_pdf(points.reshape(-1, 4), x, fit.bandwidth).reshape(2, 5)
    assert_allclose(fit.pdf(points), expected, rtol=1e-10)
    spread = fit.sample(40_000, rng).var(axis=0)
    assert_allclose(spread, x.var(axis=0) + fit.bandwidth**2, rtol=0.03)
    with pytest.raises(dw.DataError, match="two variables"):
        fit.contours([0.5])


def test_pickling(faithful):
    fit = dw.kde(faithful)
    fit.contours([0.5])
    assert_array_equal(pickle.loads(pickle.dumps(fit)).pdf(faithful), fit.pdf(faithful))
    assert len(pickle.dumps(fit)) < 2 * faithful.nbytes


def test_points_need_one_coordinate_per_variable(faithful):
    with pytest.raises(dw.DataError, match="last axis"):
        dw.kde(faithful, 1).pdf([1, 2, 3])
