"""What every estimator in the registry promises, in each dimension that it is offered for."""

import itertools
import pickle
import re
import warnings
from functools import cache

import numpy as np
import pytest
from scipy.special import ndtri

import densiwidget as dw
from densiwidget.data.notes import Caution, quiet
from densiwidget.data.sample import as_sample
from densiwidget.engine.registry import ESTIMATORS

CASES = [(name, d) for name, entry in ESTIMATORS.items() for d in entry.dimensions]
every_case = pytest.mark.parametrize(("name", "dimension"), CASES)
in_one_dimension = pytest.mark.parametrize("name", [name for name, d in CASES if d == 1])
in_two_dimensions = pytest.mark.parametrize("name", [name for name, d in CASES if d == 2])

TAIL = 10.0 ** np.arange(-8, -1)
PROBABILITIES = np.r_[TAIL, np.linspace(0.05, 0.95, 19), 1 - TAIL[::-1]]


def z(n):
    return ndtri((np.arange(n) + 0.5) / n)


HARD = {
    "outlier": np.r_[z(199), 1e4],
    "cauchy": np.tan(np.pi * ((np.arange(1000) + 0.5) / 1000 - 0.5)),
    "far clusters": np.r_[z(200), z(200) + 50],
    "binomial": np.random.default_rng(1).binomial(12, 0.5, 20_000).astype(float),
    "rounded": np.random.default_rng(2).normal(0, 2, 200).round(),
    "point mass": np.r_[np.linspace(-1e-9, 1e-9, 16), 1, 2, 3, 5],
    "five values": np.array([1.0, 2, 4, 7, 11]),
    "two values": np.array([0.0, 1]),
}


def two_groups(dimension, size=120):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(size, dimension)) + 4 * (rng.random((size, 1)) < 0.4)
    return points[:, 0] if dimension == 1 else points


def estimate(name, x, **options):
    with quiet():  # Cautions are allowed here. Any other warning is an error.
        return ESTIMATORS[name].fit(x, **options)


@cache
def usual(name, dimension):
    return estimate(name, as_sample(two_groups(dimension)))


def probes(dimension):
    # Off the data, since a histogram may have its jumps on them.
    return two_groups(dimension)[:60] + 0.0123


def integrals(function, breaks):
    """Integrate between breaks by adaptive Lobatto rules, which see a jump even at an end."""
    nodes = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
    weights = np.array([9, 49, 64, 49, 9]) / 180

    def rule(lows, highs):
        points = (lows[:, None] + np.outer(highs - lows, nodes)).ravel()
        # A few at a time, since an estimator may trade digits for speed on a large request.
        values = np.concatenate([function(p) for p in np.array_split(points, len(lows) // 99 + 1)])
        assert (np.isfinite(values) & (values >= 0)).all()
        return values.reshape(-1, 5) @ weights * (highs - lows)

    totals, owners = np.zeros(len(breaks) - 1), np.arange(len(breaks) - 1)
    lows, highs = breaks[:-1], breaks[1:]
    whole = rule(lows, highs)
    while len(owners):
        assert len(owners) < 100_000, "the density is too rough to integrate"
        middles = (lows + highs) / 2
        lows, highs, owners = np.r_[lows, middles], np.r_[middles, highs], np.tile(owners, 2)
        halves = rule(lows, highs)
        rough = np.tile(np.abs(halves.reshape(2, -1).sum(axis=0) - whole) > 2e-10, 2)
        np.add.at(totals, owners[~rough], halves[~rough])
        lows, highs, owners, whole = lows[rough], highs[rough], owners[rough], halves[rough]
    return totals


def landmarks(fit):
    """Give points that leave 1e-8 out on each side, and between which no bump can hide."""
    quantiles, values = fit.ppf(PROBABILITIES), np.unique(fit.data.points)
    assert np.isfinite(quantiles).all()
    assert (np.diff(quantiles) >= 0).all()
    np.testing.assert_allclose(fit.cdf(quantiles), PROBABILITIES, rtol=0, atol=1e-7)
    values = np.r_[values[:10], values[:: len(values) // 50 + 1], values[-10:]]
    if hasattr(fit, "nodes"):  # A lone bin in a tail is too narrow for the rules to come upon.
        corners = fit.nodes[0][np.convolve(fit.values, [1, 1, 1])[1:-1] > 0]
        values = np.r_[values, corners[:: len(corners) // 2000 + 1]]
    return np.unique(np.r_[quantiles, values.clip(quantiles[0], quantiles[-1])])


def assert_proper(fit):
    if fit.dimension == 1:
        breaks = landmarks(fit)
        below = np.cumsum(integrals(fit.pdf, breaks))
        assert below[-1] == pytest.approx(1, abs=1e-6)
        np.testing.assert_allclose(fit.cdf(breaks[1:]), below, rtol=0, atol=1e-6)
        np.testing.assert_allclose(fit.sf(breaks[1:]), 1 - below, rtol=0, atol=1e-6)
        return
    # The mass is 1 if a marginal's is, and slices of the joint density add up to that marginal.
    across, up = fit.marginal(0), fit.marginal(1)
    assert_proper(across)
    breaks = landmarks(up)
    for x in across.ppf([0.213, 0.687]):
        height = across.pdf(x)

        def conditional(ys, x=x, height=height):
            return fit.pdf(np.column_stack([np.full_like(ys, x), ys])) / height

        assert integrals(conditional, breaks).sum() == pytest.approx(1, abs=1e-6)


def assert_proper_or_referred(name, x):
    try:
        fit = estimate(name, x)
    except dw.DataError as error:
        message = str(error)
    else:
        return assert_proper(fit)
    distinct = min(len(np.unique(column.round(6))) for column in as_sample(x).points.T)
    assert distinct < 20, f"refused a sample that is neither tiny nor heavily tied: {message}"
    others = [other for other in ESTIMATORS.keys() - {name} if re.search(rf"\b{other}\b", message)]
    assert others, f"names no other estimator: {message}"
    for other in others:
        assert np.isfinite(estimate(other, x).pdf(x)).all()
    return None


def assert_same(one, other, tolerance=1e-6):
    np.testing.assert_allclose(one, other, rtol=0, atol=tolerance * np.max(other))


def assert_drawn_from(fit, draws):
    ranks = (np.arange(len(draws)) + 0.5) / len(draws)
    # Kolmogorov's distance passes this once in 100,000 samples.
    assert np.abs(fit.cdf(np.sort(draws)) - ranks).max() < 2.47 / np.sqrt(len(draws))


@pytest.mark.parametrize("name", ESTIMATORS)
def test_is_public_under_its_key(name):
    assert name in dw.__all__
    assert getattr(dw, name) is ESTIMATORS[name].fit


@every_case
def test_is_a_proper_density(name, dimension):
    assert_proper(usual(name, dimension))


@every_case
def test_draws_follow_the_density_and_the_seed(name, dimension):
    fit = usual(name, dimension)
    draws = fit.sample(4000, rng=3)
    np.testing.assert_array_equal(fit.sample(5, rng=4), fit.sample(5, rng=4))
    assert fit.sample(0).shape == (0, *draws.shape[1:])
    if dimension == 1:
        assert_drawn_from(fit, draws)
        return
    for axis in range(dimension):
        assert_drawn_from(fit.marginal(axis), draws[:, axis])
    for contour in fit.contours([0.5, 0.9]):
        inside = np.mean(fit.pdf(draws) >= contour.level)
        assert inside == pytest.approx(contour.probability, abs=0.05)


@every_case
def test_keeps_shapes_and_takes_any_point(name, dimension):
    fit, last = usual(name, dimension), (dimension,) * (dimension > 1)
    points = probes(dimension).reshape(3, 20, *last)
    assert fit.pdf(points).shape == fit.logpdf(points).shape == (3, 20)
    assert np.shape(fit.pdf(points[0, 0])) == ()
    assert fit.pdf(np.empty((0, *last))).shape == (0,)
    np.testing.assert_allclose(np.exp(fit.logpdf(points)), fit.pdf(points), rtol=1e-6)
    assert np.isnan(fit.pdf(np.full(last, np.nan)))
    for far in (-np.inf, -1e12, 1e12, np.inf):
        assert 0 <= fit.pdf(np.full(last, far)) < 1e-12
        assert fit.logpdf(np.full(last, far)) < -25
    modes = fit.modes()
    assert len(modes) >= 1
    assert modes.shape[1:] == last
    assert np.isfinite(fit.grid(16)[1]).all()
    assert fit.grid(16)[1].shape == (16,) * dimension


@every_case
def test_is_immutable_picklable_and_repeatable(name, dimension):
    fit, points = usual(name, dimension), probes(dimension)
    assert re.fullmatch(r"\w+\(n=120.*\)", repr(fit))
    with pytest.raises(AttributeError):
        fit.notes = ()
    copy = pickle.loads(pickle.dumps(fit))
    assert (repr(copy), copy.notes) == (repr(fit), fit.notes)
    np.testing.assert_array_equal(copy.pdf(points), fit.pdf(points))

    x = two_groups(dimension)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        again = ESTIMATORS[name].fit(x)
    x += 1
    assert_same(again.pdf(points), fit.pdf(points), 1e-9)
    cautions = [note for note in again.notes if isinstance(note, Caution)]
    assert [str(each.message) for each in caught] == cautions


@every_case
def test_counts_equal_repetition(name, dimension):
    x, points = two_groups(dimension), probes(dimension)
    counts = np.random.default_rng(5).choice([1, 2, 3], len(x), p=[0.8, 0.15, 0.05])
    repeated = estimate(name, np.repeat(x, counts, axis=0))
    assert_same(estimate(name, x, counts=counts).pdf(points), repeated.pdf(points), 1e-4)


@every_case
def test_weightless_and_missing_rows_are_dropped(name, dimension):
    x, points = two_groups(dimension), probes(dimension)
    padded = np.concatenate([x[:9] + 100, x[:1] * np.nan, x])
    fit = estimate(name, padded, weights=np.r_[np.zeros(9), np.full(1 + len(x), 7.0)])
    assert_same(fit.pdf(points), usual(name, dimension).pdf(points))
    assert any("missing" in note for note in fit.notes)


@every_case
def test_weights_move_the_mass(name, dimension):
    x = two_groups(dimension)
    right = x.reshape(len(x), -1)[:, 0] > 2
    weights = np.where(right, 6.0, 1.0)
    fit = estimate(name, x, weights=weights)
    first = fit if dimension == 1 else fit.marginal(0)
    assert first.sf(2) == pytest.approx(np.average(right, weights=weights), abs=0.1)


@every_case
@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
def test_follows_units_and_offset(name, dimension, unit, offset):
    units, points = np.array([unit, 3.0])[:dimension], probes(dimension)
    fit = estimate(name, two_groups(dimension) * units + offset)
    moved = fit.pdf(points * units + offset) * units.prod()
    assert_same(moved, usual(name, dimension).pdf(points), 2e-3)


@every_case
def test_keeps_within_bounds(name, dimension):
    rng = np.random.default_rng(6)
    x = np.column_stack([rng.exponential(size=150), rng.random(150)])[:, :dimension]
    bounds = [(0, None), (0, 1)][:dimension]
    fit = estimate(name, x, bounds=bounds)
    assert_proper(fit)
    assert not fit.pdf(-x).any()
    assert fit.sample(500, rng=0).min() >= 0
    with pytest.raises(dw.DataError, match="bound"):
        estimate(name, x - 0.5, bounds=bounds)


@every_case
@pytest.mark.parametrize("x", [[0.1] * 7, [3.0], [], [1, 2, np.inf]], ids=str)
def test_refuses_data_that_have_no_density(name, dimension, x):
    with pytest.raises(dw.DataError):
        estimate(name, np.column_stack([x, np.arange(len(x))])[:, :dimension])


@in_two_dimensions
def test_names_duplicate_columns(name):
    celsius = two_groups(1)
    with pytest.raises(dw.DataError, match=r"celsius.*fahrenheit"):
        estimate(name, {"celsius": celsius, "fahrenheit": 32 + 1.8 * celsius})


@in_one_dimension
@pytest.mark.parametrize("row", HARD)
def test_hard_inputs(name, row):
    assert_proper_or_referred(name, HARD[row])


@in_two_dimensions
@pytest.mark.parametrize("row", ["outlier", "rounded", "five values"])
def test_hard_inputs_beside_an_easy_column(name, row):
    other = np.random.default_rng(7).normal(size=len(HARD[row]))
    assert_proper_or_referred(name, np.column_stack([HARD[row], other]))


@cache
def bundled_columns():
    tables = map(dw.datasets.load, dw.datasets.names())
    columns = itertools.chain.from_iterable(t.select_dtypes("number").items() for t in tables)
    return [column.dropna().to_numpy(float) for _, column in columns]


@in_one_dimension
def test_bundled_columns(name):
    # An estimator that the explorers send to the background gets the short columns only.
    for x in bundled_columns():
        if len(x) <= max(ESTIMATORS[name].quick_size, 100):
            assert_proper_or_referred(name, x)


@every_case
def test_its_control_is_coherent(name, dimension):
    fit, points = usual(name, dimension), probes(dimension)
    if ESTIMATORS[name].has_bandwidth:
        assert_same(estimate(name, fit.data, bandwidth=fit.bandwidth).pdf(points), fit.pdf(points))
    if (tuning := fit.tuning) is None:
        return
    assert tuning.value == tuning.automatic
    assert (np.diff(tuning.values) > 0).all()
    assert tuning.values[0] <= tuning.value <= tuning.values[-1]
    assert len(tuning.scores) == len(tuning.values)
    same = estimate(name, fit.data, **{tuning.argument: tuning.value})
    assert_same(same.pdf(points), fit.pdf(points))

    usable = list(itertools.compress(tuning.values, np.isfinite(tuning.scores)))
    ends = [estimate(name, fit.data, **{tuning.argument: usable[end]}) for end in (0, -1)]
    assert np.abs(ends[0].pdf(points) - ends[1].pdf(points)).max() > 1e-3
    for end, value in zip(ends, (usable[0], usable[-1]), strict=True):
        assert end.tuning.value == pytest.approx(value)
        assert end.tuning.automatic == pytest.approx(tuning.automatic)
        assert_proper(end)


@every_case
def test_optional_parts_fit_the_density(name, dimension):
    fit, points = usual(name, dimension), probes(dimension)
    if hasattr(fit, "test_graph"):
        graph = fit.test_graph(24)
        assert graph.values.shape == graph.noise.shape == (24,) * dimension
        assert np.isfinite(graph.values).all()
        assert 0 <= graph.noise.min() < graph.noise.max() < np.inf
    if hasattr(fit, "component_pdfs"):
        assert_same(fit.component_pdfs(points).sum(axis=0), fit.pdf(points))
    if hasattr(fit, "knots"):
        assert (np.diff(fit.knots) > 0).all()


@pytest.mark.parametrize("digits", [1, 9])
@pytest.mark.parametrize("fills", [60, 300])
@pytest.mark.parametrize("name", [n for n, d in CASES if d == 1 and n != "exponential_family"])
def test_a_fill_value_does_not_break_the_bulk_into_spikes(name, fills, digits):
    bulk = np.random.default_rng(0).normal(21, 2, 1500).round(digits)
    clean, filled = estimate(name, bulk), estimate(name, np.r_[bulk, [-9999] * fills])
    assert (filled.modes(min_mass=0.01) > 0).sum() <= len(clean.modes(min_mass=0.01)) + 2
    assert filled.notes


@in_two_dimensions
def test_columns_are_matched_by_name(name):
    x, y = two_groups(2).T
    fit = estimate(name, {"x": x, "y": y + 10})
    assert_same(fit.pdf({"y": y + 10, "x": x}), fit.pdf(np.column_stack([x, y + 10])))
    assert fit.marginal("y").pdf(10) == fit.marginal(1).pdf(10)
    with pytest.raises(dw.DataError, match="no column 'y'"):
        fit.pdf({"x": x, "z": y})
