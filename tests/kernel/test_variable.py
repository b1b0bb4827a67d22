import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from scipy.special import ndtri

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample
from tests.kernel import kernels, naive


def widths(x, neighbours, factor):
    return factor * np.partition(np.abs(np.subtract.outer(x, x)), neighbours)[:, neighbours]


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov", "student-t"])
@pytest.mark.parametrize("bounds", [None, (0, None)])
def test_it_is_schusters_equation_13(kernel, bounds):
    x, points = np.random.default_rng(0).lognormal(size=80), np.linspace(0, 9, 30)
    fit = pickle.loads(pickle.dumps(dw.variable_kde(x, 12, 0.7, kernel=kernel, bounds=bounds)))
    expected = kernels.pdf(kernel, points, x, widths(x, 12, 0.7), bounds)
    assert_allclose(fit.bandwidth_at(x), widths(x, 12, 0.7))
    assert_allclose(fit.pdf(points), expected, rtol=1e-10)
    assert_allclose(fit.logpdf(points), np.log(expected), atol=1e-10)
    fine = np.linspace(0.5, 3, 1001)
    between = integrate.trapezoid(fit.pdf(fine), fine)
    assert 1 - fit.cdf(0.5) - fit.sf(3) == pytest.approx(between, abs=1e-5)
    assert stats.kstest(fit.sample(1000, rng=0), fit.cdf).pvalue > 1e-3


def test_large_samples_share_kernels_with_little_error():
    x, points = np.random.default_rng(0).standard_cauchy(2500), np.linspace(-4, 4, 30)
    expected = kernels.pdf("gaussian", points, x, widths(x, 150, 0.5))
    assert naive.peak_error(dw.variable_kde(x, 150, 0.5).pdf(points), expected) < 1e-3


def test_the_choice_maximises_the_likelihood_of_rows_left_out():
    sample = as_sample(x := np.random.default_rng(0).standard_cauchy(100))
    fit = dw.variable_kde(sample)

    def loss(neighbours, factor):
        terms = kernels.terms("gaussian", x, x, widths(x, neighbours, factor))
        np.fill_diagonal(terms, 0)
        return -np.log(terms.sum(axis=1) / 99).mean()

    others = [loss(k, factor) for k in (10, 20, 30, 45) for factor in (0.5, 1, 2, 3)]
    assert loss(fit.neighbours, fit.factor) <= min(others)
    tuning = fit.tuning
    assert tuning.value == tuning.automatic == fit.factor
    assert tuning.scores[35] == pytest.approx(loss(fit.neighbours, tuning.values[35]))
    moved = dw.variable_kde(sample, **{tuning.argument: 2.0})
    assert (moved.neighbours, moved.factor) == (fit.neighbours, 2.0)


@pytest.mark.parametrize("selector", ["likelihood-cv", "likelihood-split"])
def test_it_gets_the_cauchy_peak_that_a_fixed_kernel_misses(selector):
    fit = dw.variable_kde(np.random.default_rng(0).standard_cauchy(1000), selector=selector)
    assert fit.pdf(0) == pytest.approx(1 / np.pi, rel=0.2)
    points, values = fit.grid()
    assert integrate.trapezoid(values, points) == pytest.approx(1, abs=0.01)


def test_modes_are_the_local_maxima():
    fit = dw.variable_kde(dw.datasets.load("galaxies"), 8, 0.8)
    points = np.linspace(5000, 40_000, 7001)
    values = fit.pdf(points)
    expected = points[1:-1][(values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])]
    assert_allclose(fit.modes(), expected, atol=5)


@pytest.mark.parametrize("selector", ["likelihood-cv", "likelihood-split"])
@pytest.mark.parametrize(
    "x",
    [
        [0, 1],
        [1, 2, 4, 7, 11],
        [0, 0, 0, 0, 0, 0, 0, 9],
        np.r_[naive.z(60), 1e4],
        np.r_[naive.z(60), 9.97e36],
        np.r_[np.linspace(-1e-9, 1e-9, 16), 1, 2, 3, 5],
    ],
)
def test_hard_inputs_give_a_proper_density(x, selector):
    with quiet():
        fit = dw.variable_kde(x, selector=selector)
    assert_allclose(fit.cdf(fit.ppf([0.1, 0.5, 0.9])), [0.1, 0.5, 0.9])
    assert fit.pdf(fit.modes()).max() < 100


def test_rounded_data_have_one_mode_and_a_note():
    fit = dw.variable_kde(np.random.default_rng(0).binomial(12, 0.5, 20_000))
    assert len(fit.modes(min_mass=0.01)) == 1
    assert "step of 1," in fit.notes[0]


def test_counts_equal_repetition_and_results_follow_the_units():
    x, counts = naive.z(60) ** 3, 1 + (np.arange(60) % 7 == 0)
    fit = dw.variable_kde(x, counts=counts)
    assert_array_equal(fit.pdf(x), dw.variable_kde(np.repeat(x, counts)).pdf(x))
    assert_allclose(dw.variable_kde(x * 1e-9, counts=counts).pdf(x * 1e-9), fit.pdf(x) * 1e9, 1e-4)


@pytest.mark.parametrize(
    "options", [{"neighbours": 3}, {"neighbours": 0.5}, {"factor": 0}, {"selector": "lscv"}]
)
def test_bad_settings_are_named(options):
    with pytest.raises(dw.DataError, match=next(iter(options))):
        dw.variable_kde([1, 2, 4], **options)


def test_merging_rows_for_the_likelihood_keeps_its_optimum():
    x = np.random.default_rng(0).normal(size=900)
    fit = dw.variable_kde(x, neighbours=200)

    def loss(factor):
        terms = kernels.terms("gaussian", x, x, widths(x, 200, factor))
        return -np.log(terms.sum(axis=1) - terms.diagonal()).mean()

    assert loss(fit.factor) < min(loss(0.9 * fit.factor), loss(1.1 * fit.factor))


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov"])
def test_a_lone_outlier_does_not_decide_the_widths(kernel):
    bulk = ndtri((np.arange(199) + 0.5) / 199)
    assert 0.33 < dw.variable_kde(np.r_[bulk, 1e4], kernel=kernel).pdf(0) < 0.42


def test_modes_are_found_where_the_density_starts_at_zero():
    mass = dw.datasets.load("penguins")["body_mass_g"]
    fit = dw.variable_kde(mass, kernel="biweight", selector="likelihood-split")
    points = np.linspace(2000, 7000, 5001)
    heights = fit.pdf(points)
    peaks = points[1:-1][(heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])]
    assert_allclose(fit.modes(), peaks, atol=1)
