import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from densiwidget.engine.smoothing import kernel_regression


def test_the_estimate_and_its_score_are_watsons(rng):
    points, values, weights = rng.random((30, 2)), rng.normal(size=30), rng.uniform(1, 3, 30)
    fit = kernel_regression(points, values, 0.2, weights=weights)
    kernel = np.exp(-0.5 * (cdist(points, points) / 0.2) ** 2) * weights
    assert_allclose(fit.fitted, kernel @ values / kernel.sum(axis=1))
    np.fill_diagonal(kernel, 0)
    errors = values - kernel @ values / kernel.sum(axis=1)
    assert fit.cv == pytest.approx(np.mean(weights * errors**2))


def test_cross_validation_finds_its_minimum(meuse):
    fit = kernel_regression(*meuse)
    assert fit.cv <= fit.tuning.scores.min()
    assert fit.with_bandwidth(500).tuning.automatic == fit.bandwidth


def test_standard_errors_follow_noise_that_varies(rng):
    x, at = np.linspace(0, 1, 150), [0.2, 0.8]
    fits = [kernel_regression(x, rng.normal(x, 0.1 + x), 0.05) for _ in range(30)]
    totals = [fit.integral((0.1, 0.6)) for fit in fits]
    stated = np.c_[[fit.standard_error(at) for fit in fits], [t.standard_error for t in totals]]
    # Each estimate is a weighted sum of the values, so its true error is known.
    kernel = np.exp(-0.5 * ((np.r_[at, np.arange(0.1005, 0.6, 0.001)][:, None] - x) / 0.05) ** 2)
    shares = kernel / kernel.sum(axis=1, keepdims=True)
    shares = np.vstack([shares[:2], 0.001 * shares[2:].sum(axis=0)])
    assert_allclose(stated.mean(axis=0), np.sqrt(shares**2 @ (0.1 + x) ** 2), rtol=0.1)
    assert totals[0].value == pytest.approx(shares[2] @ fits[0].data.values, abs=1e-5)


def test_constant_values_have_no_structure(rng):
    fit = kernel_regression(rng.random(50), np.full(50, 3.3))
    assert fit.cv == 0
    assert "no structure" in fit.notes[0]
