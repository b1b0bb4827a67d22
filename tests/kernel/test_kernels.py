import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.engine.density import grid_points
from densiwidget.engine.kernel import KERNELS, SELECTORS
from tests.kernel import kernels, naive

each_kernel = pytest.mark.parametrize("kernel", kernels.OTHERS)
each_planar = pytest.mark.parametrize("kernel", ["epanechnikov", "radial-epanechnikov"])


def planar_pdf(kernel, points, x, h):
    if kernel == "radial-epanechnikov":
        return kernels.radial_pdf(points, x, np.diag(np.square(h)))
    across, up = (kernels.terms(kernel, points[:, i], x[:, i], h[i]) for i in (0, 1))
    return (across * up).mean(axis=1)


@each_kernel
@pytest.mark.parametrize("bounds", [None, (0, None), (0, 1)])
def test_a_kernel_estimate_is_the_naive_sum(kernel, bounds):
    rng = np.random.default_rng(0)
    x, weights, points = rng.beta(0.8, 2, 40), rng.exponential(size=40), np.linspace(0, 1, 21)
    fit = dw.kde(x, 0.25, kernel, weights=weights, bounds=bounds)
    expected = kernels.pdf(kernel, points, x, 0.25, bounds, weights)
    # Between two bounds a long tail has endless images, and the naive sum stops sooner.
    tolerance = 1e-4 if "student" in kernel and bounds == (0, 1) else 1e-10
    assert_allclose(fit.pdf(points), expected, rtol=tolerance)
    assert_allclose(fit.logpdf(points), np.log(expected), atol=tolerance)
    fine = np.linspace(0.1, 0.9, 2001)
    between = integrate.trapezoid(fit.pdf(fine), fine)
    assert 1 - fit.cdf(0.1) - fit.sf(0.9) == pytest.approx(between, abs=1e-4)
    assert_allclose(fit.ppf(fit.cdf([0.1, 0.7])), [0.1, 0.7], rtol=tolerance)
    assert_allclose(
        fit.cdf(np.quantile(fit.sample(20_000, rng), [0.1, 0.5, 0.9])), [0.1, 0.5, 0.9], atol=0.01
    )
    assert pickle.loads(pickle.dumps(fit)).with_bandwidth(1).kernel == kernel


@each_kernel
@pytest.mark.parametrize("h", [1e-3, 300])
def test_large_jobs_hold_at_any_ratio_of_range_to_bandwidth(kernel, h):
    rng = np.random.default_rng(1)
    x = np.r_[np.abs(rng.standard_cauchy(20_000)), np.full(500, 0.3), 1e9]
    points = np.abs(np.r_[rng.choice(x, 5), 0, 0.3] + h * rng.normal(size=7))
    fit = dw.kde(x, h, kernel, bounds=(0, None))
    expected = kernels.pdf(kernel, points, x, h, (0, None))
    assert naive.peak_error(fit.pdf(points), expected) < (1e-3 if "student" in kernel else 1e-9)
    below = kernels.DISTRIBUTIONS[kernel].cdf
    expected = (below((points[:3, None] - x) / h) - below((-points[:3, None] - x) / h)).mean(axis=1)
    assert_allclose(fit.cdf(points[:3]), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("kernel", "order"), [("triangular", 1), ("epanechnikov", 1), ("biweight", 2), ("student-t", 3)]
)
@pytest.mark.parametrize("n", [30, 5000])
def test_derivatives_are_slopes_of_the_order_below(kernel, order, n):
    x, points = np.random.default_rng(0).exponential(size=n), np.linspace(0.01, 3, 20)
    fit = dw.kde(x, 0.3, kernel, bounds=(0, None))
    slope = (fit.derivative(points + 1e-7, order - 1) - fit.derivative(points, order - 1)) / 1e-7
    assert naive.peak_error(fit.derivative(points, order), slope) < 1e-3


def test_a_derivative_that_does_not_exist_is_refused():
    with pytest.raises(dw.DataError, match="no derivative of order 2"):
        dw.kde([1, 2, 4], 1, "epanechnikov").derivative(2)


@pytest.mark.parametrize("kernel", kernels.POLYNOMIAL)
def test_a_kernel_with_corners_shows_the_test_graph_of_the_equivalent_gaussian(kernel):
    x, points = naive.z(50), np.linspace(-3, 3, 60_001)
    roughness = integrate.trapezoid(kernels.DISTRIBUTIONS[kernel].pdf(points) ** 2, points)
    gaussian = 0.4 / (2 * np.sqrt(np.pi) * roughness) ** 0.2
    graph = dw.kde(x, 0.4, kernel).test_graph(41)
    assert "equivalent Gaussian" in graph.remark
    assert naive.peak_error(graph.values, naive.pdf(graph.points, x, gaussian, 2)) < 2e-3


def test_student_has_its_own_test_graph():
    x = naive.z(50)
    graph = dw.kde(x, 0.4, "student-t").test_graph(41)
    near = [kernels.terms("student-t", graph.points + d, x, 0.4) for d in (-1e-4, 0, 1e-4)]
    terms = np.diff(near, 2, axis=0)[0] / 1e-8
    assert not graph.remark
    assert naive.peak_error(graph.values, terms.mean(axis=1)) < 2e-3
    assert naive.peak_error(graph.noise, terms.std(axis=1) / np.sqrt(50)) < 0.01


@each_kernel
def test_modes_are_not_confused_with_corners(kernel):
    fit = dw.kde(dw.datasets.load("faithful")["eruptions"], 0.3, kernel)
    modes = fit.modes(min_mass=0.05)
    assert_allclose(modes, [1.95, 4.4], atol=0.25)
    assert fit.pdf(modes[1]) == pytest.approx(fit.grid(4096)[1].max(), rel=0.01)


@each_kernel
def test_every_selector_works_and_hides_the_rounding(kernel):
    x = np.random.default_rng(0).binomial(12, 0.5, 20_000)
    for name in (name for name, entry in SELECTORS.items() if 1 in entry.dimensions):
        with quiet():
            fit = dw.kde(x, name, kernel)
        assert 0.6 < fit.bandwidth < 2.5
        assert len(fit.modes(min_mass=0.01)) == 1


@pytest.mark.parametrize(
    ("kernel", "words"),
    [
        ("epanechnicov", "Did you mean 'epanechnikov'"),
        ("student-t(2)", "more than 2"),
        (3, "kernel"),
    ],
)
def test_a_bad_kernel_is_refused(kernel, words):
    with pytest.raises(dw.DataError, match=words):
        dw.kde([1, 2, 4], kernel=kernel)


def test_efficiencies_in_two_dimensions_are_those_of_scotts_table_iii():
    # The least error goes as the fourth power of the equivalent bandwidth. The table
    # misprints the biweight's as 1.0179: it is (25 / 343) ** (2 / 3) / 0.1710.
    names = ["epanechnikov", "biweight", "gaussian", "rectangular"]
    best = dw.bandwidth(dw.datasets.load("faithful"), kernel="radial-epanechnikov")[0]
    ratios = [dw.bandwidth(dw.datasets.load("faithful"), kernel=name)[0] / best for name in names]
    assert_allclose(np.power(ratios, 4), [1.0121, 1.0202, 1.0819, 1.1157], atol=3e-4)


@each_planar
def test_two_dimensions(kernel):
    x, h = dw.datasets.load("faithful").to_numpy(float), (0.25, 4)
    fit = dw.kde(x, h, kernel)
    assert_allclose(fit.pdf(x), planar_pdf(kernel, x, x, h), rtol=1e-10)
    draws = fit.sample(10_000, rng=0)
    assert_allclose(draws.var(axis=0), x.var(axis=0) + np.square(h), rtol=0.03)
    for contour in fit.contours([0.3, 0.9]):
        assert (fit.pdf(draws) > contour.level).mean() == pytest.approx(
            contour.probability, abs=0.02
        )
    assert_allclose(fit.modes(min_mass=0.1), [[1.95, 53], [4.4, 80.5]], rtol=0.05)

    ys = np.linspace(20, 120, 1001)
    joint = fit.pdf(np.column_stack([np.full_like(ys, 4), ys]))
    assert fit.marginal(0).pdf(4) == pytest.approx(integrate.trapezoid(joint, ys), rel=1e-4)
    assert_allclose(fit.conditional(0, 4, ys), joint / fit.marginal(0).pdf(4))
    assert stats.kstest(draws[:1000, 0], fit.marginal(0).cdf).pvalue > 1e-3
    assert_array_equal(fit.conditional(0, 99, ys), 0)
    assert "equivalent Gaussian" in fit.test_graph(16).remark
    slope = (fit.pdf(np.add(draws[:9], [0, 1e-7])) - fit.pdf(draws[:9])) / 1e-7
    assert_allclose(fit.derivative(draws[:9], (0, 1)), slope, atol=1e-7)


@each_planar
def test_pictures_of_large_data_in_two_dimensions_are_close_and_reflected(kernel):
    x, h = np.abs(np.random.default_rng(0).normal(size=(6000, 2))), (0.2, 0.3)
    fit = dw.kde(x, h, kernel, bounds=[(0, None), None])
    axes, values = fit.grid(9, [(0, 2), (-0.5, 2)])
    points = grid_points(axes).reshape(-1, 2)
    expected = 2 * planar_pdf(kernel, points, np.r_[x, x * [-1, 1]], h)
    assert naive.peak_error(fit.pdf(points), expected) < 1e-10
    assert naive.peak_error(values.ravel(), expected) < 2e-3


@pytest.mark.parametrize("kernel", [name for name, k in KERNELS.items() if 3 in k.dimensions])
def test_three_dimensions_have_unit_mass_and_the_stated_variance(kernel):
    fit = dw.kde(np.eye(4, 3) * 1e-6, (1, 2, 3), kernel)
    rng = np.random.default_rng(0)
    assert_allclose(fit.sample(20_000, rng).std(axis=0), [1, 2, 3], rtol=0.02)
    spread = stats.multivariate_normal(cov=np.diag([2, 8, 18]))
    points = spread.rvs(20_000, rng)
    assert (fit.pdf(points) / spread.pdf(points)).mean() == pytest.approx(1, abs=0.03)
