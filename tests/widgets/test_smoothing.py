"""The smoothing explorer, its model, and the static pictures of the same fits."""

import base64
import gc
import json
import weakref

import ipywidgets
import numpy as np
import pandas as pd
import pytest
from ipywidgets.embed import dependency_state
from matplotlib.path import Path
from matplotlib.text import Text
from numpy.testing import assert_allclose

import densiwidget as dw
from benchmarks.smoothing_examples import SETS, projected_events, stations
from densiwidget.data.notes import quiet
from densiwidget.plots.smoothing import SmoothPicture
from densiwidget.plots.static import new_picture
from tests.widgets.reading import axis, control, drag, marks, part, press, showing, text

X = np.linspace(0, 6, 60)
Y = np.random.default_rng(0).normal(np.sin(X), 0.2)


@pytest.fixture
def smooth():
    opened = []

    def smooth(*arguments, **traits):
        opened.append(dw.SmoothingExplorer(*arguments, **traits))
        return opened[-1]

    yield smooth
    for explorer in opened:
        assert "could not be drawn" not in text(explorer)
        explorer.close()


@pytest.fixture(scope="module")
def meuse():
    return dw.datasets.load("meuse")


def test_the_curve_band_and_residuals_are_the_fits(smooth):
    explorer = smooth(X, Y)
    fit, chart = explorer.model.fit, part(explorer, "smooth")
    ((x, y),), ((_, band),) = marks(chart, "blue"), marks(chart, "blue", filled=True)
    assert_allclose(y, fit.predict(x), atol=1e-6)
    assert_allclose(band[: len(x)], fit.interval(x)[1], atol=1e-6)
    ((_, residuals),) = marks(part(explorer, "residuals"), "ink")
    assert_allclose(residuals[::2], fit.residuals, atol=1e-6)
    assert f"{fit.df:.1f} degrees of freedom" in text(explorer)


def test_the_slider_reuses_the_decomposition_and_auto_returns(smooth):
    explorer = smooth(X, Y)
    model, first = explorer.model, explorer.model.fit
    control(explorer, "smoothing λ").value += 20
    assert model.smoothing == model.fit.smoothing > first.smoothing
    assert model.fit._design is first._design
    drag(part(explorer, "choice"), (0.1, 0.5))
    assert model.fit.smoothing < first.smoothing
    press(explorer, "Auto")
    assert (model.smoothing, model.fit.smoothing) == (None, first.smoothing)


def test_a_smoothing_by_hand_survives_new_values_but_not_a_new_method(smooth):
    model = smooth(X, Y, smoothing=0.5).model
    model.values = 2 * Y
    assert (model.fit.smoothing, model.fit.data.values[0]) == (0.5, 2 * Y[0])
    model.method = "kernel_regression"
    assert model.smoothing is None
    model.update(method="thin_plate", order="gcv")
    order = model.fit.order
    model.smoothing = 0
    assert model.order == model.fit.order == order


def test_a_column_that_is_no_longer_the_values_or_weights_does_not_become_an_axis(smooth):
    model, names = smooth(pd.DataFrame({"x": X, "y": Y, "w": 1 + X}), "y", weights="w").model, {}
    model.weights = None
    model.values = 2 * Y
    assert model.fit.dimension == 1
    exec(model.settings.code(), names)
    assert_allclose(names["fit"].fitted, dw.smoothing.thin_plate(X, 2 * Y).fitted)


def test_taking_the_kernel_away_ends_deconvolution(smooth):
    model = smooth(X, Y, kernel=0.3).model
    model.kernel = None
    assert (model.method, model.fit.df) == ("thin_plate", dw.smoothing.thin_plate(X, Y).df)


def test_each_contour_encloses_the_places_above_its_level(meuse):
    fit = dw.smoothing.thin_plate(meuse[["x", "y"]], np.log(meuse["zinc"]), 100)
    layers, points = SmoothPicture(fit).surface().layers, fit.data.points
    labels = layers["labels"]
    assert_allclose(fit.predict(np.c_[labels.x, labels.y]), np.array(labels.text, float), atol=0.02)
    corners = np.c_[layers["level 2"].x, layers["level 2"].y]  # After 5.0 and 5.5.
    rings = np.split(corners, np.flatnonzero(np.isnan(corners[:, 0])) + 1)[:-1]
    inside = sum(Path(ring[:-1]).contains_points(points) for ring in rings) % 2 == 1
    clear = abs(fit.fitted - 6) > 0.03
    assert np.array_equal(inside[clear], fit.fitted[clear] > 6)


def test_a_map_is_to_scale_unless_it_would_be_a_strip(smooth, meuse):
    explorer = smooth(meuse, "zinc")
    chart = explorer._fit
    assert chart.figure.min_aspect_ratio == chart.figure.max_aspect_ratio
    x, y = chart.panel.x, chart.panel.y
    assert chart.figure.min_aspect_ratio == pytest.approx((x.high - x.low) / (y.high - y.low))
    assert dw.plot(explorer.model.fit, new_picture(400, 300).add_subplot()).get_aspect() == 1
    explorer.model.points = meuse.assign(x=10 * meuse.x)
    assert chart.figure.min_aspect_ratio < 1 < chart.figure.max_aspect_ratio


def test_kriging_has_a_variogram_and_a_dial_for_each_parameter(smooth, meuse):
    explorer = smooth(meuse, "zinc")
    model = explorer.model
    assert control(explorer, "nugget") is None
    press(explorer, "Kriging")
    fitted = model.fit.variogram
    assert control(explorer, "smoothing λ") is None
    assert axis(part(explorer, "choice"))[0] == "distance"
    control(explorer, "nugget").value = 100
    assert model.fit.variogram.nugget > fitted.nugget
    assert model.fit.variogram.range == fitted.range
    drag(part(explorer, "choice"), (0.25, 0.5))
    assert model.fit.variogram.range == pytest.approx(axis(part(explorer, "choice"))[1][1] / 4)
    press(explorer, "Auto")
    assert model.fit.variogram == fitted
    press(explorer, "Power")
    assert (control(explorer, "range"), model.fit.variogram.model) == (None, "power")
    press(explorer, "Error")
    assert marks(part(explorer, "smooth"), "purple", filled=True)


@pytest.mark.parametrize(
    "traits",
    [
        {},
        {"smoothing": float("inf"), "order": 3, "weights": 1 + X},
        {"method": "kriging", "trend": 1, "noise": np.full(60, 0.1)},
        {"method": "kriging", "variogram": dw.smoothing.Variogram("power", 1 / 3, nugget=0.04)},
        {"method": "kernel_regression", "smoothing": 1 / 3},
        {"method": "differentiate"},
        {"kernel": 0.3, "bounds": (None, 6), "smoothing": 1e-3},
    ],
)
def test_the_code_reproduces_the_fit(smooth, traits):
    explorer, names = smooth(X, Y, **traits), {}
    with quiet():
        exec(explorer.code(), names)
    assert_allclose(names["fit"].predict(X + 0.01), explorer.model.fit.predict(X + 0.01))


def test_the_code_names_the_columns_of_a_table(smooth, meuse):
    code = smooth(meuse, "zinc").code()
    assert "dw.smoothing.thin_plate(points[['x', 'y']], points['zinc'])" in code
    assert "points = dw.datasets.load('meuse')" in code


def test_a_fit_can_be_explored(smooth):
    fit = dw.smoothing.indirect(
        dw.smoothing.observed_values(X, Y), dw.smoothing.observed_derivatives([0], [1], 0)
    )
    explorer, names = smooth(fit), {"original": fit}
    assert control(explorer, "method") is None
    explorer.model.smoothing = 2
    exec(explorer.code(), names)
    assert names["fit"].df == explorer.model.fit.df < fit.df
    with pytest.raises(dw.DataError, match="only its smoothness"):
        explorer.model.order = 3


def test_what_is_refused_changes_nothing(smooth, meuse):
    explorer = smooth(meuse, "zinc")
    fit = explorer.model.fit
    for changes in (
        {"method": "differentiate"},
        {"method": "loess"},
        {"smoothing": -1},
        {"values": Y},
        {"method": "kriging", "smoothing": 1},
    ):
        with pytest.raises(dw.DataError):
            explorer.model.update(**changes)
    assert explorer.model.fit is fit
    explorer.model.order = 1
    assert "order must be at least 2" in text(explorer)
    with pytest.raises(dw.DataError, match="one or two coordinates"):
        dw.SmoothingExplorer(meuse, meuse["zinc"])


def test_names_stay_text_and_dates_stay_dates(smooth):
    day, value = "<img src=x>", "$x_1$ & $\\bad{$"
    table = pd.DataFrame({day: pd.date_range("2024-01-01", periods=60), value: Y})
    explorer = smooth(table, value)
    control(explorer, "Code").value = True
    assert not any("<img" in w.value for w in showing(explorer) if isinstance(w, ipywidgets.HTML))
    assert "Feb" in axis(part(explorer, "smooth"))[2]
    assert value in {each.get_text() for each in explorer.picture().findobj(Text)}
    assert base64.b64decode(explorer._repr_mimebundle_()["image/png"]).startswith(b"\x89PNG")
    assert explorer.model.fit.predict(table[day][:3]) == pytest.approx(
        explorer.model.fit.fitted[:3]
    )


def test_large_data_refit_in_the_background_and_save_small(smooth):
    x = np.random.default_rng(0).uniform(0, 6, 20_000)
    explorer = smooth(x, np.random.default_rng(1).normal(np.sin(x)))
    explorer.model.smoothing = 1e6
    assert explorer.model.fit.df == pytest.approx(2, abs=0.01)
    assert "1,500 of the data" in text(explorer)
    assert len(json.dumps(dependency_state(explorer))) < 500_000


def test_closing_leaves_nothing_behind():
    widgets = set(ipywidgets.widgets.widget._instances)
    explorer = dw.SmoothingExplorer(X, Y)
    remains = [weakref.ref(each) for each in (explorer, explorer.model, explorer.model.fit)]
    explorer.close()
    del explorer
    gc.collect()
    assert set(ipywidgets.widgets.widget._instances) <= widgets
    assert [each() for each in remains if each()] == []


def results():
    rng, smoothing = np.random.default_rng(0), dw.smoothing
    places, angles = stations(80, rng), [0.0, 1.0, 2.0]
    wave, predictors = np.cos(np.radians(places[:, 1])), rng.normal(size=(60, 4))
    events = [projected_events(SETS["ellipse"], angle, rng) for angle in angles]
    yield "Fit", smoothing.differentiate(X, Y)
    yield "Fit", smoothing.nonlinear(np.exp(Y), np.exp, X, 0, 0.01)
    yield "Fit", smoothing.ridge(predictors, rng.normal(predictors[:, 0]))
    yield "Fit", smoothing.thin_plate(X, np.ones(60))
    yield "Fit of value", smoothing.on_sphere(places, rng.normal(wave, 0.1))
    yield "Fit of value", smoothing.kriging(np.c_[X, X], Y)
    yield "Vorticity and wind", smoothing.wind_field(places, 20 * wave, 0 * wave)
    yield "Variogram", smoothing.empirical_variogram(X, Y)
    yield "Shadow", smoothing.shadow(events[0], 0, 1)
    yield "Convex set in its field", smoothing.convex_set(events, angles, 1)


def test_every_result_has_a_static_picture():
    for title, result in results():
        ax = dw.plot(result, new_picture(400, 300).add_subplot())
        assert ax.get_title("left") == title
        assert ax.lines
        assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


def test_a_slider_is_never_sent_a_value_beyond_the_range_that_it_has(faithful, monkeypatch):
    explorer = dw.SmoothingExplorer(faithful, "waiting", method="kernel_regression")
    slider, sent = control(explorer, "bandwidth h"), []
    shortest = last = slider.max
    monkeypatch.setattr(slider, "_send", lambda message, **_: sent.append(message["state"]))
    explorer.model.method = "thin_plate"
    assert slider.value > shortest
    for state in sent:
        assert state.get("value", 0) <= last
        last = state.get("max", last)
    assert last == slider.max
    explorer.close()
