"""The smoothers take the same arguments, and their fits answer to the same names."""

import inspect
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from densiwidget import DataError
from densiwidget.engine import smoothing

X = np.linspace(0, 3, 40)
Y = np.random.default_rng(0).normal(np.sin(2 * X), 0.1)
PLACES = np.column_stack([120 * X, 60 * np.cos(7 * X)])

SPLINES = {
    "thin_plate": (X, Y),
    "differentiate": (X, Y),
    "deconvolve": (X, Y, 0.1),
    "indirect": (smoothing.observed_values(X, Y),),
    "nonlinear": (Y, np.sinh, X, 0),
    "on_sphere": (PLACES, Y),
    "wind_field": (PLACES, Y, Y[::-1]),
}
PENALISED = SPLINES | {"ridge": (PLACES, Y)}
FITS = PENALISED | {"kriging": (X, Y, "gaussian"), "kernel_regression": (X, Y)}


@pytest.mark.parametrize("name", smoothing.__all__)
def test_the_shared_arguments_come_last_and_by_keyword(name):
    parameters = inspect.signature(getattr(smoothing, name)).parameters
    shared = [each for each in ("weights", "bounds", "progress") if each in parameters]
    assert list(parameters)[len(parameters) - len(shared) :] == shared
    assert all(parameters[each].kind is inspect.Parameter.KEYWORD_ONLY for each in shared)


@pytest.mark.parametrize("name", PENALISED)
def test_a_penalised_fit_describes_itself(name):
    fit = pickle.loads(pickle.dumps(getattr(smoothing, name)(*PENALISED[name])))
    components = fit.residuals.size / 40
    assert fit.df + fit.residual_df == pytest.approx(40)
    assert fit.gcv == pytest.approx(40 * fit.noise**2 / fit.residual_df)
    assert fit.fitted.shape == fit.residuals.shape
    # A wind's noise also counts what the fit puts along the vertical.
    squares = np.sum(fit.residuals**2) / components
    assert fit.noise**2 * fit.residual_df == pytest.approx(
        squares, rel=0.2 if components > 1 else 1e-6
    )
    assert (fit.selector, fit.tuning.automatic) == ("gcv", fit.smoothing)
    assert f"n=40, smoothing={fit.smoothing:.4g}, df={fit.df:.1f}" in repr(fit)

    given = getattr(smoothing, name)(*PENALISED[name], smoothing=3 * fit.smoothing)
    assert (given.selector, given.tuning.value) == (None, 3 * fit.smoothing)
    if name != "nonlinear":
        assert_allclose(fit.with_smoothing(3 * fit.smoothing).fitted, given.fitted)


@pytest.mark.parametrize("name", sorted(FITS.keys() - {"ridge"}))
def test_progress_cancels(name):
    def cancel(*_):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        getattr(smoothing, name)(*FITS[name], progress=cancel)


@pytest.mark.parametrize("name", sorted(FITS.keys() - {"indirect", "kriging"}))
def test_a_tiny_weight_all_but_drops_a_row(name):
    def fitted(weight):
        weights = np.r_[weight, np.ones(39)]
        tuning = 0.1 if name == "kernel_regression" else 1e-3 / (40 if weight else 39)
        return getattr(smoothing, name)(*FITS[name], tuning, weights=weights).fitted

    assert_allclose(fitted(1e-9)[1:], fitted(0), atol=1e-4)


def test_bad_arguments_get_a_remedy_that_suits_a_regression():
    with pytest.raises(DataError, match=r"column 'kind' is 'cat'\. These are categories"):
        smoothing.ridge({"x": X, "kind": ["cat", "dog"] * 20}, Y)
    with pytest.raises(DataError, match="intercept must be True or False"):
        smoothing.ridge(X, Y, intercept=None)
    with pytest.raises(DataError, match="level must be one number"):
        smoothing.ridge(X, Y).interval(X, [0.5, 0.9])
