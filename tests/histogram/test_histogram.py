import numpy as np
import pytest
from scipy import stats

import densiwidget as dw
from densiwidget.data.sample import as_sample
from densiwidget.engine.histogram.bins import Bins, rows_of
from densiwidget.engine.histogram.widths import score

X = np.random.default_rng(0).normal(size=300)
XY = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 1.4], [1.4, 4]], 400)


def from_counts(counts, estimator=dw.histogram):
    """Fit unit bins from 0 that hold these counts."""
    counts = np.array(counts)
    centres = np.argwhere(counts) + 0.5
    return estimator(centres, width=1, origin=0, counts=counts[counts > 0])


def area(ring):
    x, y = ring.T
    return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def test_heights_are_numpys():
    fit = dw.histogram(X, 0.4, origin=0.1)
    np.testing.assert_allclose(fit.heights, np.histogram(X, fit.edges, density=True)[0])
    np.testing.assert_allclose(np.diff(fit.edges), 0.4)
    assert np.isclose(fit.edges, 0.1).any()
    fit = dw.histogram(XY, (0.5, 1))
    np.testing.assert_allclose(fit.heights, np.histogram2d(*XY.T, fit.edges, density=True)[0])


def test_scotts_rules():
    s, squared = XY.std(axis=0, ddof=1), np.corrcoef(XY.T)[0, 1] ** 2
    assert dw.histogram(X, "scott").width == pytest.approx(3.5 * X.std(ddof=1) * 300 ** (-1 / 3))
    assert dw.frequency_polygon(X, "scott").width == pytest.approx(2.15 * X.std(ddof=1) * 300**-0.2)
    expected = 3.5 * s * 400**-0.25 * (1 - squared) ** (3 / 8)
    np.testing.assert_allclose(dw.histogram(XY, "scott").width, expected)
    with pytest.warns(dw.FitWarning, match="far from it"):
        dw.histogram(np.r_[X, 1e4], "scott")


def test_the_bivariate_polygons_rule_minimises_its_asymptotic_error():
    # The variance and squared bias of a bilinear blend, with the normal's curvatures by quadrature.
    covariance, grid = np.corrcoef(XY.T), np.linspace(-7, 7, 281)
    points = np.stack(np.meshgrid(grid, grid), axis=-1)
    precision, density = (
        np.linalg.inv(covariance),
        stats.multivariate_normal(cov=covariance).pdf(points),
    )
    fxx, fyy = np.moveaxis((points @ precision) ** 2 - precision.diagonal(), -1, 0) * density
    bias = (49 / 2880 * (fxx**2 + fyy**2) + fxx * fyy / 32).sum() * 0.05**2
    widths = np.linspace(0.2, 1.2, 1001)
    best = widths[np.argmin(4 / 9 / (400 * widths**2) + bias * widths**4)]
    found = dw.frequency_polygon(XY, "scott").width / XY.std(axis=0, ddof=1)
    np.testing.assert_allclose(found, best, rtol=0.005)


@pytest.mark.parametrize("estimator", [dw.histogram, dw.frequency_polygon])
@pytest.mark.parametrize("x", [X[:25], XY[:25]], ids=["1", "2"])
def test_the_criterion_is_that_of_leaving_each_one_out(estimator, x):
    def fit(rows):
        return estimator(rows, 1, origin=0)

    whole, middles = fit(x), np.arange(-10, 10, 0.02) + 0.01
    grid = middles if x.ndim == 1 else np.stack(np.meshgrid(middles, middles), axis=-1)
    left_out = [fit(np.delete(x, i, axis=0)).pdf(x[i]) for i in range(len(x))]
    direct = (whole.pdf(grid) ** 2).sum() * 0.02**x.ndim - 2 * np.mean(left_out)
    bins = Bins(whole.bin_edges, rows_of(as_sample(x)))
    assert score(bins, polygon=not whole.flat) == pytest.approx(direct, abs=2e-5)


def test_cross_validation_is_near_the_best_width_and_is_not_swayed_by_a_gap():
    x = np.random.default_rng(2).normal(size=20_000)
    assert 0.6 < dw.histogram(x).width / (3.49 * 20_000 ** (-1 / 3)) < 1.6
    assert dw.histogram(np.r_[X, X + 50]).width < 1


def test_van_ryzins_bins():
    fit, ordered = dw.histogram(X, per_bin=40), np.sort(X)
    np.testing.assert_array_equal(fit.edges, np.r_[ordered[::40], ordered[-1]])
    np.testing.assert_allclose(fit.heights * np.diff(fit.edges) * 300, [40] * 7 + [20])
    for x in (X, XY):
        automatic = dw.histogram(x, per_bin="auto")
        assert 10 < automatic.per_bin == automatic.tuning.automatic < 100
    margin = automatic.marginal(1)
    assert margin.cdf(automatic.edges[1][1]) == pytest.approx(automatic.per_bin / 400)


def test_a_few_values_left_over_join_the_last_of_van_ryzins_bins():
    fit = dw.histogram(np.r_[X, 5, 5.0001], per_bin=30)
    np.testing.assert_allclose(fit.heights * np.diff(fit.edges) * 302, [30] * 9 + [32])


@pytest.mark.parametrize("x", [[0, 1], [0, 0, 0, 0, 1], [1, 2, 4, 7, 11], X.round()])
def test_van_ryzins_bins_survive_ties_and_tiny_samples(x):
    fit = dw.histogram(x, per_bin="auto")
    assert fit.heights @ np.diff(fit.edges) == pytest.approx(1)


@pytest.mark.parametrize("estimator", [dw.histogram, dw.frequency_polygon])
def test_bins_span_whole_steps_of_rounded_data(estimator):
    fit = estimator(np.random.default_rng(1).binomial(12, 0.5, 20_000) / 10)
    assert fit.modes() == pytest.approx([0.6])
    np.testing.assert_allclose(fit.edges * 10 % 1, 0.5)
    assert "rounded to a step of 0.1" in fit.notes[0]


@pytest.mark.parametrize("estimator", [dw.histogram, dw.frequency_polygon])
@pytest.mark.parametrize("far", [1e4, -1e37])
def test_an_outlier_costs_only_its_own_bins(estimator, far):
    fit = estimator(np.r_[X, far])
    assert len(fit.edges) < 40
    assert fit.pdf(0) == pytest.approx(0.4, rel=0.2)
    assert np.trapezoid(*fit.grid()[::-1]) == pytest.approx(1, abs=1e-3)
    assert fit.modes()[0 if far < 0 else -1] == pytest.approx(far, rel=1e-3)


@pytest.mark.parametrize("estimator", [dw.histogram, dw.frequency_polygon])
def test_a_flat_top_is_one_mode_and_a_shelf_is_none(estimator):
    fit = from_counts([2, 2, 5, 5, 5, 3, 3, 4, 0, 1], estimator)
    assert fit.modes().tolist() == [3.5, 7.5, 9.5]
    assert fit.modes(min_mass=0.05).tolist() == [3.5, 7.5]
    points, values = fit.grid(64)
    assert len(points) == 64
    assert (np.diff(points) > 0).all()
    assert np.trapezoid(values, points) == pytest.approx(1, abs=1e-12)


def test_modes_in_two_dimensions():
    counts = [[5, 5, 1, 0], [5, 5, 1, 1], [1, 1, 2, 1], [3, 1, 1, 1]]
    assert from_counts(counts).modes().tolist() == [[1, 1], [3.5, 0.5]]
    polygon = from_counts(counts, dw.frequency_polygon)
    assert polygon.modes().tolist() == [[1, 1], [2.5, 2.5], [3.5, 0.5]]
    ring = from_counts([[4, 4, 4], [4, 1, 4], [4, 4, 4]])
    assert ring.pdf(ring.modes()) == pytest.approx([4 / 33])


def test_a_histograms_contours_follow_its_bins():
    fit = from_counts([[4, 4, 4, 2], [4, 1, 4, 2], [4, 4, 4, 3]])
    (contour,) = fit.contours([0.8])
    assert sorted(map(area, contour.rings)) == pytest.approx([-1, 9])
    np.testing.assert_array_equal(np.concatenate(contour.rings) % 1, 0)
    assert sum(map(area, fit.contours([0.999])[0].rings)) == pytest.approx(12)


@pytest.mark.parametrize("width", ["auto", 0.02])
def test_a_polygons_contours_hold_their_probability(width):
    fit = dw.frequency_polygon(XY, width)
    draws = fit.sample(100_000, rng=0)
    for contour in fit.contours([0.3, 0.9]):
        assert np.mean(fit.pdf(draws) >= contour.level) == pytest.approx(
            contour.probability, abs=0.005
        )
        np.testing.assert_allclose(fit.pdf(np.concatenate(contour.rings)), contour.level, rtol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"width": "scot"}, "scott"),
        ({"width": -1}, "positive"),
        ({"width": (1, 2)}, "one per axis"),
        ({"adjust": 0}, "positive"),
        ({"origin": np.inf}, "finite"),
        ({"per_bin": 0}, "whole number"),
        ({"per_bin": 5, "width": 1}, "Leave out"),
        ({"x": np.eye(4)[:, :3]}, "one or two variables"),
        ({"x": XY, "width": 1e-5}, "over the limit"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(dw.DataError, match=message):
        dw.histogram(**{"x": X, **arguments})


@pytest.mark.parametrize("estimator", [dw.histogram, dw.frequency_polygon])
def test_a_pole_does_not_narrow_the_bins_without_end(estimator):
    x = np.random.default_rng(0).random(20_000) ** 4
    with pytest.warns(dw.FitWarning, match="chases a sharp peak"):
        fit = estimator(x)
    assert np.count_nonzero(fit.heights) < len(x) / 5
