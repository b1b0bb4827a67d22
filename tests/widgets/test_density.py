import re

import bqplot
import ipywidgets
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import densiwidget as dw
from densiwidget.engine.registry import ESTIMATORS, Estimator
from tests.widgets.reading import axis, control, drag, first, marks, part, press, text


def z(n):
    return norm.ppf((np.arange(n) + 0.5) / n)


def curve(explorer, chart="density"):
    return marks(part(explorer, chart), "blue")[0]


def naive(values, bandwidth, points):
    return norm.pdf(points[:, None], np.asarray(values), bandwidth).mean(axis=1)


@pytest.fixture
def explorer(explore, faithful):
    return explore(faithful, "eruptions")


def test_the_first_view_shows_the_estimate_and_says_what_it_found(explorer, faithful):
    x, y = curve(explorer)
    assert_allclose(y, naive(faithful["eruptions"], explorer.model.bandwidth, x), atol=1e-3)
    assert "eruptions, n = 272" in text(explorer)
    assert "2 modes, at 1.90 and 4.46." in text(explorer)


def test_the_histogram_has_area_one(explorer):
    ((x, y),) = marks(part(explorer, "density"), "muted", filled=True)
    assert np.trapezoid(y, x) == pytest.approx(1)


def test_the_test_graph_is_the_curvature_of_the_density(explorer, faithful):
    (x, y), h = curve(explorer, "test-graph"), explorer.model.bandwidth
    expected = np.diff(
        [naive(faithful["eruptions"], h, x + step) for step in (-1e-4, 0, 1e-4)], 2, 0
    )
    assert_allclose(y, expected[0] / 1e-8, atol=0.05)


def test_the_slider_moves_the_same_marks(explorer, faithful):
    figure = first(part(explorer, "density"), bqplot.Figure)
    before, widgets = list(figure.marks), len(ipywidgets.widgets.widget._instances)
    control(explorer, "h").value += 40
    x, y = curve(explorer)
    assert explorer.model.selector is None
    assert explorer.model.bandwidth > 0.2
    assert_allclose(y, naive(faithful["eruptions"], explorer.model.bandwidth, x), atol=1e-3)
    assert (figure.marks, len(ipywidgets.widgets.widget._instances)) == (before, widgets)


def test_a_button_chooses_its_selector(explorer):
    press(explorer, "Quasi-optimal")
    assert explorer.model.selector == "quasi-optimal"
    assert first(part(explorer, "dial"), ipywidgets.Text).value == "0.0755"


def test_a_click_on_the_criterion_sets_the_bandwidth_or_snaps_to_a_selector(explorer, faithful):
    chart = part(explorer, "criterion")
    low, high = axis(chart)[1]
    drag(chart, (0.95, 0.5))
    assert np.log10(explorer.model.bandwidth) == pytest.approx(low + 0.95 * (high - low))
    lscv = np.log10(dw.bandwidth(faithful["eruptions"], "lscv"))
    drag(chart, ((lscv - low) / (high - low) + 0.002, 0.5))
    assert explorer.model.selector == "lscv"


def test_two_views_of_one_model_stay_in_step_until_one_closes(explorer):
    other = dw.DensityExplorer(explorer.model)
    control(other, "h").value = 30
    assert control(explorer, "h").value == 30
    assert_allclose(curve(explorer), curve(other))
    other.close()
    press(explorer, "waiting")
    assert axis(part(explorer, "density"))[0] == "waiting"


def test_a_refused_entry_springs_back_with_the_reason(explorer):
    box = control(explorer, "bounds from")
    box.value = "2"
    assert (box.value, explorer.model.bounds) == ("", None)
    assert "below the bound 2" in text(explorer)
    box.value = "1.5"
    assert curve(explorer)[0].min() == 1.5
    assert "below the bound" not in text(explorer)


def test_a_far_outlier_is_left_out_of_the_frame_and_mentioned(explore):
    explorer = explore(np.r_[z(199), 1e4])
    assert axis(part(explorer, "density"))[1][1] < 5
    assert "1 point lies outside the plot." in text(explorer)
    assert "1 mode, at 0" in text(explorer)
    press(explorer, "outliers")
    assert axis(part(explorer, "density"))[1][1] > 1e4
    assert curve(explorer)[1].max() > 0.33


@pytest.mark.parametrize(
    ("scale", "offset", "label"),
    [(1e-9, 0, "value (×10⁻⁹)"), (1e9, 0, "value (×10⁹)"), (1, 1e9, "value − 1,000,000,000")],
)
def test_the_axes_follow_the_units(explore, scale, offset, label):
    plain, moved = (axis(part(explore(x), "density")) for x in (z(99), z(99) * scale + offset))
    assert moved == (label, pytest.approx(plain[1], rel=1e-3), plain[2])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.random.default_rng(0).binomial(12, 0.5, 20_000), "step of 1"),
        (np.r_[np.linspace(0, 1e-9, 16), 1, 2, 3, 5], "point mass"),
        (np.r_[z(200), z(200) + 50], "2 modes"),
        (np.tan(np.pi * (np.arange(1000) / 1000 - 0.4995)), "points lie outside"),
        ([1, 2, 4, 7, 11], "n = 5"),
        ([1, 2], "n = 2"),
        ([1, None, 4, 2], "Dropped 1 row"),
    ],
)
def test_hard_data_are_drawn_with_their_notes(explore, values, words):
    explorer = explore(values)
    for tab in ("Roughness", "CV", "Fixed point"):
        press(explorer, tab)
        assert words in text(explorer)
        assert "could not be drawn" not in text(explorer)


def test_rounded_data_get_bins_that_hold_whole_steps(explore):
    explorer = explore(np.random.default_rng(0).binomial(12, 0.5, 2000))
    ((x, y),) = marks(part(explorer, "density"), "muted", filled=True)
    assert_allclose(np.unique(x[y > 0])[1:-1] % 1, 0.5)


def test_the_brush_gives_the_probability_and_the_rows(explorer, faithful):
    chart = part(explorer, "density")
    drag(chart, (0.4, 0.5), (0, 0.2))
    low, high = explorer.model.interval
    rows = faithful["eruptions"].between(low, high).sum()
    probability = np.ptp(explorer.model.fit.cdf([low, high]))
    assert f"is {probability:.1%} ({rows} rows)" in text(explorer)
    ((x, y),) = marks(chart, "ink", filled=True)
    assert np.trapezoid(y, x) == pytest.approx(probability, abs=1e-3)
    drag(chart, (0.5, 0.5))
    assert (explorer.model.interval, marks(chart, "ink", filled=True)) == (None, [])


def test_on_a_log_scale_area_is_still_probability(explore):
    explorer = explore(10 ** (1 + z(200)), log=True, interval=(0, 10))
    x, y = curve(explorer)
    assert np.trapezoid(y, x) == pytest.approx(1, abs=1e-3)
    assert {"0.1", "1", "10", "100"} <= set(axis(part(explorer, "density"))[2])
    assert "1 mode, at 10.0. The probability below 10.0 is 50.0% (100 rows)" in text(explorer)


def test_dates_and_durations_have_readable_axes(explore):
    durations = pd.to_timedelta(40 * z(200), "D")
    explorer = explore(pd.Timestamp("2024-06-15 12:00") + durations)
    assert {"May", "Jul"} <= set(axis(part(explorer, "density"))[2])
    assert "1 mode, at 2024-06-15." in text(explorer)
    control(explorer, "range from").value = "2024-06-15 12:00"
    assert "above 2024-06-15 is 50.0%" in text(explorer)
    january = explore(pd.date_range("2024-01-01", periods=90, freq="7h"))
    assert axis(part(january, "density"))[0] == "value (2024-Jan to 2024-Feb)"


def test_a_duration_has_one_unit_for_its_axis_its_density_and_its_bandwidth(explore):
    timed, plain = explore(pd.to_timedelta(10 + z(200), "h")), explore(10 + z(200))
    assert [axis(part(timed, "density"), i)[0] for i in (0, 1)] == [
        "value (hr)",
        "density per hour",
    ]
    assert axis(part(timed, "criterion"))[0] == "bandwidth h (hr)"
    for chart, side in (("density", 1), ("test-graph", 1), ("criterion", 0), ("criterion", 1)):
        assert axis(part(timed, chart), side)[2] == axis(part(plain, chart), side)[2]
    box = first(part(timed, "dial"), ipywidgets.Text)
    for typed, seconds, shown in (("0.5", 1800, "0.500 hr"), ("15 min", 900, "0.250 hr")):
        box.value = typed
        assert (timed.model.bandwidth, box.value) == (pytest.approx(seconds), shown)
    control(timed, "range from").value = "10"
    assert "above 10.00 hr is 50.0%" in text(timed)


def test_the_ends_of_a_tiny_region_are_told_apart(explore):
    explorer = explore(np.r_[0.47 + z(100) / 1000, z(100)], bandwidth=0.001, region=0.25)
    ((low, high),) = explorer.model.fit.region(0.25).intervals
    ends = re.search(r"lies from (\S+) to (\S+)\.", text(explorer).replace("−", "-")).groups()
    assert_allclose(np.array(ends, dtype=float), [low, high], atol=(high - low) / 4)


def test_groups_get_a_curve_and_a_legend_entry_each(explore, penguins):
    explorer = explore(penguins, "body_mass_g", "species")
    ((x, y),) = marks(part(explorer, "density"), "green", filled=True)
    assert_allclose(y[:-2], explorer.model.groups["Gentoo"].pdf(x[:-2]), atol=1e-6)
    assert "Adelie Chinstrap Gentoo" in text(part(explorer, "density"))
    press(explorer, "none")
    assert marks(part(explorer, "density"), "green", filled=True) == []


@pytest.mark.usefixtures("gate")
def test_a_registered_estimator_gets_a_menu_entry_a_slider_and_a_criterion(explore):
    explorer = explore(z(50))
    press(explorer, "Gated")
    explorer.model.wait()
    assert (control(explorer, "h"), part(explorer, "test-graph")) == (None, None)
    assert axis(part(explorer, "criterion"), 1)[0] == "loss"
    for act, width in [
        (lambda: setattr(control(explorer, "σ"), "value", 3), 4),
        (lambda: drag(part(explorer, "criterion"), (0.1, 0.5)), 1),
        (lambda: press(explorer, "Auto"), 2),
    ]:
        act()
        explorer.model.wait()
        x, y = curve(explorer)
        assert_allclose(y, norm.pdf(x, 0, width))


def test_a_running_fit_can_be_cancelled_and_a_failed_one_leaves_the_widget_usable(explore, gate):
    explorer = explore(z(50), estimator="gated")
    gate.shut()
    control(explorer, "σ").value = 3
    gate.wait_for_fit()
    press(explorer, "Cancel")
    assert (control(explorer, "σ").value, control(explorer, "Cancel")) == (1, None)
    gate.open()
    first(part(explorer, "tuned"), ipywidgets.Text).value = "9"
    explorer.model.wait()
    assert "A width of 9 is <too> much." in text(explorer)
    press(explorer, "Kernel")
    assert "too" not in text(explorer)


def test_the_code_follows_the_settings(explorer):
    press(explorer, "Code")
    press(explorer, "LSCV")
    assert explorer.code() in text(explorer)
    assert "bandwidth='lscv'" in explorer.code()


def test_another_kernel_is_drawn_with_its_own_bandwidth_and_a_labelled_test_graph(
    explorer, faithful
):
    press(explorer, "Rectangular")
    (x, y), h = curve(explorer), explorer.model.bandwidth
    assert h == dw.bandwidth(faithful["eruptions"], kernel="rectangular")
    near = np.abs(x[:, None] - faithful["eruptions"].to_numpy()) < np.sqrt(3) * h
    assert np.median(np.abs(y - near.mean(axis=1) / (2 * np.sqrt(3) * h))) < 1e-3
    assert "Gaussian" in text(part(explorer, "test-graph"))
    assert "kernel='rectangular'" in explorer.code()


def test_a_likelihood_selector_shows_its_own_criterion(explorer):
    explorer.model.update(selector="likelihood-cv", tab="cv")
    explorer.model.wait()
    x, y = curve(explorer, "criterion")
    assert 10 ** x[np.nanargmin(y)] == pytest.approx(explorer.model.bandwidth, rel=0.05)


def test_a_band_is_drawn_about_the_curve_once_it_is_ready(explorer):
    widths = []
    for kind in ("pointwise", "simultaneous"):
        press(explorer, kind)
        explorer.model.wait()
        ((x, y),) = marks(part(explorer, "density"), "blue", filled=True)
        widths.append(np.trapezoid(y, x))
    assert 0 < widths[0] < widths[1]


def test_the_densest_region_is_shaded_and_named(explorer):
    control(explorer, "densest, %").value = "50%"
    ((x, y),) = marks(part(explorer, "density"), "green", filled=True)
    assert np.trapezoid(y[~np.isnan(y)], x[~np.isnan(y)]) == pytest.approx(0.5, abs=2e-3)
    assert "The densest 50% lies from 1.7" in text(explorer)


def test_the_modes_tab_tests_the_bumps_and_a_click_on_its_tree_sets_the_bandwidth(explorer):
    assert explorer.model.studies.settled == 0
    press(explorer, "Modes")
    explorer.model.wait()
    assert "The data show at least 2 modes." in text(explorer)
    chart = part(explorer, "criterion")
    drag(chart, (0.3, 0.75))
    low, high = axis(chart, 1)[1]
    assert marks(chart, "orange")[0][1] == pytest.approx(low + 0.75 * (high - low))
    assert explorer.model.studies.settled == 1


def test_the_fit_tab_shows_an_oversmoothed_estimate_for_what_it_is(explorer):
    press(explorer, "Fit")
    assert "which chance could explain" in text(explorer)
    explorer.model.bandwidth = 1
    assert "more than chance would" in text(explorer)


def test_knots_and_components_are_drawn(explore, faithful):
    explorer = explore(faithful, "waiting", estimator="logspline", knots=5)
    ((x, _),) = marks(part(explorer, "density"), "green")
    assert_allclose(np.unique(x), explorer.model.fit.knots)
    explorer.model.update(estimator="mixture", options={"components": 2})
    explorer.model.wait()
    ((_, y),) = marks(part(explorer, "density"), "green")
    parts = np.delete(y, len(y) // 2).reshape(2, -1)
    assert_allclose(parts.sum(axis=0), curve(explorer)[1], atol=1e-9)


def test_the_compare_tab_overlays_the_estimators_and_says_why_one_failed(explore, monkeypatch):
    def broken(x):
        raise dw.DataError(f"{x.size} values are <too> few.")

    for name in ESTIMATORS.keys() - {"kde", "histogram"}:
        monkeypatch.delitem(ESTIMATORS, name)
    monkeypatch.setitem(ESTIMATORS, "broken", Estimator(broken, "Broken", ""))
    explorer = explore(z(60), tab="compare")
    ((x, y),) = marks(part(explorer, "density"), "green")
    assert_allclose(y, dw.kde(z(60)).pdf(x), atol=1e-3)
    assert "Kernel" in text(part(explorer, "side"))
    assert "Broken: 60 values are <too> few." in text(explorer)
