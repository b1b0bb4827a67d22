import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import densiwidget as dw
from tests.kernel import naive

BOUNDS = [None, (0, None), (None, 1), (0, 1)]


def beta_sample(n):
    return np.random.default_rng(n).beta(0.8, 2, n)


@pytest.mark.parametrize("bounds", BOUNDS)
@pytest.mark.parametrize("h", [0.01, 0.2, 1.5])
def test_small_jobs_equal_the_naive_sum(bounds, h):
    x, points = beta_sample(60), np.linspace(0, 1, 41)
    weights = np.random.default_rng(0).exponential(size=60)
    fit = dw.kde(x, h, weights=weights, bounds=bounds)
    expected = naive.pdf(points, x, h, 0, bounds, weights)
    assert_allclose(fit.pdf(points), expected, rtol=1e-10)
    assert_allclose(fit.logpdf(points), np.log(expected), atol=1e-10)
    for order in (1, 2, 3):
        expected = naive.pdf(points, x, h, order, bounds, weights)
        assert_allclose(fit.derivative(points, order), expected, 1e-10, 1e-12 / h ** (order + 1))


@pytest.mark.parametrize("h", [1e-7, 3e-3, 0.125, 1e4])
@pytest.mark.parametrize("shape", ["cauchy", "heaps"])
def test_binned_sums_hold_at_any_ratio_of_range_to_bandwidth(shape, h):
    rng = np.random.default_rng(1)
    x = rng.standard_cauchy(21_000) if shape == "cauchy" else rng.poisson(2, 21_000) * 0.37
    x[0] = 1e9
    points = np.r_[rng.choice(x, 12) + h * rng.normal(size=12), x[:3]]
    fit = dw.kde(x, h)
    for order in (0, 1, 2):
        assert (
            naive.peak_error(fit.derivative(points, order), naive.pdf(points, x, h, order)) < 1e-3
        )


@pytest.mark.parametrize("bounds", BOUNDS[1:])
@pytest.mark.parametrize("h", [0.003, 0.11, 2])
def test_binned_sums_are_reflected(bounds, h):
    x = beta_sample(400)
    points, values = dw.kde(x, h, bounds=bounds).grid(1001, (0, 1))
    assert naive.peak_error(values[::20], naive.pdf(points[::20], x, h, 0, bounds)) < 1e-3


def test_logpdf_of_binned_data_is_right_in_the_far_tails():
    x, points = naive.z(30_000), np.array([0, 3, 4.5, 6, 50, -1e6])
    expected = special.logsumexp(stats.norm.logpdf(points[:, None], x, 0.1), axis=1, b=1 / len(x))
    assert_allclose(dw.kde(x, 0.1).logpdf(points), expected, rtol=1e-3)


@pytest.mark.parametrize("bounds", BOUNDS)
@pytest.mark.parametrize(("n", "tolerance"), [(50, 1e-9), (5000, 1e-5)])
def test_probabilities_integrate_the_density(bounds, n, tolerance):
    x, h, points = beta_sample(n), 0.15, np.array([0.001, 0.3, 0.8, 0.999])
    fit, images = dw.kde(x, h, bounds=bounds), naive.images(x, bounds).ravel()
    low = fit.data.bounds[0][0]
    between = special.ndtr((points[:, None] - images) / h) - special.ndtr((low - images) / h)
    assert_allclose(fit.cdf(points), between.sum(axis=1) / n, atol=tolerance)
    assert_allclose(fit.sf(points), 1 - between.sum(axis=1) / n, atol=tolerance)
    assert_allclose(fit.ppf(fit.cdf(points)), points, atol=1e-8)
    assert_array_equal(fit.ppf([0, 1]), fit.data.bounds[0])


def test_tiny_tail_probabilities_keep_their_digits():
    x = naive.z(40)
    fit = dw.kde(x, 0.3)
    assert_allclose(fit.sf(9), stats.norm.sf(9, x, 0.3).mean(), rtol=1e-9)
    assert_allclose(fit.cdf(fit.ppf(1e-40)), 1e-40, rtol=1e-8)


@pytest.mark.parametrize("bounds", BOUNDS)
def test_draws_follow_the_distribution(bounds):
    fit = dw.kde(beta_sample(30), 0.4, weights=np.arange(30.0) + 1, bounds=bounds)
    draws = fit.sample(4000, rng=0)
    assert stats.kstest(draws, fit.cdf).pvalue > 1e-3
    assert_array_equal(draws, fit.sample(4000, rng=0))


@pytest.mark.parametrize("h", [150, 474, 1000, 5000])
def test_modes_are_the_local_maxima(h):
    x = dw.datasets.load("galaxies")["velocity"].to_numpy(float)
    points = np.linspace(5000, 40_000, 7001)
    values = naive.pdf(points, x, h)
    expected = points[1:-1][(values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])]
    assert_allclose(dw.kde(x, h).modes(), expected, atol=5)


def test_modes_with_little_mass_can_be_left_out():
    fit = dw.kde(np.r_[naive.z(199), 1e4], 0.4)
    assert_allclose(fit.modes(), [0, 1e4], atol=0.01)
    assert_allclose(fit.modes(min_mass=0.01), [0], atol=0.01)


def test_a_mode_can_lie_on_a_bound():
    x = stats.expon.ppf((np.arange(500) + 0.5) / 500)
    assert dw.kde(x, 0.7, bounds=(0, None)).modes().tolist() == [0]


def test_a_plateau_is_one_mode():
    assert len(dw.kde(np.linspace(0, 100, 30_000), 1).modes()) == 1


@pytest.mark.parametrize("bounds", [None, (0, 1)])
@pytest.mark.parametrize("weighted", [False, True])
def test_test_graph_is_the_second_derivative_with_its_standard_error(bounds, weighted):
    x, h = beta_sample(200), 0.06
    weights = np.random.default_rng(0).exponential(size=200) if weighted else np.ones(200)
    graph = dw.kde(x, h, weights=weights, bounds=bounds).test_graph(61, (0, 1))
    terms, mass = naive.terms(graph.points, x, h, 2, bounds), weights / weights.sum()
    values = terms @ mass
    assert naive.peak_error(graph.values, values) < 2e-3
    assert naive.peak_error(graph.noise, np.sqrt((terms - values[:, None]) ** 2 @ mass**2)) < 0.01
    assert not graph.remark


def test_test_graph_noise_is_the_spread_over_samples():
    rng = np.random.default_rng(0)
    graphs = [dw.kde(rng.normal(size=300), 0.3).test_graph(5, (-1.5, 1.5)) for _ in range(200)]
    spread = np.std([graph.values for graph in graphs], axis=0)
    assert_allclose(np.mean([graph.noise for graph in graphs], axis=0), spread, rtol=0.15)


def test_default_grid_holds_all_the_mass_despite_an_outlier():
    points, values = dw.kde(np.r_[naive.z(199), 1e4]).grid()
    assert len(points) == 1024
    assert integrate.trapezoid(values, points) == pytest.approx(1, abs=1e-3)


def test_a_fit_is_immutable_picklable_and_independent_of_its_input():
    x = beta_sample(100)
    fit = dw.kde(x, bounds=(0, 1))
    before = fit.pdf([0.1, 0.5])
    x[:] = 0
    copy = pickle.loads(pickle.dumps(fit))
    assert_array_equal(copy.pdf([0.1, 0.5]), before)
    assert repr(copy) == repr(fit)
    assert "\n" not in repr(fit)
    assert_allclose(fit.covariance, [[fit.bandwidth**2]])
    with pytest.raises(AttributeError):
        fit.bandwidths = (1.0,)


def test_with_bandwidth_keeps_everything_else():
    x, options = beta_sample(100), {"weights": np.arange(100.0), "bounds": (0, 1)}
    fit = dw.kde(x, **options)
    for bandwidth in (0.3, "scott"):
        expected = dw.kde(x, bandwidth, **options).pdf([0, 0.5])
        assert_array_equal(fit.with_bandwidth(bandwidth).pdf([0, 0.5]), expected)


@pytest.mark.parametrize("bandwidth", [0, -1, np.nan, np.inf, [1, 2], "sj", None, {}])
def test_a_bad_bandwidth_is_refused(bandwidth):
    with pytest.raises(dw.DataError, match="bandwidth"):
        dw.kde([1, 2, 4], bandwidth)


@pytest.mark.parametrize(
    ("method", "arguments", "words"),
    [
        ("ppf", [90], "between 0 and 1"),
        ("grid", [1], "grid size"),
        ("grid", [10, (2, 1)], "window"),
        ("sample", [-1], "size"),
        ("sample", [1, 0.5], "rng"),
        ("modes", [None], "min_mass"),
        ("band", [[0.5, 0.9]], "level"),
        ("derivative", [0, 1.5], "order"),
        ("pdf", ["a"], "numbers"),
    ],
)
def test_bad_arguments_are_named(method, arguments, words):
    with pytest.raises(dw.DataError, match=words):
        getattr(dw.kde([1, 2, 4], 1), method)(*arguments)
