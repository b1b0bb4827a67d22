import numpy as np
import pytest
from scipy import stats

import densiwidget as dw

GALAXIES = dw.datasets.load("galaxies").iloc[:, 0].to_numpy(float)


def gradient(fit, x, places, mirror=False):
    def kernels(centres):
        direct = stats.norm.pdf(x[:, None], centres, fit.bandwidth)
        return direct + mirror * stats.norm.pdf(-x[:, None], centres, fit.bandwidth)

    return (kernels(places) / (kernels(fit.support) @ fit.proportions)[:, None]).mean(axis=0)


@pytest.mark.parametrize("bandwidth", [150, 600, 2000, 20_000, "auto"])
def test_it_meets_the_optimality_condition(bandwidth):
    fit = dw.sieve(GALAXIES, bandwidth)
    places = np.linspace(5000, 40_000, 5001)
    assert gradient(fit, GALAXIES, places).max() < 1 + 1e-4
    np.testing.assert_allclose(gradient(fit, GALAXIES, fit.support), 1, atol=1e-4)
    few = places[::500]
    np.testing.assert_allclose(fit.gradient(few), gradient(fit, GALAXIES, few), atol=1e-300)
    assert GALAXIES.min() <= fit.support.min() <= fit.support.max() <= GALAXIES.max()
    assert len(fit.support) < len(GALAXIES) / 2
    assert fit.log_likelihood == pytest.approx(fit.logpdf(GALAXIES).sum(), abs=1e-3)
    assert fit.log_likelihood > dw.kde(GALAXIES, fit.bandwidth).logpdf(GALAXIES).sum()


def test_it_is_optimal_for_a_large_bounded_sample():
    x = np.random.default_rng(0).exponential(size=8000)
    fit = dw.sieve(x, 0.3, bounds=(0, None))
    assert gradient(fit, x, np.linspace(0, 12, 300), mirror=True).max() < 1 + 1e-3
    assert fit.pdf(0) == pytest.approx(1, abs=0.15)


def test_the_automatic_choice_finds_a_true_mixture():
    z = stats.norm.ppf((np.arange(200) + 0.5) / 200)
    fit = dw.sieve(np.r_[z, z + 50])
    assert fit.bandwidth == pytest.approx(1, rel=0.2)
    assert fit.modes() == pytest.approx([0, 50], abs=1e-3)


@pytest.mark.parametrize(
    ("x", "bandwidth", "message"),
    [
        (GALAXIES, 0, "positive"),
        (GALAXIES, "scott", "positive"),
        (np.eye(3), 1, "one variable"),
        (np.arange(1000), 1, "limit of 400"),
    ],
)
def test_bad_arguments_are_named(x, bandwidth, message):
    with pytest.raises(dw.DataError, match=message):
        dw.sieve(x, bandwidth)
