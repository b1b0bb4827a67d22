"""Inputs that break other libraries."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.engine.kernel import SELECTORS
from tests.kernel.naive import z

each_selector = pytest.mark.parametrize(
    "selector", [name for name, entry in SELECTORS.items() if 1 in entry.dimensions]
)


def quantiles(distribution, n):
    return distribution.ppf((np.arange(n) + 0.5) / n)


def chosen(x, selector, **options):
    with quiet():
        return dw.bandwidth(x, selector, **options)


def mass(fit):
    points, values = fit.grid(4096)
    return integrate.trapezoid(values, points)


@pytest.mark.parametrize("outlier", [1e4, 1e12, 9.97e36])
def test_one_far_outlier(outlier):
    fit = dw.kde(np.r_[z(199), outlier])
    assert 0.33 < fit.pdf(0) < 0.42
    assert fit.cdf(100) == pytest.approx(0.995)
    assert_allclose(fit.modes(), [0, outlier], atol=0.01)


def test_cauchy_tails():
    assert dw.kde(quantiles(stats.cauchy, 1000)).pdf(0) == pytest.approx(0.318, rel=0.15)


def test_two_far_clusters():
    fit = dw.kde(np.r_[z(200), z(200) + 50])
    assert_allclose(fit.modes(), [0, 50], atol=0.05)
    assert_allclose(fit.pdf([0, 50]), stats.norm.pdf(0) / 2, rtol=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_a_large_discrete_sample_has_one_mode(seed):
    fit = dw.kde(np.random.default_rng(seed).binomial(12, 0.5, 20_000))
    assert len(fit.modes()) == 1
    assert "step of 1," in " ".join(fit.notes)


@each_selector
@pytest.mark.parametrize("seed", range(3))
def test_no_selector_goes_below_the_rounding_step(selector, seed):
    x = np.random.default_rng(seed).normal(0, 2, 200).round()
    selection = dw.select_bandwidth(x, selector)
    assert 0.6 <= selection.bandwidth < 1.5
    assert selection.bandwidth > 0.6 or "step of 1," in " ".join(selection.notes)


def test_a_point_mass():
    with pytest.warns(dw.FitWarning, match="point mass at 0"):
        fit = dw.kde(np.r_[np.linspace(-1e-9, 1e-9, 16), 1, 2, 3, 5])
    assert 0.1 < fit.bandwidth < 3


@pytest.mark.parametrize(
    ("values", "cause"), [([0.1] * 7, "the same"), ([3.0], "only one"), ([], "no values")]
)
def test_data_without_a_density(values, cause):
    with pytest.raises(dw.DataError, match=cause) as error:
        dw.kde(pd.Series(values, name="depth", dtype=float))
    assert "depth" in str(error.value)


@each_selector
@pytest.mark.parametrize("x", [[1, 2, 4, 7, 11], [0, 1], [0, 0, 1], [0, 0, 0, 0, 0, 0, 0, 9]])
def test_tiny_samples_get_a_bandwidth(selector, x):
    assert np.ptp(x) / 100 < chosen(x, selector) < 2 * np.ptp(x)


def test_a_bound():
    x = quantiles(stats.expon, 500)
    fit = dw.kde(x, bounds=(0, None))
    assert fit.pdf(-1e-9) == fit.cdf(0) == 0
    assert mass(fit) == pytest.approx(1, abs=1e-3)
    assert fit.pdf(0) == pytest.approx(1, rel=0.15)
    with pytest.raises(dw.DataError, match="below the bound"):
        dw.kde(x - 1, bounds=(0, None))


@each_selector
def test_rows_without_weight_are_as_if_dropped(selector):
    weights = np.r_[np.ones(100), np.zeros(50)]
    found = chosen(np.r_[z(100), z(50) + 100], selector, weights=weights)
    assert found == pytest.approx(chosen(z(100), selector))


@each_selector
@pytest.mark.parametrize("values", [[1, 2, 3, 4, 5], z(200) ** 3])
def test_counts_equal_repetition(selector, values):
    counts = [10, 40, 100, 40, 10] if len(values) == 5 else 1 + (np.arange(200) % 9 == 0)
    found = chosen(values, selector, counts=counts)
    assert found == pytest.approx(chosen(np.repeat(values, counts), selector), rel=1e-6)


def test_weights_use_the_effective_sample_size():
    x, weights = np.repeat(z(500), 2), np.tile([1, 1e-9], 500)
    assert chosen(x, "scott", weights=weights) == pytest.approx(chosen(z(500), "scott"), rel=1e-4)
    with pytest.raises(dw.DataError, match="negative"):
        dw.kde([1, 2, 3], weights=[1, -1, 1])


@each_selector
@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e9), (1e-150, 0)])
def test_results_follow_the_units(selector, scale, offset):
    x = np.random.default_rng(0).gamma(4, size=150)
    with quiet():
        fit, moved = dw.kde(x, selector), dw.kde(x * scale + offset, selector)
    assert moved.bandwidth / scale == pytest.approx(fit.bandwidth, rel=1e-3)
    assert moved.pdf(3 * scale + offset) * scale == pytest.approx(fit.pdf(3), rel=1e-3)
    assert_allclose((moved.modes() - offset) / scale, fit.modes(), atol=0.01)
    assert (moved.ppf(0.9) - offset) / scale == pytest.approx(fit.ppf(0.9), rel=1e-3)


def test_contours_follow_the_units():
    x = dw.datasets.load("faithful").to_numpy(float)
    fit, moved = dw.kde(x), dw.kde(x * [1e-9, 1e3] + [0, 1e12])
    assert_allclose(moved.bandwidth / [1e-9, 1e3], fit.bandwidth, rtol=2e-3)
    assert_allclose(moved.levels([0.5, 0.9]) * 1e-6, fit.levels([0.5, 0.9]), rtol=0.01)


@pytest.mark.parametrize(
    "x",
    [
        [1, np.nan, 2, 4],
        [1, None, 2, 4],
        pd.array([1, pd.NA, 2, 4], dtype="Int64"),
        np.ma.array([1, 99, 2, 4], mask=[0, 1, 0, 0]),
    ],
)
def test_missing_values_are_dropped_with_their_weights(x):
    fit = dw.kde(x, 1, weights=[1, 100, 2, 3])
    assert fit.pdf(2) == pytest.approx(dw.kde([1, 2, 4], 1, weights=[1, 2, 3]).pdf(2))
    assert "Dropped 1 row" in fit.notes[0]


def test_infinity_is_refused():
    with pytest.raises(dw.DataError, match="inf"):
        dw.kde([1, 2, np.inf])


@pytest.mark.parametrize("n", [50, 25_000])
def test_pdf_keeps_its_inputs_shape_anywhere(n):
    fit = dw.kde(np.abs(z(n)), 0.3, bounds=(0, None))
    assert np.shape(fit.pdf(1)) == ()
    assert fit.pdf(np.ones((2, 3))).shape == (2, 3)
    assert fit.pdf([]).shape == (0,)
    assert_allclose(fit.pdf([-1, 1e300, np.inf, np.nan]), [0, 0, 0, np.nan])
    assert np.isfinite(fit.logpdf([1e3, 1e100])).all()


@pytest.mark.parametrize("seed", range(4))
def test_celsius_against_fahrenheit(seed):
    celsius = np.random.default_rng(seed).normal(15, 8, 100)
    with pytest.raises(dw.DataError, match="'C' and 'F' are duplicates"):
        dw.kde(pd.DataFrame({"C": celsius, "F": 1.8 * celsius + 32}))


def test_contour_levels_do_not_depend_on_what_was_viewed():
    x = np.random.default_rng(0).standard_t(3, (2000, 2))
    zoomed = dw.kde(x)
    zoomed.grid(32, [(0, 1), (0, 1)])
    assert zoomed.levels([0.5, 0.9]).tolist() == dw.kde(x).levels([0.5, 0.9]).tolist()


def test_memory_is_linear_and_an_oversized_grid_is_refused():
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=(50_000, 4)), rng.exponential(size=50_000)
    tracemalloc.start()
    dw.kde(x[:, 0], weights=weights).pdf(x[:, 0])
    with pytest.raises(dw.DataError, match="limit"):
        dw.kde(x, weights=weights).grid()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 50e6


def test_messages_about_dates_show_dates():
    days = np.datetime64("2024-03-01") + np.r_[np.arange(60), [0] * 40]
    with pytest.warns(dw.FitWarning, match=r"point mass at 2024-03-01 \(41%"):
        dw.kde(days)
    with pytest.raises(dw.DataError, match=r"bound 2024-03-10 .* as far as 2024-03-01"):
        dw.kde(days, bounds=(np.datetime64("2024-03-10"), None))


def test_a_duration_as_a_bandwidth_is_in_the_units_of_its_axis():
    days, week = np.datetime64("2024-03-01") + np.arange(60), np.timedelta64(7, "D")
    assert dw.kde(days, week).bandwidth == dw.histogram(days, week).width == 7
    assert dw.kde(days - days[0], week).bandwidth == 7 * 86_400
    both = dw.kde({"day": days, "x": np.arange(60) % 7}, (week, 2))
    assert both.bandwidth.tolist() == [7, 2]
    with pytest.raises(dw.DataError, match="only along dates"):
        dw.kde(np.arange(60), week)


def test_a_weighted_frequency_table_is_not_drawn_as_spikes():
    assert len(dw.kde([1, 2, 3, 4, 5], weights=[10, 40, 100, 40, 10]).modes()) == 1


def test_a_second_variable_is_not_taken_for_a_bandwidth():
    with pytest.raises(dw.DataError, match="column_stack"):
        dw.kde([1, 2, 4, 7], [3, 1, 2, 5])
