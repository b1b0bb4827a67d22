import numpy as np
import pytest
from scipy.linalg import cholesky_banded
from scipy.optimize import minimize

import densiwidget as dw
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample
from densiwidget.engine.logdensity import elements
from densiwidget.engine.logdensity.banded import inverse_band
from densiwidget.engine.logdensity.discrete import Discretisation
from densiwidget.engine.logdensity.variable import variables_of


def test_agrees_with_a_general_constrained_optimiser():
    x = np.random.default_rng(0).beta(9, 9, 40)
    fit = dw.penalized_likelihood(x, 1e-3, intervals=12, bounds=(0, 1))
    nodes = fit._scale.inverse(fit._curve.breaks).clip(0, 1)

    def loss(heights):
        turns = np.diff(np.diff(heights) / np.diff(nodes))
        roughness = np.sum(turns**2 / ((nodes[2:] - nodes[:-2]) / 2))
        return 1e-3 * roughness - np.log(np.interp(x, nodes, heights) + 1e-12).sum()

    best = minimize(
        loss,
        np.ones(len(nodes)),
        method="SLSQP",
        bounds=[(0, None)] * len(nodes),
        constraints={"type": "eq", "fun": lambda heights: np.trapezoid(heights, nodes) - 1},
        tol=1e-12,
    )
    np.testing.assert_allclose(fit.pdf(nodes), best.x, atol=1e-3)
    assert fit.pdf(nodes).min() == 0


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_criterion_brackets_leaving_each_observation_out(dimension):
    x = np.random.default_rng(0).normal(size=(60, dimension))
    sample = as_sample(x)
    grid = Discretisation(sample, variables_of(sample, "none", "test", 2), 12)
    penalty, counts = np.sqrt(np.prod(grid.limits)), grid._counts
    whole, drop = grid.solve(penalty), 0
    for row, count in enumerate(counts):
        grid._counts = counts - (1 - 1e-6) * (np.arange(len(counts)) == row)
        drop += count * (grid._design @ (whole.heights - grid.solve(penalty, 1e-6).heights))[row]
    grid._counts = counts
    # One Newton step understates the drop, by less than the inflation makes up for.
    plain, once, inflated = (grid.score(whole, inflation) for inflation in (0, 1, 1.4))
    assert once < plain + 2 * drop / 60 < inflated


def test_the_roughness_and_the_square_of_known_functions():
    xs, ys = np.linspace(0, 1, 61) ** 1.3, np.linspace(0, 2, 81)
    bowl, twist = np.add.outer(xs**2, 2 * ys**2).ravel(), np.outer(xs, ys)
    matrix = elements.roughness([xs, ys])
    assert bowl @ matrix @ bowl == pytest.approx(2 * (4 + 16), rel=0.02)
    assert twist.ravel() @ matrix @ twist.ravel() == pytest.approx(2 * 2)
    assert elements.integrated_square(twist, [xs, ys]) == pytest.approx(8 / 9)


@pytest.mark.parametrize(("size", "width"), [(5, 3), (100, 3), (150, 40)])
def test_the_band_of_an_inverse(size, width):
    band = np.random.default_rng(0).uniform(-1, 1, (width, size))
    band[0] += 2 * width
    lower = sum(np.diag(row[: size - k], -k) for k, row in enumerate(band))
    inverse = np.linalg.inv(lower + np.tril(lower, -1).T)
    for k, row in enumerate(inverse_band(cholesky_banded(band, lower=True))):
        np.testing.assert_allclose(row[: size - k], inverse.diagonal(k), atol=1e-14)


def test_the_test_graph_is_flat_along_open_edges():
    graph = dw.penalized_likelihood(dw.datasets.load("faithful")).test_graph(32)
    assert np.abs(graph.values[[0, -1]]).max() < 1e-9 * np.abs(graph.values).max()
    assert "corners" in graph.remark


def test_is_close_to_a_normal_density_and_zero_in_a_gap():
    x = np.random.default_rng(0).normal(size=4000) + np.repeat([0, 20], 2000)
    assert dw.penalized_likelihood(x).pdf([0, 10, 20]) == pytest.approx([0.2, 0, 0.2], rel=0.12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smoothing": "cv"}, "positive"),
        ({"smoothing": 1e305}, "Try a value from"),
        ({"intervals": 3}, "8 or more"),
        ({"intervals": 10**9}, "at most"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(dw.DataError, match=message):
        dw.penalized_likelihood(np.arange(20.0), **options)


@pytest.mark.parametrize("seed", range(3))
def test_a_pole_in_two_variables_has_a_fit(seed):
    rng = np.random.default_rng(seed)
    x = np.column_stack([rng.beta(0.1, 1, 300), rng.normal(size=300)])
    with quiet():
        fit = dw.penalized_likelihood(x, bounds=[(0, 1), (None, None)])
    assert fit.marginal(0).cdf(0.1) == pytest.approx(np.mean(x[:, 0] < 0.1), abs=0.1)
