import pickle

import numpy as np
import pytest
from scipy import stats

import densiwidget as dw
from densiwidget.data.notes import quiet
from tests.test_estimators import assert_proper

NORMAL, GAMMA = ["x", "x^2"], ["x", "log x"]


@pytest.fixture(scope="module")
def snow():
    return dw.datasets.load("buffalo")["snowfall"].to_numpy()


def test_likelihood_gives_the_usual_normal_and_gamma(snow):
    normal, gamma = stats.norm(snow.mean(), snow.std()), stats.gamma(*stats.gamma.fit(snow, floc=0))
    np.testing.assert_allclose(
        dw.exponential_family(snow, NORMAL).pdf(snow), normal.pdf(snow), rtol=1e-3
    )
    np.testing.assert_allclose(
        dw.exponential_family(snow, GAMMA).pdf(snow), gamma.pdf(snow), rtol=1e-3
    )


def test_bi_information_is_the_papers_regression(snow):
    x = np.sort(snow)
    slopes = np.polyfit(x[1:-1], -np.log(x[2:] - x[:-2]), 2)[1::-1]
    normal = dw.exponential_family(snow, NORMAL, method="bi-information").coefficients
    np.testing.assert_allclose(list(normal.values()), slopes)
    variance = -1 / (2 * normal["x^2"])
    assert (normal["x"] * variance, variance) == pytest.approx((79.77, 803.9), rel=1e-4)
    gamma = dw.exponential_family(snow, GAMMA, method="bi-information").coefficients
    assert (gamma["log x"] + 1, -gamma["x"]) == pytest.approx((7.651, 0.0888), rel=1e-3)


@pytest.mark.parametrize("method", ["likelihood", "bi-information"])
@pytest.mark.parametrize(
    ("truth", "bounds", "expected"),
    [
        (stats.norm(), None, NORMAL),
        (stats.gamma(3), (0, None), GAMMA),
        (stats.gamma(0.5), (0, None), GAMMA),
        (stats.expon(), (0, None), ["x"]),
    ],
    ids=["normal", "gamma", "pole", "exponential"],
)
def test_the_stepwise_choice_finds_the_family(truth, bounds, expected, method):
    x = truth.rvs(1000, random_state=np.random.default_rng(0))
    fit = dw.exponential_family(x, method=method, bounds=bounds)
    assert list(fit.statistics) == expected
    np.testing.assert_allclose(fit.cdf(x), truth.cdf(x), atol=0.07)


def test_the_logarithm_is_not_lost_on_the_way_down():
    x = stats.gamma(3).ppf((np.arange(60) + 0.5) / 60)
    path = dw.exponential_family(x, bounds=(0, None)).tuning
    gamma = dw.exponential_family(x, 2, bounds=(0, None))
    assert (list(gamma.statistics), path.automatic) == (GAMMA, 2)
    log_likelihood = stats.gamma.logpdf(x, *stats.gamma.fit(x, floc=0)).sum()
    assert gamma.log_likelihood == pytest.approx(log_likelihood)
    assert path.scores[1] == pytest.approx(2 * np.log(60) - 2 * log_likelihood)


def test_bi_information_keeps_its_mass_on_the_data():
    eruptions = dw.datasets.load("faithful")["eruptions"][:70]
    assert dw.comparison_distribution(
        dw.exponential_family(eruptions, method="bi-information")
    ).within_band
    with quiet():
        cubic = dw.exponential_family(eruptions, 3, method="bi-information")
    assert cubic.cdf(eruptions.min()) + cubic.sf(eruptions.max()) < 0.2
    for x in np.random.default_rng(0).exponential(size=(10, 25)):
        fit = dw.exponential_family(x, method="bi-information", bounds=(0, None))
        assert dw.comparison_distribution(fit).within_band


@pytest.mark.parametrize("outlier", [1e4, 1e8])
def test_an_outlier_does_not_decide_the_choice_by_bi_information(outlier):
    x = np.r_[stats.norm.ppf((np.arange(199) + 0.5) / 199), outlier]
    assert list(dw.exponential_family(x, method="bi-information").statistics) == NORMAL


def test_a_quartic_matches_four_moments_and_has_two_modes():
    x = dw.datasets.load("faithful")["waiting"].to_numpy()
    fit, points = dw.exponential_family(x), np.linspace(0, 140, 2000)
    for power in range(1, 5):
        assert np.trapezoid(points**power * fit.pdf(points), points) == pytest.approx(
            np.mean(x**power), rel=1e-5
        )
    assert len(fit.modes()) == 2


def test_a_cubic_is_cut_near_the_data_with_a_note(snow):
    fit = dw.exponential_family(snow, ["x", "x^2", "x^3"])
    assert "cut to the range from 9.79 to 141.61" in fit.notes[0]
    assert fit.pdf(9) == 0 < fit.pdf(10)
    assert_proper(fit)


def test_remote_bounds_change_nothing(snow):
    fit = dw.exponential_family(snow, bounds=(-1e300, 1e300))
    np.testing.assert_allclose(fit.pdf(snow), dw.exponential_family(snow).pdf(snow))


def test_a_bad_fit_is_a_caution():
    with pytest.warns(dw.FitWarning, match="fits badly"):
        dw.exponential_family(dw.datasets.load("faithful")["eruptions"], NORMAL)


def test_bi_information_takes_rounded_data():
    x = np.random.default_rng(0).normal(0, 3, 2000).round()
    fit = dw.exponential_family(x, NORMAL, method="bi-information")
    assert fit.pdf(0) == pytest.approx(stats.norm.pdf(0, scale=3), rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistics": ["x", "x^3"]}, r"must include 'x\^2'"),
        ({"statistics": ["x", "logx"]}, "Did you mean 'log x'"),
        ({"statistics": GAMMA}, "above 0"),
        ({"statistics": "normal"}, "no statistic 'normal'"),
        ({"statistics": 0}, "1 or more"),
        ({"method": "moments"}, "no method"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(dw.DataError, match=message):
        dw.exponential_family(np.arange(20.0), **options)


def test_the_comparison_is_the_fitted_probability_of_each_order_statistic():
    x = np.random.default_rng(0).normal(size=50)
    found = dw.comparison_distribution(stats.norm(), x)
    np.testing.assert_allclose(found.values, stats.norm.cdf(np.sort(x)))
    assert found.distance + 0.5 / 50 == pytest.approx(stats.kstest(x, "norm").statistic)
    assert found.margin + 0.5 / 50 == pytest.approx(stats.kstwo.ppf(0.95, 50), rel=0.005)
    assert (found.lower.min(), found.upper.max()) == (0, 1)


@pytest.mark.parametrize("truth", [stats.poisson(3), stats.norm(0, 2)], ids=["counts", "rounded"])
def test_the_truth_follows_the_diagonal_however_coarse_the_values(truth):
    x = truth.ppf((np.arange(50_000) + 0.5) / 50_000).round()
    assert dw.comparison_distribution(truth, x).distance < 1e-4


def test_a_wrong_family_leaves_the_band_and_a_flexible_fit_does_not():
    x = dw.datasets.load("faithful")["eruptions"]
    with quiet():
        assert not dw.comparison_distribution(dw.exponential_family(x, NORMAL)).within_band
    own = dw.comparison_distribution(dw.logspline(x))
    assert own.within_band
    assert "has seen these data" in own.notes[-1]


def test_the_comparison_takes_counts_and_stays_small_and_immutable():
    counted = dw.comparison_distribution(stats.norm(), [-1, 0, 2], counts=[2, 5, 1])
    np.testing.assert_array_equal(
        counted.u, dw.comparison_distribution(stats.norm(), [-1] * 2 + [0] * 5 + [2]).u
    )
    large = dw.comparison_distribution(stats.uniform(), np.random.default_rng(0).random(50_000))
    assert len(large.u) == 2000
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(large)).values[0] = 1


def test_the_comparison_needs_one_variable_and_a_sample():
    table = dw.datasets.load("faithful")
    with pytest.raises(dw.DataError, match="one variable"):
        dw.comparison_distribution(dw.kde(table))
    with pytest.raises(dw.DataError, match="2 columns"):
        dw.comparison_distribution(stats.norm(), table)
    with pytest.raises(dw.DataError, match="Pass one as x"):
        dw.comparison_distribution(stats.norm())
