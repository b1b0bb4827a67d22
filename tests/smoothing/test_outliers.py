"""A gross outlier is named, and clean data pass in silence."""

import numpy as np
import pytest

import densiwidget as dw
from densiwidget.engine import smoothing
from densiwidget.engine.smoothing.outliers import gross_outliers

X = np.linspace(0, 6, 100)
PLACES = np.column_stack([20 * X, 20 * np.cos(7 * X)])
FITS = {
    "thin_plate": lambda y: smoothing.thin_plate(X, y),
    "interpolation": lambda y: smoothing.thin_plate(X, y, 0),
    "differentiate": lambda y: smoothing.differentiate(X, y),
    "deconvolve": lambda y: smoothing.deconvolve(X, y, 0.1),
    "indirect": lambda y: smoothing.indirect(smoothing.observed_values(X, y)),
    "on_sphere": lambda y: smoothing.on_sphere(PLACES, y),
    "wind_field": lambda y: smoothing.wind_field(PLACES, y, 0 * X),
    "kriging": lambda y: smoothing.kriging(X, y),
    "kernel_regression": lambda y: smoothing.kernel_regression(X, y),
    "ridge": lambda y: smoothing.ridge(X, y),
}


@pytest.fixture
def sine(rng):
    return rng.normal(np.sin(X), 0.1)


def outliers(x, y):
    return gross_outliers(x[:, None], y, np.ones(len(x)))


@pytest.mark.parametrize("name", FITS)
def test_the_users_row_and_value_are_named(name, sine):
    sine[[3, 40]] = np.nan, -999
    with pytest.warns(dw.FitWarning) as caught:
        FITS[name](sine)
    assert sum("999 in row 40." in str(each.message) for each in caught) == 1


def test_new_values_are_judged_afresh(sine):
    fit = smoothing.thin_plate(X, sine, 1e-3)
    with pytest.warns(dw.FitWarning, match="50 in row 0"):
        spoilt = fit.with_values(np.r_[50, sine[1:]])
    assert spoilt.with_values(sine).notes == fit.notes


def test_a_run_of_codes_is_found(sine):
    sine[40:46] = -999
    assert outliers(X, sine) == list(range(40, 46))


def test_a_value_known_to_be_poor_is_no_outlier(sine):
    sine[40] = -999
    assert not smoothing.thin_plate(X, sine, weights=np.where(sine < -9, 1e-8, 1)).notes


@pytest.mark.parametrize(
    "y",
    [np.exp(10 * X), np.exp(-50 * (X - 3) ** 2), 1.0 * (X > 5.9), 1 / (X + 0.01), 0 * X],
    ids=["growth", "peak", "step", "pole", "constant"],
)
def test_sharp_features_are_not_outliers(y):
    assert not outliers(X, y)


def test_nor_is_noise_or_a_far_point_on_the_trend(rng):
    assert not any(outliers(X, rng.normal(size=100)) for _ in range(200))
    far = np.r_[X, 1000]
    assert not outliers(far, rng.normal(far))
