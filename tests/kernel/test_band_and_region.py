import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.engine.registry import estimators_for
from tests.kernel import naive


@pytest.mark.parametrize("simultaneous", [False, True])
def test_a_band_covers_the_blurred_density_as_often_as_it_says(simultaneous):
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        fit = dw.kde(rng.normal(size=300), 0.3)
        band = fit.band(0.8, simultaneous=simultaneous, size=25, window=(-2, 2), resamples=199)
        truth = stats.norm.pdf(band.points, scale=np.hypot(1, 0.3))
        inside = (band.lower <= truth) & (truth <= band.upper)
        covered.append(inside.all() if simultaneous else inside.mean())
    assert np.mean(covered) == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize("kernel", ["gaussian", "rectangular"])
def test_a_pointwise_band_is_as_wide_as_the_standard_error_of_weighted_rows(kernel):
    x = np.random.default_rng(0).normal(size=5000)
    fit = dw.kde(x, 0.3, kernel, weights=np.exp(x / 2))
    band, mass = fit.band(size=5, window=(-1, 2), resamples=4000), fit.data.mass
    terms = dw.kde([0, 1e-12], 0.3, kernel).pdf(band.points[:, None] - x)
    error = np.sqrt((terms - band.values[:, None]) ** 2 @ mass**2)
    assert_allclose((band.upper - band.lower) / 2, 1.96 * error, rtol=0.07)


@pytest.mark.parametrize("estimator", [dw.kde, dw.variable_kde])
def test_a_band_is_repeatable_and_respects_bounds(estimator):
    fit = estimator(np.abs(naive.z(80)) + np.arange(80) / 99, bounds=(0, None))
    band = fit.band(simultaneous=True, window=(-1, 4))
    assert_array_equal(band.upper, fit.band(simultaneous=True, window=(-1, 4)).upper)
    assert_array_equal(band.upper > 0, band.points >= 0)
    assert (band.upper >= fit.band(window=(-1, 4)).upper).all()
    assert "blurred" in band.description
    with pytest.raises(dw.DataError, match="resamples"):
        fit.band(0.99, resamples=20)


@pytest.mark.parametrize("probability", [0.01, 0.5, 0.999])
def test_the_region_of_one_bell_is_its_central_interval(probability):
    region = dw.kde([0, 1e-9], 1).region(probability)
    assert_allclose(region.intervals, [stats.norm.interval(probability)], atol=1e-3)
    assert region.probability == pytest.approx(probability, abs=1e-6)


@pytest.mark.parametrize("estimator", [dw.kde, dw.variable_kde])
@pytest.mark.parametrize("shape", ["cauchy", "clusters", "fill value", "bounded"])
def test_a_region_holds_its_probability_where_the_density_is_highest(estimator, shape):
    rng = np.random.default_rng(0)
    x = {
        "cauchy": rng.standard_cauchy(120),
        "clusters": np.r_[naive.z(70), 3 * naive.z(50) + 1e4],
        "fill value": np.r_[naive.z(119), 1e12],
        "bounded": rng.exponential(size=120),
    }[shape]
    fit = estimator(x, bounds=(0, None) if shape == "bounded" else None)
    region, draws = fit.region(0.95), fit.sample(3000, rng)
    assert np.diff(fit.cdf(region.intervals)).sum() == pytest.approx(0.95, abs=1e-5)
    inside = region.intervals.ravel().searchsorted(draws) % 2 == 1
    assert fit.pdf(draws[inside]).min() >= 0.999 * region.level
    assert fit.pdf(draws[~inside]).max() <= 1.001 * region.level


def test_a_region_takes_the_whole_of_a_plateau_and_says_how_much_that_holds():
    region = dw.kde([0, 1], 1 / np.sqrt(3), "rectangular").region(0.3)
    assert_allclose(region.intervals, [[0, 1]], atol=1e-5)
    assert region.probability == pytest.approx(0.5, abs=1e-5)


@pytest.mark.parametrize("name", estimators_for(1))
def test_every_estimator_has_a_region(name):
    with quiet():
        fit = estimators_for(1)[name].fit(dw.datasets.load("faithful")["eruptions"])
    region, points = fit.region(0.6), np.linspace(1.01, 5.99, 200)
    assert 0.6 - 1e-6 < region.probability < 0.8
    assert np.diff(fit.cdf(region.intervals)).sum() == pytest.approx(region.probability, abs=1e-6)
    inside, heights = region.intervals.ravel().searchsorted(points) % 2 == 1, fit.pdf(points)
    assert heights[~inside].max() / 1.001 < region.level < heights[inside].min() * 1.001


@pytest.mark.parametrize("probability", [1e-4, 1e-3, 1e-2])
def test_a_small_region_is_one_interval_about_the_highest_mode(probability):
    fit = dw.kde(dw.datasets.load("faithful")["eruptions"])
    ((low, high),) = fit.region(probability).intervals
    assert low < fit.modes()[-1] < high
