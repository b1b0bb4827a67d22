import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample
from densiwidget.engine.kernel import likelihood, likelihood_curve, lscv, lscv_curve
from densiwidget.engine.numerics.quadrature import gauss_legendre
from tests.kernel import kernels, naive
from tests.kernel.reference import SCHUSTER_NORMAL


def direct_lscv(kernel, x, h):
    """Integrate the squared estimate between its corners, and leave each row out."""
    radius = min(kernels.DISTRIBUTIONS[kernel].support()[1], 3)
    corners = x[:, None] + radius * h * np.array([-4, -1, -0.3, 0, 0.3, 1, 4])
    far = x.mean() + h * np.sinh(np.linspace(-8, 8, 50))
    nodes, weights = gauss_legendre(np.unique([*corners.ravel(), *far]), 6)
    terms = kernels.terms(kernel, x, x, h)
    left_out = (terms.sum() - np.trace(terms)) / (len(x) * (len(x) - 1))
    return weights @ kernels.pdf(kernel, nodes, x, h) ** 2 - 2 * left_out


def direct_log_loss(kernel, x, h):
    logs = kernels.DISTRIBUTIONS[kernel].logpdf(np.subtract.outer(x, x) / h) - np.log(h)
    np.fill_diagonal(logs, -np.inf)
    return np.log(len(x) - 1) - special.logsumexp(logs, axis=1).mean()


@pytest.mark.parametrize("kernel", kernels.OTHERS)
@pytest.mark.parametrize("tied", [False, True])
def test_least_squares_score_equals_the_direct_sum(kernel, tied):
    x, hs = np.random.default_rng(0).normal(size=40), [0.05, 0.31, 2]
    x = np.r_[x, x[:4]] if tied else x
    expected = [direct_lscv(kernel, x, h) for h in hs]
    found = lscv_curve(as_sample(x), hs, kernel).values
    assert_allclose(found, expected, rtol=1e-4 if "student" in kernel else 1e-9)


@pytest.mark.parametrize("kernel", kernels.OTHERS)
def test_least_squares_choice_is_the_lowest_point(kernel):
    sample = as_sample(np.random.default_rng(0).gamma(3, size=120))
    h = dw.bandwidth(sample, "lscv", kernel)
    best, *others = lscv_curve(sample, [h, *np.geomspace(h / 3, h * 3, 300)], kernel).values
    assert best <= min(others) + 1e-7


@pytest.mark.parametrize("kernel", kernels.POLYNOMIAL)
def test_large_samples_are_binned_and_say_so(kernel, monkeypatch):
    x, hs = np.random.default_rng(0).normal(size=1000), np.geomspace(0.1, 1, 12)
    exact = lscv_curve(as_sample(x), hs, kernel).values
    monkeypatch.setattr(lscv, "MOST_EXACT", 999)
    binned = lscv_curve(as_sample(x), hs, kernel).values
    # The rectangular kernel's exact score is jagged by this much, and bins smooth that away.
    assert_allclose(binned, exact, atol=3e-4 if kernel == "rectangular" else 2e-5)
    assert "binned" in dw.select_bandwidth(x, "lscv", kernel).notes[0]


@pytest.mark.parametrize("kernel", kernels.DISTRIBUTIONS)
@pytest.mark.parametrize("n", [100, 400])
def test_likelihood_equals_leaving_each_row_out(kernel, n):
    x, hs = np.r_[np.random.default_rng(0).normal(size=n), 5], [0.1, 0.5, 2]
    expected = [direct_log_loss(kernel, x, h) for h in hs]
    assert_allclose(likelihood_curve(as_sample(x), hs, kernel).values, expected, atol=2e-4)


def test_likelihood_of_grouped_rows_has_the_same_optimum(monkeypatch):
    x = np.random.default_rng(0).normal(size=1500)
    single = dw.bandwidth(x, "likelihood-cv")
    monkeypatch.setattr(likelihood, "_MOST_SINGLE", 100)
    assert dw.bandwidth(x, "likelihood-cv") == pytest.approx(single, rel=0.01)


def test_schusters_normal_example():
    # His grid has a step of 0.015, and his bandwidth is the scale of the t distribution.
    scale = np.sqrt(27 / 29)
    single = dw.bandwidth(SCHUSTER_NORMAL, "likelihood-cv", "student-t(29)")
    assert single * scale == pytest.approx(0.445, abs=0.015)
    split = dw.bandwidth(SCHUSTER_NORMAL, "likelihood-split", "student-t(29)")
    assert split == pytest.approx(single, rel=0.3)


def test_split_likelihood_predicts_each_half_from_the_other():
    x = np.random.default_rng(0).normal(size=81)
    sample = as_sample(x)
    halves = [fold.sample.points[:, 0] for fold in likelihood.split_in_halves(sample)]
    assert [len(half) for half in halves] == [40, 41] * 3
    losses = [-np.log(naive.pdf(np.setdiff1d(x, half), half, 0.2)).mean() for half in halves]
    assert likelihood_curve(sample, [0.2], split=True).values == pytest.approx(np.mean(losses))
    assert dw.bandwidth(x[::-1], "likelihood-split") == dw.bandwidth(x, "likelihood-split")


@pytest.mark.parametrize("selector", ["likelihood-cv", "likelihood-split"])
@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
@pytest.mark.parametrize("law", [stats.cauchy, stats.laplace, stats.lognorm(1)])
def test_likelihood_warns_of_long_tails(selector, kernel, law):
    with pytest.warns(dw.FitWarning, match="long tails"):
        dw.kde(law.ppf((np.arange(500) + 0.5) / 500), selector, kernel)


def test_likelihood_follows_a_far_outlier_as_its_definition_does():
    x = np.r_[naive.z(199), 1e4]
    with quiet():
        h = dw.bandwidth(x, "likelihood-cv")
    lower, chosen, higher = (direct_log_loss("gaussian", x, h * k) for k in (0.99, 1, 1.01))
    assert chosen < min(lower, higher)
