import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.engine.density import grid_points
from tests.logdensity.reference import SMOOTHING_SPLINES
from tests.test_estimators import assert_proper

MESH = np.arange(0.25, 150, 0.5)
SQUARE = grid_points((np.arange(0.5, 40) / 40,) * 2).reshape(-1, 2)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(0, 150, -5.18), (10, 140, -4.17), (20, 130, -3.92), (0, 140, -4.26)],
)
def test_buffalo_gives_the_papers_smoothing(low, high, expected):
    mesh = MESH[2 * low : 2 * high]
    fit = dw.spline_density(dw.datasets.load("buffalo"), inflation=1, bounds=(0, 150), mesh=mesh)
    assert np.log10(fit.smoothing) == pytest.approx(expected, abs=0.01)
    assert fit.cdf([low, high]) == pytest.approx([0, 1])


@pytest.mark.parametrize(("table", "column", "bounds", "log_lambda", "expected"), SMOOTHING_SPLINES)
def test_matches_gss_at_a_fixed_smoothing(table, column, bounds, log_lambda, expected):
    fit = dw.spline_density(dw.datasets.load(table)[column], 10**log_lambda, bounds=bounds)
    np.testing.assert_allclose(
        fit.pdf(np.linspace(*bounds, 8)), expected, atol=0.005 * max(expected)
    )


def test_the_default_is_smoother_than_the_papers_and_near_its_curves_minimum():
    snow = dw.datasets.load("buffalo")
    fit = dw.spline_density(snow, bounds=(0, 150))
    assert fit.smoothing > 10 * dw.spline_density(snow, inflation=1, bounds=(0, 150)).smoothing
    assert abs(fit.tuning.values.index(fit.smoothing) - fit.tuning.scores.argmin()) <= 1


def test_the_thin_plate_fit_minimises_the_papers_objective():
    # So few points, so far apart, that each has its kernel.
    x = grid_points((np.array([0.2, 0.4, 0.6, 0.85]),) * 2).reshape(-1, 2)
    rng, corners = np.random.default_rng(0), np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]])
    x, counts = x + rng.uniform(-0.04, 0.04, x.shape), rng.integers(1, 4, 16)

    def radial(a, b):
        squares = ((a[:, None] - b) ** 2).sum(axis=-1)
        return squares * np.log(np.where(squares > 0, squares, 1)) / 2

    def basis(y):
        wx, wy = (0.25 + (each - 0.5) @ (corners - 0.5).T for each in (x, y))
        kernel = radial(x, y) - wx @ radial(corners, y) - radial(x, corners) @ wy.T
        return np.vstack([kernel + wx @ radial(corners, corners) @ wy.T, y.T - 0.5])

    at_data, at_mesh = basis(x), basis(SQUARE)

    def objective(c):
        loss = logsumexp(c @ at_mesh) - np.average(c @ at_data, weights=counts)
        pull = np.append(1e-3 * at_data[:16] @ c[:16], [0, 0])
        gradient = at_mesh @ softmax(c @ at_mesh) - at_data @ counts / counts.sum()
        return loss + c @ pull / 2, gradient + pull

    logs = minimize(objective, np.zeros(18), jac=True, tol=1e-9).x @ at_mesh
    expected = np.exp(logs - logsumexp(logs)) * len(SQUARE)
    with quiet():
        fit = dw.spline_density(x, 1e-3, counts=counts, bounds=[(0, 1)] * 2, mesh=SQUARE)
    np.testing.assert_allclose(fit.pdf(SQUARE), expected, atol=0.005 * expected.max())


@pytest.mark.parametrize("scattered", [False, True])
def test_a_mesh_gives_an_irregular_domain(scattered):
    rng = np.random.default_rng(0)
    x, mesh = rng.random((400, 2)), rng.random((3000, 2)) if scattered else SQUARE
    x, mesh = (points[(points < 0.5).any(axis=1)] for points in (x, mesh))
    fit = dw.spline_density(x, bounds=[(0, 1)] * 2, mesh=mesh)
    assert fit.pdf([0.75, 0.75]) == 0
    np.testing.assert_allclose(
        fit.pdf([[0.25, 0.25], [0.75, 0.25], [0.25, 0.75]]), 4 / 3, rtol=0.25
    )
    assert fit.sample(500, rng).min(axis=1).max() < (0.6 if scattered else 0.5)
    assert_proper(fit)


def test_a_mesh_may_have_a_hole_in_one_dimension():
    x, mesh = np.r_[np.linspace(1, 49, 40), np.linspace(101, 149, 40)], MESH[np.abs(MESH - 75) > 25]
    fit = dw.spline_density(x, mesh=mesh)
    assert fit.pdf([25, 75, 125]) == pytest.approx([0.01, 0, 0.01], rel=0.05)
    assert_proper(fit)


def test_a_gauss_rule_with_its_weights_agrees_with_an_even_mesh():
    snow, (nodes, weights) = dw.datasets.load("buffalo"), np.polynomial.legendre.leggauss(200)
    even = dw.spline_density(snow, 1e-4, bounds=(0, 150), mesh=MESH)
    gauss = dw.spline_density(
        snow, 1e-4, bounds=(0, 150), mesh=75 + 75 * nodes, mesh_weights=weights
    )
    np.testing.assert_allclose(gauss.pdf(MESH), even.pdf(MESH), rtol=0.01)


def test_a_ridge_is_one_mode_and_two_groups_are_two():
    x = np.random.default_rng(0).normal(size=(500, 2)) @ [[1, 0.95], [0, np.sqrt(1 - 0.95**2)]]
    assert dw.spline_density(x).pdf([0, 0]) == pytest.approx(0.51, rel=0.2)
    assert len(dw.spline_density(x).modes(min_mass=0.1)) == 1
    modes = dw.spline_density(dw.datasets.load("faithful")).modes(min_mass=0.01)
    np.testing.assert_allclose(modes, [[1.95, 53], [4.4, 80]], rtol=0.06)


def test_groups_a_million_apart_keep_their_shape():
    x = np.random.default_rng(0).normal(size=600) + np.repeat([0, 1e6], 300)
    fit = dw.spline_density(x)
    np.testing.assert_allclose(fit.pdf([0, 1e6]), 0.2, rtol=0.25)
    assert np.trapezoid(*fit.grid()[::-1]) == pytest.approx(1, abs=0.02)


def test_an_edge_without_a_bound_is_a_caution():
    with pytest.warns(dw.FitWarning, match="give it as a bound"):
        dw.spline_density(np.random.default_rng(0).exponential(size=20_000))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smoothing": 0}, "positive"),
        ({"inflation": np.nan}, "positive"),
        ({"mesh": MESH[:5]}, "from 20"),
        ({"mesh": SQUARE}, "1 coordinate"),
        ({"mesh": MESH[:200]}, "outside the region"),
        ({"mesh": MESH, "bounds": (10, None)}, "within the bounds"),
        ({"mesh": MESH, "mesh_weights": -MESH}, "positive mesh weight"),
        ({"mesh": MESH, "transform": "asinh"}, "no transform"),
        ({"mesh_weights": MESH}, "no mesh"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(dw.DataError, match=message):
        dw.spline_density(dw.datasets.load("buffalo"), **options)
