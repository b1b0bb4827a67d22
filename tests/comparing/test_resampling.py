import numpy as np
import pandas as pd
import pytest

import densiwidget as dw

RNG = np.random.default_rng(0)
X = RNG.normal(size=(200, 3)) @ RNG.normal(size=(3, 3))


@pytest.mark.parametrize("copies", [1, 5], ids=["tree", "wide"])
def test_draws_have_the_moments_of_the_clouds(copies):
    x, m = np.tile(X[:30], copies), 6
    scaled = x / np.median(np.diff(np.quantile(x, np.arange(1, 10) / 10, axis=0), axis=0), axis=0)
    clouds = x[np.linalg.norm(scaled[:, None] - scaled, axis=2).argsort(axis=1)[:, :m]]
    within = np.mean([np.cov(cloud.T, bias=True) for cloud in clouds], axis=0) * (m - 1) / m
    expected = within + np.cov(clouds.mean(axis=1).T, bias=True)
    draws = dw.resample(x, 60_000, neighbours=m, rng=1)
    np.testing.assert_allclose(draws.mean(axis=0), clouds.mean(axis=(0, 1)), atol=0.03)
    np.testing.assert_allclose(np.cov(draws.T), expected, atol=0.02 * expected.max())


def test_gaps_constraints_and_constants_are_kept():
    a = np.r_[X[:100, 0], X[100:, 0] + 100]
    draws = dw.resample(np.column_stack([a, X[:, 1], 1 - a - X[:, 1], np.full(200, 0.1)]), rng=0)
    assert not ((draws[:, 0] > 20) & (draws[:, 0] < 80)).any()
    np.testing.assert_allclose(draws[:, :3].sum(axis=1), 1)
    assert (draws[:, 3] == 0.1).all()
    assert not np.isin(draws[:, 0], a).any()


def test_it_follows_units_and_the_seed():
    units = np.array([1e-9, 1e9, 1])
    np.testing.assert_allclose(dw.resample(X * units, rng=3) / units, dw.resample(X, rng=3))


def test_shapes():
    assert dw.resample(X[:, 0], 7).shape == (7,)
    assert dw.resample(X, 0).shape == (0, 3)
    assert dw.resample(X.T, 5).shape == (5, 200)
    assert np.isin(dw.resample(X, neighbours=1), X).all()


def test_tables_keep_their_names_and_categories():
    penguins = dw.datasets.load("penguins")
    with pytest.warns(dw.FitWarning, match="Dropped 11 rows"):
        draws = dw.resample(penguins, 2000, rng=0)
    assert draws.columns.equals(penguins.columns)
    means = [table.groupby("species")["body_mass_g"].mean() for table in (draws, penguins)]
    pd.testing.assert_series_equal(*means, rtol=0.03)
    mapped = dw.resample({"x": [1, 2, 3, 11, 12, 13], "side": list("aaabbb")}, 50, rng=0)
    assert ((mapped["x"] > 7) == (mapped["side"] == "b")).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1.0]}, "two or more"),
        ({"x": [1, 2, np.inf]}, "infinite"),
        ({"x": list("abc")}, "no columns of numbers"),
        ({"neighbours": 201}, "too few"),
        ({"size": -1}, "size"),
        ({"size": 10**11}, "in batches"),
        ({"x": {"a": [1, 2], "b": [np.nan] * 2}}, "no values in column 'b'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(dw.DataError, match=message):
        dw.resample(**{"x": X, **arguments})


def test_dates_are_copied_from_the_row_that_each_draw_starts_from():
    days = np.arange(6).astype("datetime64[D]")
    draws = dw.resample({"x": [1, 2, 3, 11, 12, 13], "day": days}, 50, rng=0)
    assert ((draws["x"] > 7) == (draws["day"] >= days[3])).all()
