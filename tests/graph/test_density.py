"""The joint density of every method: it integrates to one, and its three faces agree."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import densiwidget as dw
from benchmarks.graph_density import kernel_loss
from benchmarks.graph_examples import chain, example_5_3, example_5_6
from densiwidget.engine.density import grid_points
from densiwidget.engine.graph import METHODS
from densiwidget.engine.numerics.quadrature import gauss_legendre
from densiwidget.engine.teaching.known import known_density

every_method = pytest.mark.parametrize("method", METHODS)


@cache
def mixed(method):
    rng = np.random.default_rng(0)
    kind = rng.choice(3, 300, p=[0.5, 0.3, 0.2])
    x = np.array([0, 2, 1])[kind] + rng.normal(size=300)
    table = {"kind": np.take(["p", "q", "r"], kind), "x": x, "y": 100 * (x + rng.normal(size=300))}
    return dw.graphical_model(table, method, forbid=[("kind", "y")])


def line(values, pieces):
    """Return nodes and weights that cover the values with room to spare."""
    low, high = values.min(), values.max()
    return gauss_legendre(np.linspace(1.5 * low - high / 2, 1.5 * high - low / 2, pieces), 4)


@cache
def tabulated(method):
    """Return the nodes of x and y, and the probability near each kind, x and y."""
    graph = mixed(method)
    (x, dx), (y, dy) = (line(graph.data[name].values, 25) for name in "xy")
    rows = pd.MultiIndex.from_product([list("pqr"), x, y], names=graph.nodes).to_frame()
    return x, y, np.exp(graph.logpdf(rows)).reshape(3, len(x), len(y)) * np.outer(dx, dy)


@every_method
def test_a_mixed_density_integrates_to_one(method):
    assert tabulated(method)[2].sum() == pytest.approx(1, abs=2e-3)


@every_method
@pytest.mark.parametrize("columns", [2, 3])
def test_a_continuous_density_integrates_to_one(method, columns):
    x = chain(np.random.default_rng(0), 150, size=columns).data
    graph = dw.graphical_model(x, method, require=[(0, columns - 1)])
    nodes, weights = zip(*(line(values, 11) for values in x.T), strict=True)
    heights = np.exp(graph.logpdf(grid_points(nodes).reshape(-1, columns)))
    assert heights @ grid_points(weights).prod(axis=-1).ravel() == pytest.approx(1, abs=5e-3)


@every_method
def test_draws_follow_logpdf(method):
    x, y, mass = tabulated(method)
    draws = mixed(method).sample(10000, rng=0)
    assert list(draws) == ["kind", "x", "y"]
    shares = draws.kind.value_counts(normalize=True, sort=False)
    np.testing.assert_allclose(shares[list("pqr")], mass.sum(axis=(1, 2)), atol=0.02)
    product = draws.x * draws.y
    assert product.mean() == pytest.approx(x @ mass.sum(axis=0) @ y, abs=4 * product.sem())
    assert mixed(method).sample(5, rng=1).equals(mixed(method).sample(5, rng=1))
    assert mixed(method).sample(0).shape == (0, 3)


@every_method
def test_conditionals_follow_logpdf(method):
    graph, (x, y, mass) = mixed(method), tabulated(method)
    at_y = mass[:, :, 55]
    kinds = graph.conditional("kind", {"y": y[55]}).probabilities
    assert kinds == pytest.approx(
        dict(zip("pqr", at_y.sum(axis=1) / at_y.sum(), strict=True)), abs=2e-3
    )

    given = graph.conditional("x", {"kind": "q", "y": y[55]})
    slice_ = at_y[1] / at_y[1].sum()
    np.testing.assert_allclose(
        given.pdf(x) * line(graph.data["x"].values, 25)[1], slice_, atol=1e-3
    )
    assert given.mean == pytest.approx(x @ slice_, abs=0.01)
    points, heights = given.grid(2001)
    below = points <= given.ppf(0.3)
    assert np.trapezoid(heights[below], points[below]) == pytest.approx(0.3, abs=5e-3)
    halfway = np.trapezoid(heights[:1001], points[:1001]) + 0.0005  # The grid leaves that out.
    assert given.cdf(points[1000]) == pytest.approx(halfway, abs=1e-3)
    np.testing.assert_allclose(given.sf(given.ppf([0.01, 0.3])), [0.99, 0.7])
    np.testing.assert_allclose(given.cdf([-np.inf, np.nan, np.inf]), [0, np.nan, 1])
    assert graph.conditional("y").mean == pytest.approx(mass.sum(axis=(0, 1)) @ y, abs=1)


@every_method
def test_a_missing_edge_is_an_independence(method):
    logs = mixed(method).logpdf({"kind": list("ppqq"), "x": [1] * 4, "y": [0, 200] * 2})
    assert logs[0] - logs[1] == pytest.approx(logs[2] - logs[3])


@every_method
def test_far_unknown_and_missing_values(method):
    logs = mixed(method).logpdf(
        {"kind": ["p", "new", "p", "p"], "x": [30, 0, np.inf, None], "y": [0] * 4}
    )
    assert -np.inf < logs[0] < -20
    np.testing.assert_array_equal(logs[1:], [-np.inf, -np.inf, np.nan])


def test_one_row_in_any_form_and_after_pickling():
    graph = mixed("conditional")
    expected = graph.logpdf(pd.DataFrame({"extra": [0], "y": [50], "x": [1], "kind": ["q"]}))
    assert graph.logpdf({"kind": "q", "x": 1, "y": 50}) == graph.logpdf(["q", 1, 50]) == expected
    assert pickle.loads(pickle.dumps(graph)).logpdf([["q", 1, 50]]) == expected


def test_the_gaussian_density_is_the_normal_fit():
    x = chain(np.random.default_rng(0), 500, size=3, correlation=0.95).data
    graph = dw.graphical_model(x, "gaussian", require=[(0, 2)])
    normal = stats.multivariate_normal(x.mean(axis=0), np.cov(x.T, bias=True))
    assert np.abs(graph.logpdf(x) - normal.logpdf(x)).mean() < 0.03


def test_the_density_follows_the_units():
    x = chain(np.random.default_rng(0), 200, size=2).data
    moved = x * [1e-9, 1e3] + [0, 1e9]
    logs = dw.graphical_model(moved).logpdf(moved) + np.log(1e-6)
    np.testing.assert_allclose(logs, dw.graphical_model(x).logpdf(x), atol=1e-2)


def test_point_masses_grades_and_dates_keep_their_nature():
    x, a, b = np.random.default_rng(0).normal(size=(3, 500))
    day = pd.Timestamp("2020-01-01") + pd.to_timedelta(100 * x, unit="D")
    table = pd.DataFrame(
        {"day": day, "rain": np.maximum(x + a, 0), "grade": np.digitize(x + b, [-1, 0, 1])}
    )
    graph = dw.graphical_model(table)
    draws = graph.sample(4000, rng=0)
    assert np.mean(draws.rain == 0) == pytest.approx(np.mean(table.rain == 0), abs=0.04)
    assert draws.rain.min() == 0
    assert set(draws.grade) == {0, 1, 2, 3}
    assert abs(draws.day.mean() - table.day.mean()) < pd.Timedelta(days=10)

    rain = graph.conditional("rain", {"day": pd.Timestamp("2020-04-10")})
    assert rain.probabilities[0] == pytest.approx(stats.norm.cdf(-1), abs=0.07)
    assert rain.pdf(0) + np.trapezoid(*rain.grid(2000)[::-1]) == pytest.approx(1, abs=5e-3)
    np.testing.assert_allclose(rain.cdf([-1e-9, 0]), [0, rain.probabilities[0]], atol=1e-8)
    assert rain.ppf(rain.probabilities[0] / 2) == 0
    assert rain.cdf(rain.ppf(0.6)) == pytest.approx(0.6)
    grade = graph.conditional("grade", {"rain": 0})
    assert grade.cdf(1.5) == pytest.approx(grade.pdf([0, 1]).sum())
    assert grade.ppf(grade.cdf(1) + 0.01) == 2


def test_a_floor_and_a_ceiling_are_both_point_masses():
    x, noise = np.random.default_rng(0).normal(size=(2, 300))
    score = (50 + 100 * x).clip(0, 100)
    graph = dw.graphical_model({"score": score, "y": x + noise})
    shares = {end: np.mean(score == end) for end in (0, 100)}
    assert graph.conditional("score").probabilities == pytest.approx(shares, abs=0.03)
    assert graph.sample(500, rng=0).score.between(0, 100).all()
    assert "point mass at 0 and 100" in graph.density().notes[0]


def test_dates_are_counted_in_days():
    x, noise = np.random.default_rng(0).normal(size=(2, 150))
    minutes = np.maximum(x * 50_000, -30_001).round()  # With a point mass that is not at midnight.
    dates = pd.DataFrame({"t": pd.to_datetime(minutes + 27e6, unit="m"), "y": x + noise})
    days = dates.assign(t=(minutes + 27e6) / 1440)
    graph, plain = dw.graphical_model(dates), dw.graphical_model(days)
    for rows in (dates, days):
        np.testing.assert_allclose(graph.logpdf(rows), plain.logpdf(days), atol=1e-3)
    assert "point mass at 2021-04-12T03:59:00" in graph.density().notes[0]

    given, expected = graph.conditional("t", {"y": 0}), plain.conditional("t", {"y": 0})
    assert given.mean == pytest.approx(expected.mean, abs=0.01)
    assert given.ppf(0.7) == pytest.approx(expected.ppf(0.7), abs=0.1)
    np.testing.assert_allclose(given.grid(9), expected.grid(9), rtol=1e-2)
    np.testing.assert_allclose(given.pdf(dates.t), expected.pdf(days.t), rtol=1e-3)
    np.testing.assert_allclose(given.cdf(dates.t), expected.cdf(days.t), atol=1e-3)
    np.testing.assert_allclose(graph.interaction("t", "y").x, plain.interaction("t", "y").x)
    ((atom, mass),) = given.probabilities.items()
    assert (atom, given.pdf(atom)) == pytest.approx((days.t.min(), mass))


def test_separated_clusters_keep_their_shares():
    penguins = dw.datasets.load("penguins").dropna()
    shares = dw.graphical_model(penguins).conditional("species").probabilities
    assert shares == pytest.approx(
        penguins.species.value_counts(normalize=True).to_dict(), abs=0.05
    )


@pytest.mark.parametrize(("method", "draw"), [("conditional", example_5_6), ("cosso", example_5_3)])
def test_it_beats_a_kernel_estimate_on_new_rows(method, draw):
    rng = np.random.default_rng(0)
    train, test = draw(rng), draw(rng, 1000).data
    graph = dw.graphical_model(train.data, method, categorical=train.categorical)
    assert -graph.logpdf(test).mean() < kernel_loss(train, test)


def test_the_cosso_fits_one_variable():
    """Example 5.1, where the paper's Kullback-Leibler loss is 0.012 for one sample of 100."""
    truth = known_density("unit-bimodal")
    graph = dw.graphical_model(truth.sample(300, rng=0), "cosso")
    points, weights = gauss_legendre(np.linspace(0, 1, 30))
    assert weights @ (truth.pdf(points) * (truth.logpdf(points) - graph.logpdf(points))) < 0.04
    assert (graph.edges, graph.notes, graph.sample(3).shape) == ([], (), (3, 1))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda g: g.logpdf({"x": 1, "y": 2}), "no column 'kind'"),
        (lambda g: g.sample(-1), "size must be a whole number"),
        (lambda g: g.conditional("x", {"x": 1}), "given itself"),
        (lambda g: g.conditional("x", {"kind": "s"}), "'kind' is 's'.*Choose from 'p'"),
        (lambda g: g.conditional("x", {"y": np.nan}), "column 'y' is nan"),
        (lambda g: g.conditional("x", {"y": [1, 2]}), "one value"),
        (lambda g: g.conditional("x", ["y"]), "must map columns"),
        (lambda g: g.conditional("kind").mean, "Use probabilities"),
    ],
)
def test_bad_questions(ask, message):
    with pytest.raises(dw.DataError, match=message):
        ask(mixed("conditional"))


def test_an_outlier_does_not_take_the_cossos_density_and_is_cautioned():
    x = chain(np.random.default_rng(0), 300, size=2).data
    x[0] = 20, 25
    graph = dw.graphical_model(x, "cosso", require=[(0, 1)])
    with pytest.warns(dw.FitWarning, match="small part of their range"):
        draws = graph.sample(500, rng=0)
    assert np.mean(draws.abs().max(axis=1) < 5) > 0.9
