import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import densiwidget as dw
from densiwidget.engine.teaching.known import KNOWN_DENSITIES, MARRON_WAND, known_density


@pytest.mark.parametrize("name", KNOWN_DENSITIES)
def test_the_methods_describe_one_distribution(name):
    truth = known_density(name)
    points = np.linspace(*truth.window, 8001)
    area = integrate.simpson(truth.pdf(points), x=points)
    assert area == pytest.approx(np.ptp(truth.cdf(truth.window)), abs=1e-7)
    assert area > 0.92
    assert truth.cdf(np.inf) == pytest.approx(1)
    np.testing.assert_allclose(np.exp(truth.logpdf(points)), truth.pdf(points), atol=1e-12)
    wanted = [1e-9, 0.3, 0.99]
    np.testing.assert_allclose(truth.cdf(truth.ppf(wanted)), wanted, rtol=1e-6)
    assert stats.kstest(truth.sample(5000, rng=0), truth.cdf).pvalue > 1e-4


# Relative weights, means and variances, as tabulated by the R function MarronWandParm (2018).
PUBLISHED = [
    ([1], [0], [1]),
    ([1, 1, 3], [0, 1 / 2, 13 / 12], [1, 4 / 9, 25 / 81]),
    (
        [1] * 8,
        [0, -1, -15 / 9, -57 / 27, -195 / 81, -633 / 243, -1995 / 729, -6177 / 2187],
        (4 / 9) ** np.arange(8),
    ),
    ([2, 1], [0, 0], [1, 0.01]),
    ([1, 9], [0, 0], [1, 0.01]),
    ([1, 1], [-1, 1], [4 / 9] * 2),
    ([1, 1], [-1.5, 1.5], [1 / 4] * 2),
    ([3, 1], [0, 1.5], [1, 1 / 9]),
    ([9, 9, 2], [-1.2, 1.2, 0], [9 / 25, 9 / 25, 1 / 16]),
    ([5] + [1] * 5, [0, -1, -0.5, 0, 0.5, 1], [1] + [0.01] * 5),
    ([171.5] * 2 + [1] * 7, [-1, 1, *np.arange(-3, 4) / 2], [4 / 9] * 2 + [1e-4] * 7),
    ([31, 16, 8, 4, 2, 1], [0, -1.5, -0.5, 0.5, 1.5, 2.5], [1, *0.16 / 4 ** np.arange(5)]),
    (
        [138, 138, 1, 1, 1, 7, 7, 7],
        [-1, 1, -0.5, -1, -1.5, 0.5, 1, 1.5],
        [4 / 9] * 2 + [1e-4] * 3 + [49e-4] * 3,
    ),
    (
        [32, 16, 8, 4, 2, 1],
        np.array([-31, 17, 41, 53, 59, 62]) / 21,
        (np.array([32, 16, 8, 4, 2, 1]) / 63) ** 2,
    ),
    ([6, 6, 6, 1, 1, 1], np.array([-15, -3, 9, 16, 18, 20]) / 7, [36 / 441] * 3 + [1 / 441] * 3),
]


def test_marron_and_wand_densities_have_their_published_parameters():
    points = np.linspace(-4, 4, 1601)
    for truth, (weights, means, variances) in zip(MARRON_WAND.values(), PUBLISHED, strict=True):
        parts = stats.norm.pdf(points[:, None], means, np.sqrt(variances))
        expected = np.average(parts, axis=1, weights=weights)
        np.testing.assert_allclose(truth.pdf(points), expected, rtol=1e-9, err_msg=truth.label)


def test_unit_bimodal_is_proportional_to_gus_formula():
    x = np.linspace(0, 1, 11)
    formula = np.exp(-50 * (x - 0.3) ** 2) / 3 + 2 * np.exp(-50 * (x - 0.7) ** 2) / 3
    assert np.ptp(known_density("unit-bimodal").pdf(x) / formula) < 1e-12


def test_a_seed_fixes_the_sample_even_after_pickling():
    claw = known_density("claw")
    copy = pickle.loads(pickle.dumps(claw))
    np.testing.assert_array_equal(claw.sample(9, rng=3), copy.sample(9, rng=3))


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(dw.DataError, match="Did you mean 'cauchy'"):
        known_density("couchy")
