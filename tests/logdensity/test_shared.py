"""What the three flexible estimators have in common."""

import gc
import weakref

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample
from tests.test_estimators import HARD, two_groups

flexible = pytest.mark.parametrize(
    "estimator", [dw.logspline, dw.spline_density, dw.penalized_likelihood]
)


@flexible
def test_an_outlier_or_long_tails_leave_the_bulk_alone(estimator):
    assert 0.33 < estimator(HARD["outlier"]).pdf(0) < 0.42
    cauchy = estimator(HARD["cauchy"])
    assert cauchy.pdf(0) == pytest.approx(0.318, rel=0.15)
    assert "asinh" in cauchy.notes[0]
    assert cauchy.grid()[1].max() == pytest.approx(cauchy.pdf(0), rel=0.05)


@flexible
def test_far_clusters_are_two_modes(estimator):
    fit = estimator(HARD["far clusters"])
    np.testing.assert_allclose(fit.modes(), [0, 50], atol=0.3)
    np.testing.assert_allclose(fit.pdf(fit.modes()), 0.1995, rtol=0.2)


@flexible
@pytest.mark.parametrize("row", ["binomial", "rounded"])
def test_rounding_makes_no_modes(estimator, row):
    fit = estimator(HARD[row])
    assert len(fit.modes()) == 1
    assert "step of 1," in fit.notes[0]


@flexible
def test_a_point_mass_is_a_bump_and_a_caution(estimator):
    with pytest.warns(dw.FitWarning, match=r"point mass at 0 \(80%"):
        assert 0.1 < estimator(HARD["point mass"]).pdf(0) < 2


@flexible
def test_the_height_at_a_bound(estimator):
    x = -np.log1p(-(np.arange(500) + 0.5) / 500)
    fit = estimator(x, bounds=(0, None))
    assert fit.pdf(0) == pytest.approx(1, rel=0.15)
    assert fit.modes(min_mass=0.1).tolist() == pytest.approx([0], abs=1e-9)


@flexible
@pytest.mark.parametrize(
    ("counts", "bounds"),
    [([150, 181, 108, 43, 13, 4, 1], (0, None)), ([100, 200, 200, 100], (0, 3))],
    ids=["poisson", "uniform"],
)
def test_rounded_values_on_a_bound_keep_their_probabilities(estimator, counts, bounds):
    values = np.arange(len(counts))
    fit = estimator(values, counts=counts, bounds=bounds)
    cells = fit.cdf(values + 0.5) - fit.cdf(values - 0.5)
    np.testing.assert_allclose(cells, np.divide(counts, sum(counts)), atol=0.05)


def test_counts_on_a_bound_raise_no_ridge_in_two_variables():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.poisson(1.2, 600), rng.normal(size=600)])
    fit = dw.spline_density(x, bounds=[(0, None), (None, None)])
    # The probability of each count, over its cell's width, times the normal's peak.
    at_zero, *beside = np.array([0.301 / 0.5, 0.361, 0.217]) * 0.399
    np.testing.assert_allclose(fit.pdf([[1, 0], [2, 0]]), beside, rtol=0.2)
    assert beside[0] < fit.pdf([0, 0]) < 1.2 * at_zero


def test_a_bound_half_a_step_out_is_advised_for_counts_and_keeps_their_probabilities():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.poisson(1.2, 2000), rng.normal(size=2000)])
    assert "half a step further out" in dw.spline_density(x[:, 0], bounds=(0, None)).notes[1]
    fit = dw.spline_density(x, bounds=[(-0.5, None), (None, None)])
    cells = np.diff(fit.marginal(0).cdf(np.arange(4) - 0.5))
    np.testing.assert_allclose(cells, [np.mean(x[:, 0] == k) for k in range(3)], rtol=0.05)


@pytest.mark.parametrize(
    "estimator", [dw.logspline, dw.spline_density, dw.penalized_likelihood, dw.mixture, dw.sieve]
)
def test_blas_has_one_thread_until_the_last_fit_ends(estimator):
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    def fit_another_and_cancel(*_):
        dw.logspline(two_groups(1))
        raise InterruptedError(threads())

    with threadpool_limits(2, "blas"):
        before = threads()
        with pytest.raises(InterruptedError, match=r"^\{1\}$"):
            estimator(two_groups(1), progress=fit_another_and_cancel)
        assert threads() == before


@flexible
def test_reports_progress_and_can_be_cancelled(estimator):
    def cancel(fraction, _):
        assert 0 <= fraction <= 1
        raise InterruptedError

    sample = as_sample(two_groups(1))
    with pytest.raises(InterruptedError):
        estimator(sample, progress=cancel)
    assert estimator(sample).pdf(0) == estimator(two_groups(1)).pdf(0)


@flexible
def test_shared_work_dies_with_the_sample(estimator):
    fit = estimator(two_groups(1))
    assert fit.tuning
    sample = weakref.ref(fit.data)
    del fit
    gc.collect()
    assert sample() is None


@flexible
def test_too_many_columns_are_referred_to_kde(estimator):
    with pytest.raises(dw.DataError, match=r"at most.*kde"):
        estimator(np.random.default_rng(0).normal(size=(30, 3)))


@pytest.mark.parametrize("estimator", [dw.logspline, dw.spline_density])
@pytest.mark.parametrize("transform", ["none", "asinh"])
def test_the_test_graph_is_the_second_derivative(estimator, transform):
    fit = estimator(10 * two_groups(1), transform=transform)
    graph = fit.test_graph(50, (-20, 60))
    expected = np.diff(fit.pdf(graph.points + np.c_[-1:2] / 100), 2, axis=0)[0] * 100**2
    np.testing.assert_allclose(graph.values, expected, atol=0.02 * np.abs(expected).max())


def test_the_test_graph_of_two_variables_is_the_laplacian_in_quartile_ranges():
    x = two_groups(2) * [1, 100]
    fit, ranges = dw.spline_density(x, 1e-3), np.ptp(np.quantile(x, [0.25, 0.75], axis=0), axis=0)
    graph = fit.test_graph(12, [(-1, 5), (-100, 500)])
    points, steps = (
        np.stack(np.meshgrid(*graph.points, indexing="ij"), axis=-1),
        np.diag(ranges) / 25,
    )
    expected = (
        sum(fit.pdf(points + s) - 2 * fit.pdf(points) + fit.pdf(points - s) for s in steps) * 25**2
    )
    np.testing.assert_allclose(graph.values, expected, atol=0.1 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("estimator", "dimension", "options"),
    [
        (dw.logspline, 1, {"knots": [0.1, 0.3, 0.5, 0.7, 0.9]}),
        (dw.spline_density, 1, {"smoothing": 1e-4}),
        (dw.spline_density, 2, {"smoothing": 1e-2}),
        (dw.penalized_likelihood, 1, {"smoothing": 1e-2, "intervals": 30}),
    ],
)
def test_the_noise_band_is_the_spread_between_samples(estimator, dimension, options):
    rng, bounds, window = (
        np.random.default_rng(0),
        [(0, 1)] * dimension,
        np.squeeze([(0.3, 0.7)] * dimension),
    )
    with quiet():
        fits = (
            estimator(rng.beta(2, 2, (500, dimension)), bounds=bounds, **options) for _ in range(20)
        )
        graphs = [fit.test_graph(5, window) for fit in fits]
    spread = np.var([graph.values for graph in graphs], axis=0, ddof=1).mean()
    assert np.sqrt(np.mean([graph.noise**2 for graph in graphs]) / spread) == pytest.approx(
        1, abs=0.3
    )


@pytest.mark.parametrize("estimator", [dw.spline_density, dw.penalized_likelihood])
def test_contours_and_slices_follow_the_bulk_past_an_outlier(estimator):
    rng = np.random.default_rng(0)
    fit = estimator(np.column_stack([HARD["outlier"], rng.normal(size=200)]))
    (contour,) = fit.contours([0.5])
    assert contour.level == pytest.approx(0.5 / (2 * np.pi), rel=0.3)
    np.testing.assert_allclose(fit.pdf(np.concatenate(contour.rings)), contour.level, rtol=0.03)
    ys = np.linspace(-6, 6, 600)
    assert np.trapezoid(fit.conditional(0, 0.5, ys), ys) == pytest.approx(1, abs=1e-3)
    with pytest.raises(dw.DataError, match="density is zero"):
        fit.conditional(1, 50, ys)
