import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.engine.mixture import expected_information

GALAXIES = dw.datasets.load("galaxies").iloc[:, 0]
FAITHFUL = dw.datasets.load("faithful")

# Redner & Walker (1982), Table 3.3: the separation, the condition number, then the diagonal of
# the inverse information, for proportions 0.3 and 0.7 and unit variances.
TABLE_3_3 = [
    (0.2, 3.06e10, 4.39e10, 4.86e9, 8.98e8, 2.15e7, 4.02e6),
    (0.5, 8.05e6, 5.54e6, 3.81e6, 7.17e5, 1.04e5, 2.07e4),
    (1.0, 5.18e4, 8.59e3, 2.32e4, 4.55e3, 2.58e3, 578),
    (1.5, 4.80e3, 237, 1.43e3, 290, 383, 95.0),
    (2.0, 1.10e3, 20.4, 216, 45.8, 115, 31.3),
    (3.0, 187, 0.874, 18.9, 4.81, 28.2, 8.83),
    (4.0, 71.7, 0.267, 5.72, 1.95, 13.4, 4.71),
    (6.0, 35.7, 0.211, 3.44, 1.45, 7.47, 3.06),
]


def z(n):
    return stats.norm.ppf((np.arange(n) + 0.5) / n)


def hessian(function, point):
    steps = np.diag(1e-4 * np.maximum(np.abs(point), 0.1))
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    sums = [
        [sum(s * t * function(point + s * a + t * b) for s, t in signs) for a in steps]
        for b in steps
    ]
    return sums / (4 * np.outer(steps.diagonal(), steps.diagonal()))


def assert_maximum(fit, log_likelihood, point, errors):
    """Check a fit against its likelihood written out directly."""
    assert fit.log_likelihood == pytest.approx(log_likelihood(point), abs=1e-7)
    best = optimize.minimize(lambda p: -log_likelihood(p), point, method="Nelder-Mead", tol=1e-3)
    assert -best.fun < fit.log_likelihood + 1e-6
    direct = np.sqrt(np.linalg.inv(-hessian(log_likelihood, point)).diagonal())
    np.testing.assert_allclose(errors, direct, rtol=2e-3)


# The best of 200 starts of mclust 6.0.0's me(x, modelName = "V" or "VVV", z).
@pytest.mark.parametrize(
    ("x", "k", "expected"),
    [(GALAXIES, 3, -769.917913), (FAITHFUL, 2, -1130.263960), (FAITHFUL, 3, -1114.439873)],
)
@pytest.mark.parametrize("rng", range(4))
def test_reaches_the_best_known_maximum(x, k, expected, rng):
    fit = dw.mixture(x, k, rng=rng)
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-5)
    assert fit.logpdf(x).sum() == pytest.approx(expected, abs=1e-5)
    assert (np.diff(fit.trace) > -1e-9).all()
    assert fit.trace[-1] == fit.log_likelihood


def test_the_parameters_are_those_of_mclust():
    fit = dw.mixture(FAITHFUL)
    np.testing.assert_allclose(fit.proportions, [0.355873, 0.644127], rtol=1e-4)
    np.testing.assert_allclose(fit.means, [[2.036388, 54.47852], [4.289662, 79.96812]], rtol=1e-5)
    np.testing.assert_allclose(fit.covariances[0], [[0.069168, 0.43517], [0.43517, 33.697]], 1e-3)
    assert fit.bic == pytest.approx(2 * 1130.26396 + 11 * np.log(272))
    assert fit.aic == pytest.approx(2 * 1130.26396 + 22)
    assert fit.tuning.scores[1] == pytest.approx(fit.bic)
    assert dw.mixture(GALAXIES, criterion="aic").components > dw.mixture(GALAXIES).components
    np.testing.assert_allclose(fit.posteriors().mean(axis=0), fit.proportions, rtol=1e-5)


@pytest.mark.parametrize("row", TABLE_3_3, ids=lambda row: str(row[0]))
def test_redner_and_walkers_table(row):
    information = expected_information([0.3, 0.7], [row[0], 0], [1, 1])
    found = [np.linalg.cond(information), *np.linalg.inv(information).diagonal()]
    np.testing.assert_allclose(found, row[1:], rtol=0.01)


def test_a_fit_has_the_tables_information_in_any_units():
    fit = dw.mixture(1000 * np.r_[z(30_000), z(70_000) + 3], 2)
    errors = fit.standard_errors
    found = np.r_[errors.proportions[0], errors.means / 1e3, errors.covariances / 1e6] ** 2 * 1e5
    np.testing.assert_allclose([fit.condition_number, *found], TABLE_3_3[5][1:], rtol=0.01)


def test_standard_errors_in_two_dimensions():
    fit, lower = dw.mixture(FAITHFUL, 2), np.tril_indices(2)

    def pack(estimates):
        triangles = estimates.covariances[:, *lower]
        return np.r_[estimates.proportions[0], np.hstack([estimates.means, triangles]).ravel()]

    def log_likelihood(p):
        parts = [stats.multivariate_normal(q[:2], q[[[2, 3], [3, 4]]]) for q in p[1:].reshape(2, 5)]
        return np.log([p[0], 1 - p[0]] @ np.array([part.pdf(x) for part in parts])).sum()

    x = FAITHFUL.to_numpy(float)
    direct = np.sqrt(np.linalg.inv(-hessian(log_likelihood, pack(fit))).diagonal())
    np.testing.assert_allclose(pack(fit.standard_errors), direct, rtol=2e-3)


@pytest.mark.parametrize(
    ("family", "options", "make"),
    [
        ("poisson", {}, stats.poisson),
        ("binomial", {"trials": 20}, lambda mean: stats.binom(20, mean / 20)),
        ("exponential", {}, lambda mean: stats.expon(scale=mean)),
    ],
)
def test_the_other_families(family, options, make):
    x = np.r_[make(1.5).rvs(300, random_state=0), make(12).rvs(200, random_state=1)]
    fit = dw.mixture(x, family=family, **options)
    assert fit.components == 2
    method = "pdf" if family == "exponential" else "pmf"

    def mixed(p, name, at):
        return p[0] * getattr(make(p[1]), name)(at) + (1 - p[0]) * getattr(make(p[2]), name)(at)

    point, errors = np.r_[fit.proportions[0], fit.means], fit.standard_errors
    errors = np.r_[errors.proportions[0], errors.means]
    assert_maximum(fit, lambda p: np.log(mixed(p, method, x)).sum(), point, errors)
    at = np.array([-1, 0, 0.5, 3, 19])
    np.testing.assert_allclose(fit.pdf(at), mixed(point, method, at))
    np.testing.assert_allclose(fit.cdf(at), mixed(point, "cdf", at))
    assert fit.sample(4000, rng=0).mean() == pytest.approx(x.mean(), rel=0.1)
    median, step = fit.ppf(0.5), 1e-6 if family == "exponential" else 1
    assert fit.cdf(median - step) < 0.5 <= fit.cdf(median) + 1e-9
    whole = np.arange(-1, 22)
    heights = fit.pdf(whole)
    tops = whole[1:-1][(heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])]
    assert fit.modes().tolist() == tops.tolist()
    assert pickle.loads(pickle.dumps(fit)).bic == fit.bic


def test_the_region_of_counts_is_the_likeliest_of_them():
    x = np.r_[np.zeros(200), stats.poisson(9).ppf((np.arange(300) + 0.5) / 300)]
    fit = dw.mixture(x, 2, family="poisson")
    region, chances = fit.region(0.8), fit.pdf(np.arange(30))
    assert region.intervals.tolist() == [[0, 0], [6, 11]]
    assert region.probability == pytest.approx(chances[0] + chances[6:12].sum())
    assert region.level == chances[6:12].min() > np.delete(chances, np.r_[0, 6:12]).max()
    assert region.probability - region.level < 0.8 <= region.probability
    assert dw.comparison_distribution(fit).distance < 0.01


def test_round_off_gives_huge_counts_no_extra_modes():
    fit = dw.mixture(np.random.default_rng(0).poisson(1e9, 50), 1, family="poisson")
    assert fit.modes() == pytest.approx(fit.means, rel=1e-5)


def test_more_binomials_than_the_trials_can_tell_apart_are_a_caution():
    with pytest.warns(dw.FitWarning, match="at most 1"):
        dw.mixture([0, 1, 2], 2, family="binomial", trials=2, counts=[50, 20, 30])


def test_extra_zeros_get_a_component_of_their_own():
    x = np.r_[np.zeros(200), stats.poisson(6).ppf((np.arange(300) + 0.5) / 300).clip(1)]
    fit = dw.mixture(x, 2, family="poisson")
    np.testing.assert_allclose(fit.means, [0, 6], atol=0.05)
    assert fit.proportions[0] == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize("labelling", ["random", "quota"])
def test_labels_enter_the_likelihood(labelling):
    rng = np.random.default_rng(0)
    high = np.r_[rng.random(300) < 0.3, np.arange(40) < 30]
    x = rng.normal(size=340) + 2 * high
    labels = [None] * 300 + ["b: high" if each else "a: low" for each in high[300:]]
    fit = dw.mixture(np.r_[np.nan, x], 2, labels=["c: dropped", *labels], labelling=labelling)
    assert fit.classes == ("a: low", "b: high")

    def log_likelihood(p):
        shares = np.array([p[0], 1 - p[0]])
        each = stats.norm.pdf(x[:, None], p[1:3], np.sqrt(np.abs(p[3:])))
        known = high[300:].astype(int)
        priors = np.log(shares[known]).sum() if labelling == "random" else 0
        return (
            np.log(each[:300] @ shares).sum() + np.log(each[300:][range(40), known]).sum() + priors
        )

    point, errors = np.r_[fit.proportions[0], fit.means, fit.covariances], fit.standard_errors
    errors = np.r_[errors.proportions[0], errors.means, errors.covariances]
    assert_maximum(fit, log_likelihood, point, errors)
    assert fit.posteriors()[300:, 1].tolist() == high[300:].tolist()


def test_full_labels_give_each_groups_own_moments():
    penguins = dw.datasets.load("penguins")
    numbers = penguins.select_dtypes("number").iloc[:, :4]
    groups = numbers.groupby(penguins["species"])
    fit = dw.mixture(numbers, 3, labels=penguins["species"])
    np.testing.assert_allclose(fit.means, groups.mean().loc[list(fit.classes)])
    first = groups.get_group(fit.classes[0]).dropna()
    np.testing.assert_allclose(fit.covariances[0], np.cov(first.T, bias=True))


def test_proportions_only():
    parts = [stats.norm(0, 1), dw.kde(z(50) + 2, 0.5), stats.expon(1)]
    x = np.r_[z(150), z(100) + 2, parts[2].rvs(100, random_state=0)]
    fit, each = dw.mixture(x, parts), np.array([part.pdf(x) for part in parts])

    def log_likelihood(p):
        return np.log(np.r_[p, 1 - p.sum()] @ each).sum()

    assert_maximum(fit, log_likelihood, fit.proportions[:2], fit.standard_errors.proportions[:2])
    assert fit.cdf(fit.ppf(0.3)) == pytest.approx(0.3)
    assert fit.tuning is None
    assert not hasattr(fit, "means")
    absent = dw.mixture(z(100), [stats.norm(0, 1), stats.norm(5, 1)])
    assert absent.proportions[1] < 1e-6
    assert absent.modes(0.1) == pytest.approx([0], abs=0.01)


def test_relaxation_and_newton_save_steps():
    x = np.r_[z(300), z(700) + 2.5]
    plain, relaxed, finished = (
        dw.mixture(x, 2, starts=1, relaxation=relaxation, newton=newton)
        for relaxation, newton in [(1, False), (1.8, False), (1.8, True)]
    )
    assert len(plain.trace) > 1.5 * len(relaxed.trace) > 2.5 * len(finished.trace)
    assert plain.log_likelihood == pytest.approx(finished.log_likelihood, abs=1e-5)
    assert relaxed.log_likelihood == pytest.approx(finished.log_likelihood, abs=1e-5)


def test_a_collapsing_component_is_held_and_reported():
    with pytest.warns(dw.FitWarning, match="collapse"):
        fit = dw.mixture(np.r_[z(199), 1e4])
    assert 0.33 < fit.pdf(0) < 0.42
    assert fit.covariances.min() > 0.01
    assert np.isnan(fit.standard_errors.covariances[1])
    assert fit.modes() == pytest.approx([0, 1e4], abs=1e-6)
    assert np.trapezoid(*fit.grid()[::-1]) == pytest.approx(1, abs=0.01)


def test_tight_clusters_are_not_taken_for_collapse():
    fit = dw.mixture(np.r_[z(20) * 1e-4, z(20) * 1e-4 + 1])
    np.testing.assert_allclose(fit.covariances, 1e-8 * z(20).var(), rtol=1e-6)


def test_rounding_makes_no_spikes():
    x = np.random.default_rng(1).binomial(12, 0.5, 20_000)
    assert len(dw.mixture(x).modes()) == 1
    fit = dw.mixture([1, 2, 3, 4, 5], 3, counts=[100, 30, 100, 30, 100])
    assert fit.covariances.min() == pytest.approx(0.36)
    assert any("rounded" in note for note in fit.notes)


def test_a_bound_folds_the_components():
    x = np.abs(z(1000))
    fit = dw.mixture(x, bounds=(0, None))
    assert fit.components == 1
    assert fit.pdf(0) == pytest.approx(2 * stats.norm.pdf(0), rel=0.02)
    assert fit.log_likelihood == pytest.approx(fit.logpdf(x).sum())


def test_a_large_sample_ends_at_the_maximum_of_all_its_rows():
    rng = np.random.default_rng(0)
    centres = np.array([[0, 0], [3, 0], [40, 40]])
    x = rng.normal(size=(30_000, 2)) + np.repeat(centres, [20_000, 9970, 30], axis=0)
    fit = dw.mixture(x)
    np.testing.assert_allclose(fit.means, centres, atol=0.5)
    shares = fit.posteriors()
    np.testing.assert_allclose(shares.T @ x / shares.sum(axis=0)[:, None], fit.means, atol=1e-5)


def test_modes_and_contours_of_a_thin_slanting_ridge_and_an_outlier():
    rng = np.random.default_rng(0)
    x = np.r_[rng.normal(size=(500, 2)) @ [[1, 1], [0, 0.1]], [[1e4, -1e4]]]
    with quiet():
        fit = dw.mixture(x, 2)
    np.testing.assert_allclose(fit.modes(), fit.means, atol=1e-6)
    peak = fit.pdf(fit.means[0])
    for contour in fit.contours([0.5, 0.9]):
        assert contour.level == pytest.approx(
            peak * (1 - contour.probability / fit.proportions[0]), 0.02
        )
        assert len(contour.rings) == 1
        np.testing.assert_allclose(fit.pdf(contour.rings[0]), contour.level, rtol=0.02)


def test_the_contours_of_nearly_collinear_columns():
    fit = dw.mixture(np.random.default_rng(0).normal(size=(300, 2)) @ [[1, 1], [0, 1e-3]], 1)
    (contour,) = fit.contours([0.9])
    assert contour.level == pytest.approx(0.1 * fit.pdf(fit.means[0]), rel=0.02)
    np.testing.assert_allclose(fit.pdf(contour.rings[0]), contour.level, rtol=0.02)


def test_it_can_be_cancelled():
    def cancel(fraction, phrase):
        raise InterruptedError(fraction, phrase)

    with pytest.raises(InterruptedError):
        dw.mixture(GALAXIES, progress=cancel)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"components": 0}, "number of components"),
        ({"components": 9}, "at most 6"),
        ({"components": "many"}, "auto"),
        ({"components": [stats.uniform(0, 1)]}, "No component"),
        ({"components": [stats.norm()], "family": "poisson"}, "Leave out family"),
        ({"family": "poison"}, "poisson"),
        ({"family": "poisson"}, "whole numbers"),
        ({"family": "binomial"}, "trials"),
        ({"family": "binomial", "trials": 2, "x": [1, 3]}, "3 successes"),
        ({"family": "exponential", "x": [-1, 2]}, "not negative"),
        ({"family": "exponential", "bounds": (0, 20)}, "own support"),
        ({"criterion": "dic"}, "bic"),
        ({"relaxation": 2}, "relaxation"),
        ({"labels": [0, 1]}, "2 labels for 6 rows"),
        ({"labels": pd.Series(list("abcabc")), "components": 2}, "too few"),
        ({"x": range(101), "labels": range(101)}, "at most 100"),
        ({"x": [1, 1e12], "family": "poisson"}, "counts up to"),
        ({"labelling": "quota"}, "labelled rows"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(dw.DataError, match=message):
        dw.mixture(**{"x": [0.5, 1, 2, 4, 7, 11], **arguments})
