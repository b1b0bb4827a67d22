"""What every smoother of scattered values must do with awkward data."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import densiwidget as dw
from densiwidget import DataError, FitWarning


def indirect(points, values, **options):
    return dw.smoothing.indirect(dw.smoothing.observed_values(points, values), **options)


def reduced(points, values, **options):
    return dw.smoothing.thin_plate(points, values, knots=45, **options)


SPATIAL = [
    dw.smoothing.thin_plate,
    reduced,
    indirect,
    dw.smoothing.kriging,
    dw.smoothing.kernel_regression,
]
ALL = [*SPATIAL, dw.smoothing.ridge]


@pytest.fixture
def data(rng):
    points = rng.random((60, 2))
    return points, rng.normal(np.sin(4 * points[:, 0]) + points[:, 1], 0.2)


@pytest.mark.parametrize("smoother", ALL)
@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
def test_results_follow_the_units_and_offset(data, smoother, unit, offset):
    points, values = data
    at = points[:9] + 0.02
    expected = np.array(smoother(points, values).interval(at))
    moved = smoother(points * unit + offset, values * unit + offset).interval(at * unit + offset)
    assert_allclose((np.array(moved) - offset) / unit, expected, atol=1e-4)


@pytest.mark.parametrize("smoother", SPATIAL)
def test_axes_can_be_scaled_separately(data, smoother):
    points, values = data
    at, units = points[:9] + 0.02, np.array([1e4, 1e-2])
    scaled = smoother(points * units, values, scale=True).predict(at * units)
    assert_allclose(scaled, smoother(points, values, scale=True).predict(at), atol=1e-6)
    given = smoother(points * units, values, scale=units).predict(at * units)
    assert_allclose(given, smoother(points, values).predict(at), atol=1e-6)
    with pytest.warns(FitWarning) as caught:
        smoother(points * [300, 1], values)
    assert "scale=True" in str(caught[0].message)


@pytest.mark.parametrize("smoother", ALL)
def test_missing_values_are_dropped_and_noted(data, smoother):
    points, values = data
    holed, masked = points.copy(), np.ma.masked_array(values, np.arange(60) == 1)
    holed[0, 1] = np.nan
    fit = smoother(holed, masked)
    assert fit.notes[0] == "Dropped 2 rows of 60 with a missing value."
    assert_allclose(fit.predict(points), smoother(points[2:], values[2:]).predict(points))


@pytest.mark.parametrize("smoother", ALL)
def test_unusable_data_are_refused(data, smoother):
    points, values = data
    cases = {
        "59 rows but the points have 60": (points, values[1:]),
        "Row 0 of the values is inf": (points, np.r_[np.inf, values[1:]]),
        "Numbers are needed": (points, ["a"] * 60),
        "nothing to fit": ([], []),
        "more|at least|cannot tell": (points[:2], values[:2]),
    }
    for message, (bad_points, bad_values) in cases.items():
        with pytest.raises(DataError, match=message):
            smoother(bad_points, bad_values)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_collinear_points_are_refused(data, offset):
    celsius, values = data[0][:, 0] + offset, data[1]
    points = {"C": celsius, "F": 1.8 * celsius + 32}
    with pytest.raises(DataError, match="collinear"):
        dw.smoothing.thin_plate(points, values)
    with pytest.raises(DataError, match="collinear"):
        dw.smoothing.kriging(points, values, trend=1)
    with pytest.raises(DataError, match="Every point has 'F' equal to 5"):
        dw.smoothing.thin_plate({"C": celsius, "F": [5] * 60}, values)


@pytest.mark.parametrize("smoother", [dw.smoothing.thin_plate, reduced, indirect])
def test_no_distance_of_a_far_point_spoils_a_spline_silently(rng, smoother):
    x = rng.uniform(0, 5, 50)
    y = rng.normal(np.sin(x), 0.1)
    for far in (1e6, 3e6, 1e8):
        with pytest.warns(FitWarning, match="very far from the rest") as caught:
            smoother([*x, far], [*y, 0])
        assert len(caught) == 1


def test_a_weight_of_zero_drops_the_row(data):
    points, values = data
    fit = dw.smoothing.thin_plate(points, values, weights=np.arange(60) >= 5)
    assert fit.smoothing == dw.smoothing.thin_plate(points[5:], values[5:]).smoothing
    with pytest.raises(DataError, match="must not be negative"):
        dw.smoothing.thin_plate(points, values, weights=values)


@pytest.mark.parametrize("smoother", ALL)
def test_a_fit_is_a_value(data, smoother):
    points, values = data
    fit = smoother(pd.DataFrame(points, columns=["a", "b"]), values)
    before = fit.predict(points)
    values[:] = 0
    copy = pickle.loads(pickle.dumps(fit))
    assert_allclose(
        copy.predict(pd.DataFrame({"b": points[:, 1], "c": 0, "a": points[:, 0]})), before
    )
    assert "\n" not in repr(fit)
    with pytest.raises(AttributeError):
        fit.data = None


def test_predictions_keep_the_shape_of_the_points(data):
    points, values = data
    curve, surface = (dw.smoothing.thin_plate(p, values) for p in (points[:, 0], points))
    assert np.shape(curve.predict(0.5)) == np.shape(surface.standard_error([0.5, 0.5])) == ()
    assert (
        curve.predict(np.ones((3, 4))).shape == surface.predict(np.ones((3, 4, 2))).shape == (3, 4)
    )
    assert curve.predict(points[:, :1]).shape == (60,)
    assert curve.predict([]).shape == (0,)
    assert np.isnan(curve.predict([0.5, np.nan])).tolist() == [False, True]
    with pytest.raises(DataError, match="needs 2 coordinates"):
        surface.predict([1, 2, 3])


@pytest.mark.parametrize(
    "options",
    [
        {"smoothing": -1},
        {"smoothing": "auto"},
        {"smoothing": np.nan},
        {"order": 1},
        {"order": 2.5},
        {"order": "gcv", "smoothing": 1},
        {"knots": 2},
        {"scale": [1, 0]},
    ],
)
def test_unusable_options_are_refused(data, options):
    with pytest.raises(DataError):
        dw.smoothing.thin_plate(*data, **options)


def test_data_past_a_limit_are_refused_at_once():
    x = np.arange(30_001.0)
    for smoother in (dw.smoothing.kriging, dw.smoothing.kernel_regression, indirect):
        with pytest.raises(DataError, match="30,001"):
            smoother(x, x)
