import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample
from densiwidget.engine.binning.pyramid import Pyramid
from densiwidget.engine.kernel import (
    SELECTORS,
    fixed_point_curve,
    lscv_curve,
    roughness_curve,
    slider_range,
)
from tests.kernel import naive
from tests.kernel.reference import FAITHFUL_DIAGONAL, R_BANDWIDTHS, R_SELECTORS


def column(table, name):
    return dw.datasets.load(table)[name].dropna().to_numpy(float)


@pytest.mark.parametrize(("table", "name"), R_BANDWIDTHS)
def test_selectors_match_r(table, name):
    sample = as_sample(column(table, name))
    expected = dict(zip(R_SELECTORS, R_BANDWIDTHS[table, name], strict=True))
    expected["auto"] = expected["sheather-jones"]
    with quiet():
        found = {selector: dw.bandwidth(sample, selector) for selector in expected}
    assert found == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("table", "name", "exact"),
    [
        ("buffalo", "snowfall", 6.589712),
        ("faithful", "eruptions", 0.0754689),
        ("faithful", "waiting", 2.014733),
        ("galaxies", "velocity", 473.8387),
    ],
)
def test_quasi_optimal_is_the_largest_of_all_the_stationary_points(table, name, exact):
    x = column(table, name)
    selection = dw.select_bandwidth(x, "quasi-optimal")
    assert selection.bandwidth == pytest.approx(exact, rel=1e-4)

    def excess(h):
        return naive.beta(x, h) - h

    hs = np.geomspace(exact / 15, exact * 10, 60)
    crossings = np.flatnonzero(np.diff(np.sign([excess(h) for h in hs])))
    roots = [optimize.brentq(excess, hs[i], hs[i + 1], rtol=1e-7) for i in crossings]
    assert [h for h in selection.stationary_points if h > hs[0]] == pytest.approx(roots, rel=1e-3)


def test_roughness_formula_is_the_integral_of_the_squared_test_graph():
    x, points = column("buffalo", "snowfall"), np.linspace(-30, 200, 2001)
    integral = integrate.trapezoid(naive.pdf(points, x, 5, order=2) ** 2, points)
    assert naive.roughness(x, 5) == pytest.approx(integral)


@pytest.mark.parametrize(
    ("trace", "formula"),
    [(roughness_curve, naive.roughness), (fixed_point_curve, naive.beta), (lscv_curve, naive.lscv)],
)
def test_curves_equal_their_formulas(trace, formula):
    x, hs = np.random.default_rng(0).standard_cauchy(150), np.geomspace(1e-3, 100, 13)
    assert_allclose(trace(as_sample(x), hs).values, [formula(x, h) for h in hs], rtol=1e-4)


def test_lscv_minimises_the_score():
    x = np.random.default_rng(0).lognormal(size=150)
    h = dw.bandwidth(x, "lscv")
    others = [*np.geomspace(h / 20, h * 20, 30), h * 0.998, h * 1.002]
    assert naive.lscv(x, h) < min(naive.lscv(x, other) for other in others)


@pytest.mark.parametrize("name", [name for name, entry in SELECTORS.items() if entry.curve])
def test_each_selector_exposes_a_curve_that_explains_its_choice(name):
    selection = dw.select_bandwidth(column("buffalo", "snowfall"), name)
    curve, h = selection.curve, selection.bandwidth
    if "proposed" in curve.label:
        assert np.interp(h, curve.bandwidths, curve.values) == pytest.approx(h, rel=1e-3)
    else:
        assert curve.bandwidths[curve.values.argmin()] == pytest.approx(h, rel=0.03)


def test_bivariate_default_matches_ks():
    x = dw.datasets.load("faithful").to_numpy(float)
    assert_allclose(dw.kde(x[:, ::-1]).covariance, FAITHFUL_DIAGONAL, rtol=2e-3)
    assert_allclose(dw.bandwidth(x * [1, -1])[::-1], dw.bandwidth(x[:, ::-1]), rtol=1e-4)


def test_bivariate_quasi_optimal_is_best_for_its_own_estimate():
    x = dw.datasets.load("faithful").to_numpy(float)
    h = dw.bandwidth(x, "quasi-optimal")
    xx, xy, yy = (
        naive.product_pdf(x, x, np.sqrt(2) * h, orders).mean()
        for orders in [(4, 0), (2, 2), (0, 4)]
    )

    def log_error(logs):
        a, b = np.exp(logs)
        bias = (a**4 * xx + 2 * a**2 * b**2 * xy + b**4 * yy) / 4
        return np.log(1 / (4 * np.pi * len(x) * a * b) + bias)

    assert_allclose(h, np.exp(optimize.minimize(log_error, [0, 0]).x), rtol=5e-3)


def test_a_selector_names_the_alternatives_when_it_cannot_do_two_variables():
    with pytest.raises(dw.DataError, match=r"does not work for 2 variables.*'plug-in'"):
        dw.kde(dw.datasets.load("faithful"), "sheather-jones")


@pytest.mark.parametrize("dimension", [1, 2])
def test_no_bandwidth_on_the_slider_bins_the_data_again(dimension, monkeypatch):
    sample = as_sample(np.random.default_rng(0).normal(size=(30_000, dimension)))
    fit, (low, high) = dw.kde(sample), slider_range(sample).T
    assert np.all((low < fit.bandwidth) & (fit.bandwidth < high))
    monkeypatch.delattr(Pyramid, "_bin")
    for bandwidths in np.geomspace(low, high, 5):
        moved = fit.with_bandwidth(bandwidths)
        moved.modes(min_mass=0.01)
        moved.test_graph(16)
        assert moved.grid(16)[1].max() > 0


def test_auto_narrows_sheather_jones_to_show_real_spikes():
    comb, points = dw.known_density("discrete-comb"), np.linspace(-3, 3, 601)
    x = comb.sample(1000, rng=0)
    with quiet():
        fits = [dw.kde(x, selector) for selector in ("auto", "sheather-jones")]
    auto, plug_in = (np.sum((fit.pdf(points) - comb.pdf(points)) ** 2) for fit in fits)
    assert auto < 0.8 * plug_in
    assert "sharp features" in fits[0].notes[0]
    assert dw.bandwidth(x, "lscv") < fits[0].bandwidth < fits[1].bandwidth


def test_auto_does_not_roughen_a_tail_to_sharpen_an_edge():
    truth = dw.known_density("exponential")
    x = truth.sample(50_000, rng=0)
    with quiet():
        fits = [dw.kde(x, selector) for selector in ("auto", "sheather-jones", "lscv")]
    auto, plug_in, validated = (dw.distance(truth, fit).l1 for fit in fits)
    assert auto < 1.1 * plug_in < validated
    assert dw.bandwidth(x, bounds=(0, None)) == fits[1].bandwidth


@pytest.mark.parametrize("jitter", [0, 1e-6])
def test_auto_does_not_take_duplicated_rows_for_spikes(jitter):
    rng = np.random.default_rng(0)
    x = rng.choice(rng.normal(size=1000), 1000) + jitter * rng.normal(size=1000)
    assert dw.bandwidth(x) == dw.bandwidth(x, "sheather-jones")


def test_a_large_sample_is_not_sorted_and_gets_the_same_bandwidth():
    x = np.random.default_rng(0).lognormal(size=300_000)
    counted = dw.bandwidth(x, counts=np.ones(len(x)))  # Counts are always sorted.
    assert dw.bandwidth(x) == pytest.approx(counted, rel=2e-3)
    assert "step of 0.5" in dw.kde((2 * x).round() / 2).notes[0]
