"""Fits on a log scale, and fits by group."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import densiwidget as dw

VALUES = np.random.default_rng(0).lognormal(1, 1.2, 200)


def test_a_kernel_estimate_on_a_log_scale_is_a_mixture_of_lognormals():
    fit = pickle.loads(pickle.dumps(dw.log_scale(dw.kde)(VALUES, bandwidth=0.2)))
    parts = stats.lognorm(0.2 * np.log(10), scale=VALUES)
    points = np.array([-1, 0, 0.05, 3, 400])
    for name in ("pdf", "cdf", "sf"):
        expected = getattr(parts, name)(points[:, None]).mean(axis=1)
        assert_allclose(getattr(fit, name)(points), expected, rtol=1e-9)
    assert_allclose(fit.cdf(fit.ppf([0, 0.01, 0.6])), [0, 0.01, 0.6], atol=1e-9)
    assert stats.kstest(fit.sample(2000, rng=0), fit.cdf).pvalue > 0.001
    assert np.trapezoid(*fit.grid()[::-1]) == pytest.approx(1, abs=1e-3)


def test_bounds_are_in_the_datas_units():
    fit = dw.log_scale(dw.kde)(VALUES + 2, bounds=(2, 1000))
    assert fit.cdf([2, 1000]).tolist() == [0, 1]
    assert fit.ppf([0, 1]).tolist() == pytest.approx([2, 1000])


def test_one_axis_of_two_can_be_logarithmic():
    points = np.column_stack([VALUES, np.log(VALUES) + np.sin(np.arange(200))])
    fit = dw.log_scale(dw.kde, (True, False))(points, bandwidth=(0.2, 0.5))
    across = stats.lognorm.pdf(3, 0.2 * np.log(10), scale=VALUES)
    assert fit.pdf([3, -1]) == pytest.approx(
        np.mean(across * stats.norm.pdf(-1, points[:, 1], 0.5))
    )
    assert fit.marginal(0).pdf(3) == pytest.approx(across.mean())
    (logged,), (plain,) = fit.logarithms.contours([0.5]), fit.contours([0.5])
    assert_allclose(np.log10(plain.rings[0][:, 0]), logged.rings[0][:, 0], atol=1e-12)


def test_values_that_have_no_logarithm_are_named():
    with pytest.raises(dw.DataError, match="'dose' goes down to 0"):
        dw.log_scale(dw.kde)({"dose": [0, 1, 2]})


def test_groups_keep_their_own_weights_and_one_too_small_warns():
    labels = ["a", "b", "a", "b", "a", None, "c"]
    with pytest.warns(dw.FitWarning, match="'c' is left out"):
        fits = dw.by_group(dw.kde, range(7), labels, weights=range(1, 8), bandwidth=1)
    assert list(fits) == ["a", "b"]
    assert fits["b"].pdf(2.5) == dw.kde([1, 3], 1, weights=[2, 4]).pdf(2.5)
    with pytest.raises(dw.DataError, match="2 group labels for 7 rows"):
        dw.by_group(dw.kde, range(7), ["a", "b"])
