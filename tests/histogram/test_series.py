import numpy as np
import pytest
from scipy import stats

import densiwidget as dw
from densiwidget.data.sample import as_sample
from densiwidget.engine.caching import variables
from densiwidget.engine.summaries.tally import tally_of

POINTS = np.random.default_rng(0).beta(2, 1.5, (40, 2))


def damped_kernel(x, at, smoothing):
    """Sum the series on the unit square directly: each row's contribution at each point."""
    scales = [tally_of(part).scale for part in variables(as_sample(x))]
    terms = np.indices([400 if x.shape[1] == 1 else 50] * x.shape[1]).reshape(x.shape[1], -1).T
    damping = 1 / (1 + smoothing**4 * ((np.pi * terms * scales) ** 2).sum(axis=1) ** 2)

    def basis(points):
        return (np.cos(np.pi * points[:, None] * terms) * np.where(terms, 2**0.5, 1)).prod(axis=2)

    return basis(at) * damping @ basis(x).T, ((basis(x).mean(axis=0) * damping) ** 2).sum()


@pytest.mark.parametrize("d", [1, 2])
def test_it_is_the_direct_sum_and_its_criterion_leaves_one_out(d):
    x, at = POINTS[:, :d], np.random.default_rng(1).random((30, d))
    fit = dw.series_density(x, 1.2, bounds=[(0, 1)] * d)
    assert fit.values.min() > 0
    direct = damped_kernel(x, at, 1.2)[0].mean(axis=1)
    np.testing.assert_allclose(fit.pdf(at.squeeze()), direct, rtol=2e-4)
    for index in (-1, -8):
        kernel, square = damped_kernel(x, x, fit.tuning.values[index])
        expected = square - 2 * (kernel.sum() - kernel.trace()) / (40 * 39)
        assert fit.tuning.scores[index] == pytest.approx(expected, abs=1e-4)


def test_a_series_that_dips_below_zero_is_lowered_evenly():
    x, at = POINTS[:, :1] / 3, np.linspace(0, 1, 2001)[:, None]
    x = np.r_[x, x[:5] + 0.65]
    fit = dw.series_density(x, 0.2, bounds=(0, 1))
    direct, values = damped_kernel(x, at, 0.2)[0].mean(axis=1), fit.pdf(at[:, 0])
    assert direct.min() < values.min() == 0
    assert np.ptp((direct - values)[values > 0.01]) < 1e-3
    assert np.trapezoid(values, at[:, 0]) == pytest.approx(1, abs=1e-5)


def test_it_is_accurate_and_a_slanting_ridge_is_one_mode():
    truth = stats.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]])
    fit = dw.series_density(truth.rvs(5000, random_state=0), 0.3)
    assert fit.modes(min_mass=0.01) == pytest.approx(np.zeros((1, 2)), abs=0.3)
    x = np.random.default_rng(0).normal(size=5000)
    assert dw.distance(dw.series_density(x), stats.norm()).l1 < 0.07


def test_rounding_is_hidden_and_its_step_named():
    fit = dw.series_density(
        np.arange(13) / 2, counts=stats.binom.pmf(range(13), 12, 0.5) * 4096 // 1 + 1
    )
    assert fit.modes(min_mass=0.01) == pytest.approx([3], abs=0.01)
    assert "rounding to 0.5" in fit.notes[0]


def test_a_range_too_wide_for_the_detail_is_reported():
    with pytest.warns(dw.FitWarning, match="finer detail"):
        dw.series_density(np.r_[POINTS[:, 0], POINTS[:, 1] + 1e6])


@pytest.mark.parametrize("d", [1, 2])
def test_far_outliers_cost_the_bulk_no_detail(d):
    bulk, at = np.random.default_rng(0).normal(size=(2, 300, d))
    # The near ones leave cells enough without a shorter gap, and change no quartile.
    near, far = (
        dw.series_density(np.r_[bulk, np.full((1, d), -reach), np.full((1, d), 2 * reach)], 0.4)
        for reach in (10, 1e9)
    )
    np.testing.assert_allclose(far.pdf(at), near.pdf(at), atol=0.01 * near.pdf(at).max())
    for outlier in (-1e9, 2e9):
        assert np.abs(far.modes().reshape(-1, d) - outlier).max(axis=1).min() < 0.2
    assert not far.pdf(np.full(d, 1e9))


def test_a_skipped_gap_stays_wider_than_the_smoothing_and_the_round_off():
    near, far = (dw.series_density(np.r_[POINTS[:, 0], outlier], 20) for outlier in (100, 1e6))
    np.testing.assert_allclose(far.pdf([0.5, 3, 6]), near.pdf([0.5, 3, 6]), rtol=0.01)
    with pytest.warns(dw.FitWarning, match="finer detail"):
        assert 0.95 < dw.series_density(np.r_[POINTS[:, 0], 1e30]).cdf(1e20) < 1


@pytest.mark.parametrize("arguments", [{"smoothing": 0}, {"smoothing": "cv"}, {"x": np.eye(4)}])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(dw.DataError):
        dw.series_density(**{"x": POINTS, **arguments})
