import pickle

import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose
from scipy import special, stats

import densiwidget as dw
from densiwidget.engine.density import grid_points
from tests.kernel import kernels, naive
from tests.kernel.reference import FAITHFUL_MATRIX

MATRIX = np.array([[0.08, 0.9], [0.9, 16]])


@pytest.fixture(scope="module")
def x():
    return dw.datasets.load("faithful").to_numpy(float)


def terms(points, x, matrix=MATRIX):
    return stats.multivariate_normal(cov=matrix).pdf(points[..., None, :] - x)


def test_plug_in_matches_ks(x):
    fit = dw.kde(x, "plug-in-matrix")
    assert_allclose(fit.covariance, FAITHFUL_MATRIX, rtol=2e-3)
    assert_allclose(dw.select_bandwidth(x, "plug-in-matrix").covariance, fit.covariance)
    assert_allclose(
        dw.kde(x * 1e-9 + 1e-3, "plug-in-matrix").covariance, fit.covariance / 1e18, 1e-3
    )


def test_sums_and_derivatives(x):
    fit, points = pickle.loads(pickle.dumps(dw.kde(x, MATRIX))), x[:20] + 0.1
    assert_allclose(fit.covariance, MATRIX)
    assert_allclose(fit.pdf(points), terms(points, x).mean(axis=1), rtol=1e-10)
    assert_allclose(fit.logpdf(points), np.log(fit.pdf(points)))
    precision = np.linalg.inv(MATRIX)
    across, up = np.moveaxis((points[:, None] - x) @ precision, -1, 0)
    mixed = (terms(points, x) * (across * up - precision[0, 1])).mean(axis=1)
    assert_allclose(fit.derivative(points, (1, 1)), mixed, rtol=1e-9)
    radial = dw.kde(x, MATRIX, "radial-epanechnikov")
    assert_allclose(radial.pdf(points), kernels.radial_pdf(points, x, MATRIX), rtol=1e-10)


def test_a_thin_kernel_on_large_data():
    rng, matrix = np.random.default_rng(0), 0.04 * np.array([[1, -0.9999], [-0.9999, 1]])
    x = rng.multivariate_normal([1e6, 0], 25 * matrix, 21_000)
    assert naive.peak_error(dw.kde(x, matrix).pdf(x[:20]), terms(x[:20], x, matrix).mean(1)) < 1e-3


def test_draws_contours_and_modes(x):
    fit = dw.kde(x, MATRIX)
    draws = fit.sample(20_000, rng=0)
    assert_allclose(np.cov(draws.T), np.cov(x.T, ddof=0) + MATRIX, rtol=0.02)
    (contour,) = fit.contours([0.6])
    assert contour.level == fit.levels(0.6)
    assert all(naive.area(ring) > 0 for ring in contour.rings)
    inside = sum(Path(ring).contains_points(draws) for ring in contour.rings)
    assert inside.mean() == pytest.approx(0.6, abs=0.015)
    modes = fit.modes(min_mass=0.05)
    nudges = np.array([[0.02, 0], [-0.02, 0], [0, 0.3], [0, -0.3], [0.02, 0.3], [-0.02, -0.3]])
    assert len(modes) == 2
    assert (fit.pdf(modes[:, None] + nudges).max(axis=1) < fit.pdf(modes)).all()


@pytest.mark.parametrize(("axis", "value"), [(0, 4), (1, 70), (0, 9), (1, 10)])
def test_marginals_and_conditionals(x, axis, value):
    fit, others = dw.kde(x, MATRIX), np.linspace(*[(-4, 7), (30, 170)][1 - axis], 60)
    assert_allclose(
        fit.marginal(axis).pdf(value), naive.pdf(value, x[:, axis], fit.bandwidth[axis])[0]
    )
    points = np.insert(others[:, None], axis, value, axis=1)
    joint = special.logsumexp(stats.multivariate_normal(cov=MATRIX).logpdf(points[:, None] - x), 1)
    marginal = special.logsumexp(stats.norm.logpdf(value, x[:, axis], fit.bandwidth[axis]))
    assert_allclose(fit.conditional(axis, value, others), np.exp(joint - marginal), atol=1e-9)


def test_test_graph_is_the_laplacian_in_the_kernels_own_units(x):
    graph = dw.kde(x, MATRIX).test_graph(10)
    points = grid_points(graph.points)
    differences = points[..., None, :] - x
    each = terms(points, x) * (np.vecdot(differences @ np.linalg.inv(MATRIX), differences) - 2)
    assert naive.peak_error(graph.values, each.mean(axis=-1)) < 0.01
    assert naive.peak_error(graph.noise, each.std(axis=-1) / np.sqrt(len(x))) < 0.03


def test_with_bandwidth_keeps_the_tilt(x):
    fit = dw.kde(x, MATRIX)
    for bandwidths in (2 * fit.bandwidth, (0.3, 9)):
        moved = fit.with_bandwidth(bandwidths)
        assert_allclose(moved.bandwidth, bandwidths)
        assert_allclose(moved.correlation, fit.correlation)
        assert_allclose(moved.pdf(x[:5]), terms(x[:5], x, moved.covariance).mean(axis=1))


def test_a_matrix_in_three_dimensions():
    rng = np.random.default_rng(0)
    x, root = rng.normal(size=(50, 3)), rng.normal(size=(3, 3))
    assert_allclose(dw.kde(x, root @ root.T).pdf(x), terms(x, x, root @ root.T).mean(axis=1))


@pytest.mark.parametrize("options", [{"bounds": [(0, None), None]}, {"kernel": "epanechnikov"}])
def test_what_cannot_be_tilted_says_so(x, options):
    with pytest.raises(dw.DataError, match="one bandwidth per axis"):
        dw.kde(x, MATRIX, **options)
    fit = dw.kde(x, "plug-in-matrix", **options)
    assert fit.covariance[0, 1] == 0
    assert "for each axis instead" in fit.notes[0]


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 1]], [[1, 0.5], [0, 1]], [[1, np.nan], [0, 1]]])
def test_a_matrix_must_be_a_covariance(x, matrix):
    with pytest.raises(dw.DataError, match="positive definite"):
        dw.kde(x, matrix)
