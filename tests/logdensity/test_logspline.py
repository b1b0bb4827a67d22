import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

import densiwidget as dw
from densiwidget.data.sample import as_sample
from densiwidget.engine.logdensity import splines
from densiwidget.engine.logdensity.knots import knot_number, knot_ranks
from tests.logdensity.reference import LOGSPLINES
from tests.test_estimators import assert_proper


@pytest.fixture(scope="module")
def eruptions():
    return as_sample(dw.datasets.load("faithful")["eruptions"])


def test_knot_ranks_are_the_papers():
    assert knot_ranks(150, 7)[3] == pytest.approx(75.5)
    assert np.delete(knot_ranks(150, 7), 3).round().tolist() == [1, 5, 20, 131, 146, 150]
    assert knot_ranks(500, 10).round().tolist() == [1, 5, 19, 60, 158, 343, 441, 482, 496, 500]


def test_knot_numbers_are_those_of_the_papers_examples():
    sizes = (86, 150, 244, 684, 7125)
    assert [knot_number(n, "none") for n in sizes] == [5, 7, 8, 11, 15]
    assert [knot_number(n, "deletion") for n in sizes] == [11, 12, 13, 16, 18]


def test_without_a_search_the_knots_are_at_those_ranks():
    fit = dw.logspline(np.arange(1.0, 151), search="none")
    np.testing.assert_allclose(fit.knots, knot_ranks(150, 7))
    assert fit.tuning is None


def test_the_basis_and_its_derivatives_match_scipys_natural_splines():
    knots, points = np.array([-3, -1, -0.9, 0.5, 2, 2.2, 7]), np.linspace(-3, 7, 41)
    coefficients = np.random.default_rng(0).normal(size=6)
    spline = CubicSpline(knots, coefficients @ splines.basis(knots, knots), bc_type="natural")
    np.testing.assert_allclose(
        coefficients @ splines.basis(knots, points), spline(points), atol=1e-12
    )
    np.testing.assert_allclose(
        coefficients @ splines.jumps(knots), np.diff(6 * spline.c[0], prepend=0, append=0)
    )
    energy = quad(lambda t: spline(t, 2) ** 2, -3, 7, points=knots)[0]
    assert splines.roughness(knots, coefficients[None]).item() == pytest.approx(energy)


@pytest.mark.parametrize(("table", "column", "knots", "expected"), LOGSPLINES)
def test_reaches_rs_likelihood_with_its_knots(table, column, knots, expected):
    x = dw.datasets.load(table)[column]
    fit = dw.logspline(x, knots)
    assert fit.logpdf(x).sum() == pytest.approx(expected, abs=1e-3)
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-3)


def test_tails_are_exponential_to_the_last_digits(eruptions):
    fit = dw.logspline(eruptions)
    rate = fit.logpdf(6) - fit.logpdf(7)
    np.testing.assert_allclose(fit.sf([6, 9]), fit.pdf([6, 9]) / rate, rtol=1e-8)
    assert fit.cdf(fit.ppf(1e-30)) == pytest.approx(1e-30, rel=1e-8, abs=0)


def test_the_curve_is_aic_and_the_penalty_moves_its_minimum(eruptions):
    tuning = dw.logspline(eruptions, penalty=3).tuning
    for count, score in zip(tuning.values, tuning.scores, strict=True):
        fit = dw.logspline(eruptions, count)
        assert len(fit.knots) == count
        assert score == pytest.approx(
            3 * (count - 1) - 2 * fit.logpdf(eruptions.points).sum(), abs=1e-2
        )
    assert len(dw.logspline(eruptions, penalty=0.1).knots) > tuning.value
    assert len(dw.logspline(eruptions, penalty=500).knots) == 3


def test_deletion_gives_nested_knots_and_keeps_the_ends(eruptions):
    counts = dw.logspline(eruptions, search="deletion").tuning.values
    path = [set(dw.logspline(eruptions, k, search="deletion").knots.round(9)) for k in counts]
    assert all(map(set.issubset, path, path[1:]))
    assert {1.6, 5.1} < path[0]


def test_addition_catches_a_peak_that_deletion_alone_misses():
    rng = np.random.default_rng(0)
    x = as_sample(np.r_[rng.normal(size=4700), rng.normal(0.3, 0.01, 300)])
    truth = 0.94 * stats.norm.pdf(0.3) + 0.06 * stats.norm.pdf(0, scale=0.01)
    assert dw.logspline(x).pdf(0.3) == pytest.approx(truth, rel=0.2)
    assert dw.logspline(x, search="deletion").pdf(0.3) < truth / 2


def test_the_upper_power_maximises_the_papers_function():
    x = np.sort(np.random.default_rng(0).weibull(2, 501))
    fit, middle, upper = dw.logspline(x, transform="power"), x[250], x[251:]

    def loss(beta):
        return (
            250 * np.log(np.sum(upper**beta - middle**beta) / beta)
            - (beta - 1) * np.log(upper).sum()
        )

    assert fit._scale.upper == pytest.approx(minimize_scalar(loss, bounds=(0.1, 9)).x, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(fit.logpdf(x).sum(), abs=1e-3)
    assert fit.cdf(0) == fit.pdf(-1) == 0
    assert_proper(fit)


def test_a_tail_too_long_for_any_power_gets_the_logarithm():
    fit = dw.logspline(np.exp(np.random.default_rng(0).lognormal(size=300)), transform="power")
    assert any("logarithm" in note for note in fit.notes)
    assert_proper(fit)


def test_quantile_intervals_match_the_spread_of_refits():
    rng, knots, probabilities = np.random.default_rng(0), [-2, -0.7, 0.7, 2], [0.02, 0.5, 0.9]
    model = dw.logspline(rng.normal(size=2000), knots)
    refits = [dw.logspline(x, knots) for x in model.sample(60 * 2000, rng).reshape(60, -1)]
    spread = np.std([fit.ppf(probabilities) for fit in refits], axis=0, ddof=1)
    lower, upper = model.quantile_interval(probabilities)
    np.testing.assert_allclose((upper - lower) / (2 * 1.96), spread, rtol=0.3)


def test_intervals_keep_shapes_and_hold_the_estimate(eruptions):
    fit, probabilities = dw.logspline(eruptions), np.array([[1e-6, 0.3], [0.8, 0.999]])
    lower, upper = fit.quantile_interval(probabilities)
    assert ((lower < fit.ppf(probabilities)) & (fit.ppf(probabilities) < upper)).all()
    assert (fit.quantile_interval(probabilities, level=0.5)[1] < upper).all()
    assert fit.quantile_interval([])[0].shape == (0,)


def test_a_count_off_the_path_gets_the_nearest_with_a_note(eruptions):
    fit = dw.logspline(eruptions, 55)
    assert len(fit.knots) == fit.tuning.values[-1]
    assert "no fit with 55 knots" in fit.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"knots": 2}, "3 or more"),
        ({"knots": "many"}, "whole number"),
        ({"knots": [2, 4, 3]}, "increasing"),
        ({"knots": [2, 3, np.nan]}, "increasing"),
        ({"penalty": -1}, "positive"),
        ({"search": "deleton"}, "Did you mean 'deletion'"),
        ({"transform": "log"}, "no transform"),
    ],
)
def test_bad_arguments_are_named(eruptions, options, message):
    with pytest.raises(dw.DataError, match=message):
        dw.logspline(eruptions, **options)


def test_the_power_transform_needs_positive_data():
    with pytest.raises(dw.DataError, match="above 0"):
        dw.logspline(np.arange(20.0), transform="power")


def test_knots_beyond_the_path_are_not_blamed_on_the_data():
    x = np.random.default_rng(0).normal(size=2000)
    assert "The search met no fit with 30 knots" in dw.logspline(x, 30).notes[-1]
    assert len(dw.logspline(x, 30, search="none").knots) == 30
