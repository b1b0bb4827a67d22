"""Jeon and Lin's estimator, against direct computations of the paper's formulas."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import densiwidget as dw
from benchmarks.graph_examples import example_5_6
from densiwidget.engine.graph.cosso.axes import LevelAxis, NumberAxis
from densiwidget.engine.graph.cosso.solver import within_budget

EXAMPLE = example_5_6(np.random.default_rng(0))


@pytest.fixture(scope="module")
def graph():
    return dw.graphical_model(EXAMPLE.data, "cosso", categorical=EXAMPLE.categorical)


def cubic_kernel(s, t):
    k2 = ((s - 0.5) ** 2 - 1 / 12) * ((t - 0.5) ** 2 - 1 / 12) / 4
    k1 = abs(s - t) - 0.5
    return (s - 0.5) * (t - 0.5) + k2 - (k1**4 - k1**2 / 2 + 7 / 240) / 24


def test_the_beta_baseline_and_its_integrals():
    values = np.random.default_rng(0).gamma(3, size=200)
    axis = NumberAxis.of(values)
    a, b, *_ = stats.beta.fit(axis.unit(values), floc=0, fscale=1)
    assert (axis.a, axis.b) == pytest.approx((a, b), rel=1e-5)

    t, baseline = axis.unit(values[:3]), stats.beta(axis.a, axis.b).pdf
    np.testing.assert_allclose(axis.kernel(values[:3], values[:3]), cubic_kernel(t[:, None], t))
    direct = integrate.quad_vec(lambda s: cubic_kernel(s, t) * baseline(s), 0, 1, points=t)[0]
    np.testing.assert_allclose(axis.integrals(values[:3]), direct, atol=1e-9)


def test_the_categorical_kernel_and_its_sums():
    axis, levels = LevelAxis.of(np.repeat([0.0, 1, 2], [20, 30, 50])), np.arange(3.0)
    np.testing.assert_array_equal(axis.kernel(levels, levels), 3 * np.eye(3) - 1)
    np.testing.assert_allclose(axis.integrals(levels), [-0.4, -0.1, 0.5])


@pytest.mark.parametrize("budget", [0.1, 1, 100])
def test_the_quadratic_programme(budget):
    rng = np.random.default_rng(0)
    root, slope = rng.normal(size=(12, 8)), 5 * rng.normal(size=8)
    hessian = root.T @ root
    direct = optimize.minimize(
        lambda x: x @ hessian @ x / 2 + slope @ x,
        np.zeros(8),
        bounds=[(0, None)] * 8,
        constraints={"type": "ineq", "fun": lambda x: budget - x.sum()},
        tol=1e-12,
    )
    np.testing.assert_allclose(within_budget(hessian, slope, budget), direct.x, atol=1e-5)


def test_the_coefficients_minimise_the_loss(graph):
    basis, (theta, c, _) = graph._estimate.basis, graph._estimate.solution

    def combined(factors):
        return sum(
            weight * np.prod([factors[j] for j in term], axis=0)
            for term, weight in zip(basis.terms, theta, strict=True)
        )

    columns = list(zip(basis.axes, basis.points, basis.centres, strict=True))
    rows = combined([axis.kernel(points, centres) for axis, points, centres in columns])
    roughness = combined([axis.kernel(centres, centres) for axis, _, centres in columns])
    integral = combined([axis.integrals(centres) for axis, _, centres in columns])

    def loss(c):
        penalty = graph._estimate.path.penalty * c @ roughness @ c
        return np.log(np.mean(np.exp(-rows @ c))) + integral @ c + penalty

    assert loss(c) < -0.1
    assert optimize.minimize(loss, c, options={"maxiter": 20}).fun > loss(c) - 1e-5
    assert theta.min() == 0
    assert theta.sum() == pytest.approx(graph.budget, rel=1e-6)


def test_it_finds_example_5_6_without_pvalues(graph):
    assert len(EXAMPLE.edges - set(graph.edges)) <= 1
    assert len(graph.edges) < len(graph.pairs)
    assert graph.table().pvalue.isna().all()


def test_the_path_is_kept_and_cross_validated(graph):
    tuning = graph.tuning
    assert tuning.argument == "budget"
    assert graph.budget == tuning.automatic == tuning.values[tuning.scores.argmin()]
    assert tuning.values[0] < graph.budget < tuning.values[-1]
    sparse, dense = (graph.with_budget(tuning.values[end]) for end in (0, -1))
    assert len(sparse.edges) < len(graph.edges) < len(dense.edges)
    assert dense.with_budget(None).edges == graph.edges


def test_with_budget_equals_a_fresh_fit_in_any_order_and_units():
    x = EXAMPLE.data[:100, 3:]
    graph = dw.graphical_model(x, "cosso")
    for budget in (graph.tuning.values[6], 0.123):
        fresh = dw.graphical_model(x[::-1] * 1024, "cosso", budget=budget)
        moved = graph.with_budget(budget)
        assert (moved.budget, moved.edges) == (budget, fresh.edges)
        np.testing.assert_allclose(
            moved._estimate.solution.weights, fresh._estimate.solution.weights
        )


def test_an_empty_cell_does_not_take_the_whole_budget():
    columns = ["species", "island", "bill_depth_mm", "flipper_length_mm"]
    graph = dw.graphical_model(dw.datasets.load("penguins")[columns], "cosso")
    assert graph.neighbours("species") == tuple(columns[1:])
    assert "never occur together in ('island', 'species')" in graph.notes[-1]


def test_a_plain_link_lost_to_an_outlier_is_named():
    x, noise = np.random.default_rng(0).normal(size=(2, 100))
    with pytest.warns(dw.FitWarning, match="No path joins 'x' with 'y'.*long tails"):
        graph = dw.graphical_model({"x": np.r_[1e4, x[1:]], "y": x + noise}, "cosso")
    assert graph.edges == []
    (note,) = graph.with_budget(1e-6).notes
    assert "at a budget of 1e-06. Nearest: 'x' with 'y' (strength 0." in note


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        (3, {"budget": 1}, "'conditional' has no budget"),
        (3, {"method": "cosso", "budget": 0}, "positive number"),
        (31, {"method": "cosso"}, "at most 30 columns"),
    ],
)
def test_refusals(columns, options, message):
    with pytest.raises(dw.DataError, match=message):
        dw.graphical_model(np.random.default_rng(0).random((50, columns)), **options)
