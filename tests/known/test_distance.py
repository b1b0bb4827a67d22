import math

import numpy as np
import pytest
from scipy import integrate, stats

import densiwidget as dw
from densiwidget.engine.teaching.known import KnownDensity


def normal_distances(shift, scale=1.0):
    overlap = 1 - math.exp(-(shift**2) / 4)
    return 4 * stats.norm.cdf(shift / 2) - 2, overlap / math.sqrt(math.pi) / scale, shift**2 / 2


@pytest.mark.parametrize("shift", [1e-3, 1, 7.5, 1000])
@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (0, 1e-9), (0, 1e200), (1e6, 1)])
def test_shifted_normals_match_their_formulas_in_any_units(shift, offset, scale):
    found = dw.distance(stats.norm(offset, scale), stats.norm(offset + shift * scale, scale))
    np.testing.assert_allclose(found, normal_distances(shift, scale), rtol=1e-5)


def test_heavy_tails_match_their_formulas():
    found = dw.distance(stats.cauchy(0, 1), stats.cauchy(3, 1))
    expected = 4 / math.pi * math.atan(1.5), (1 - 4 / 13) / math.pi, math.log(13 / 4)
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_a_faint_narrow_spike_is_found():
    share, width = 1e-4, 1e-9
    parts = (1 - share, stats.norm, (0, 1)), (share, stats.norm, (0.3217, width))
    found = dw.distance(KnownDensity("spike", (-3, 3), parts), stats.norm())
    assert found.l1 == pytest.approx(2 * share, rel=1e-4)
    assert found.squared == pytest.approx(share**2 / (2 * math.sqrt(math.pi) * width), rel=1e-4)


@pytest.mark.parametrize("name", ["double-claw", "discrete-comb", "outlier"])
def test_an_estimate_against_a_spiky_truth_matches_a_fine_sum(name):
    truth = dw.known_density(name)
    fit = dw.kde(truth.sample(50, rng=1), bandwidth=0.1)
    x = np.linspace(-8, 8, 40_001)
    f, g = truth.pdf(x), fit.pdf(x)
    integrands = np.abs(f - g), (f - g) ** 2, f * (truth.logpdf(x) - fit.logpdf(x))
    np.testing.assert_allclose(dw.distance(truth, fit), integrate.trapezoid(integrands, x), 1e-5)


def test_supports_that_differ():
    narrow, wide = stats.uniform(0, 1), stats.uniform(0, 2)
    np.testing.assert_allclose(dw.distance(narrow, wide), (1, 0.5, math.log(2)))
    np.testing.assert_allclose(dw.distance(wide, narrow), (1, 0.5, math.inf))


@pytest.mark.parametrize(
    ("f", "g", "infinite"),
    [
        (stats.cauchy(), stats.norm(), [False, False, True]),
        (stats.t(2), stats.norm(), [False, False, True]),
        (stats.t(3), stats.norm(), [False, False, False]),
        (stats.norm(), stats.cauchy(), [False, False, False]),
        (stats.gamma(0.5), stats.expon(), [False, True, False]),
        (stats.gamma(0.7), stats.expon(), [False, False, False]),
        (stats.uniform(), stats.beta(1, 0.5), [False, True, False]),
    ],
)
def test_only_divergent_integrals_are_infinite(f, g, infinite):
    found = dw.distance(f, g)
    assert not np.isnan(found).any()
    assert np.isinf(found).tolist() == infinite


def test_a_pole_matches_its_formula():
    shape = 0.8
    f = stats.gamma(shape)
    square = math.gamma(2 * shape - 1) / 2 ** (2 * shape - 1) / math.gamma(shape) ** 2
    found = dw.distance(f, stats.expon())
    assert found.squared == pytest.approx(square - 2 / 2**shape + 0.5, rel=1e-5)
    assert found.kullback_leibler == pytest.approx(shape - f.entropy(), rel=1e-5)


@pytest.mark.parametrize("same", [stats.gamma(0.5), stats.cauchy(), dw.kde([1, 2, 4, 1e4], 1)])
def test_a_density_is_no_distance_from_itself(same):
    assert dw.distance(same, same) == (0, 0, 0)


def test_every_kind_of_scipy_density_is_taken():
    found = dw.distance(stats.norm, stats.Normal(mu=1, sigma=1))
    np.testing.assert_allclose(found, normal_distances(1), rtol=1e-6)
    steps = stats.rv_histogram(([1, 3], [0, 0.5, 1]), density=False)
    assert dw.distance(steps, stats.uniform()).l1 == pytest.approx(0.5)
    peer = stats.gaussian_kde([-1.0, 1.0], bw_method=0.5**0.5)
    halves = stats.Mixture([stats.Normal(mu=-1, sigma=1), stats.Normal(mu=1, sigma=1)])
    np.testing.assert_allclose(dw.distance(peer, halves), 0, atol=1e-9)


def test_two_variables():
    found = dw.distance(stats.multivariate_normal([0, 0]), stats.multivariate_normal([0.6, 0.8]))
    l1, squared, divergence = normal_distances(1)
    np.testing.assert_allclose(found, (l1, squared / 2 / math.sqrt(math.pi), divergence), 0.02)
    points = np.array([[0.0, 0], [2, 0], [0, 2], [2, 2]])
    peer = stats.gaussian_kde(points.T, bw_method=0.75**0.5)
    np.testing.assert_allclose(dw.distance(peer, dw.kde(points, 1.0)), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("g", "message"),
    [
        (stats.norm.pdf, "not its pdf"),
        ([1, 2, 3], "continuous distribution"),
        (stats.poisson(3), "continuous distribution"),
        (stats.gamma, r"scipy.stats.gamma\(a\)"),
        (stats.norm(0, -1), "valid parameters"),
        (stats.norm([0, 1]), "one distribution"),
        (stats.multivariate_normal([0, 0]), "1 variable but g has 2"),
    ],
)
def test_what_is_no_density_is_refused(g, message):
    with pytest.raises(dw.DataError, match=message):
        dw.distance(stats.norm(), g)
