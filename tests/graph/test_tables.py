"""Awkward tables get a result with a note, or an error that names the cause."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import densiwidget as dw
from benchmarks.graph_examples import chain

CHAIN = [("a", "b"), ("b", "c")]


@pytest.fixture
def table():
    return pd.DataFrame(chain(np.random.default_rng(0), 200, size=3).data, columns=list("abc"))


def said(graph, *words):
    return any(all(word in note for word in words) for note in graph.notes)


def test_any_kind_of_table(table):
    for given in (table, pl.from_pandas(table), table.to_dict("list"), table.astype("Float64")):
        assert dw.graphical_model(given).edges == CHAIN
    assert dw.graphical_model(table.to_numpy()).edges == [(0, 1), (1, 2)]


def test_incomplete_rows_are_dropped_and_counted(table):
    holed = table.astype("Float64")
    holed.loc[:6, "b"] = pd.NA
    graph = dw.graphical_model(holed)
    assert said(graph, "Dropped 7 of 200 rows", "'b'")
    assert graph.pairs == dw.graphical_model(table[7:]).pairs


def test_a_mostly_missing_column_is_named_and_costs_no_rows(table):
    with pytest.warns(dw.FitWarning, match="'sparse'.*over half the rows"):
        graph = dw.graphical_model(table.assign(sparse=table.a[:60] ** 2))
    assert (graph.nodes, len(graph.data)) == (("a", "b", "c"), 200)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (0.1, "constant"),
        (np.nan, "missing"),
        (np.arange(200), "identifier"),
        ([f"row {i}" for i in range(200)], "identifier"),
    ],
)
def test_unusable_columns_are_left_out(table, values, reason):
    graph = dw.graphical_model(table.assign(extra=values))
    assert graph.edges == CHAIN
    assert said(graph, "'extra' is left out", reason)


def test_celsius_and_fahrenheit_are_duplicates(table):
    graph = dw.graphical_model(table.assign(fahrenheit=(table.b * 1.8 + 32).round(2)))
    assert graph.edges == CHAIN
    assert said(graph, "'fahrenheit'", "duplicate of 'b'")


def test_relabelled_categories_are_duplicates(table):
    code = np.digitize(table.a, [-0.5, 0.5])
    graph = dw.graphical_model({"b": table.b, "p": np.take(list("xyz"), code), "q": 2 - code})
    assert said(graph, "'q'", "duplicate of 'p'")


def test_near_duplicates_stay_with_a_note(table):
    graph = dw.graphical_model(
        table.assign(d=table.c + np.random.default_rng(1).normal(0, 0.08, 200))
    )
    assert ("c", "d") in graph.edges
    assert said(graph, "'c' and 'd' are near-duplicates")


def test_dates_are_numbers_with_a_note(table):
    day = pd.Timestamp("2020-01-01") + pd.to_timedelta(table.c * 100, unit="D")
    graph = dw.graphical_model(table.assign(c=day))
    assert graph.edges == CHAIN
    assert said(graph, "dates", "'c'")


def test_rare_levels_are_pooled_with_a_note(table):
    labels = np.where(table.c > 0, "high", "low").astype(object)
    labels[:5] = list("vwxyz")
    graph = dw.graphical_model(table.assign(c=labels))
    assert graph.edges == CHAIN
    assert said(graph, "5 rarest levels of 'c'")


def test_more_columns_than_rows():
    with pytest.warns(dw.FitWarning, match="15 rows for 30 columns"):
        graph = dw.graphical_model(np.random.default_rng(0).normal(size=(15, 30)))
    assert len(graph.edges) <= 1


def test_an_empty_graph_lists_the_nearest_pairs():
    graph = dw.graphical_model(np.random.default_rng(0).normal(size=(100, 4)), fdr=0.001)
    nearest = min(graph.pairs, key=lambda pair: pair.pvalue)
    assert said(graph, "No pair passed", f"Nearest: {nearest.source} with {nearest.target}")


def test_names_stay_as_typed(table):
    names = ["<img src=x onerror=alert(1)>", "$x_1$", 'a"b']
    assert dw.graphical_model(table.set_axis(names, axis=1)).nodes == tuple(names)


def test_categorical_overrides_the_guess(table):
    table["c"] = np.digitize(table.c, [-0.5, 0.5])
    assert dw.graphical_model(table).pair("b", "c").shape == "rising"
    assert dw.graphical_model(table, categorical=["c"]).data["c"].levels == (0, 1, 2)
    graph = dw.graphical_model(table.astype({"c": "category"}), categorical={"c": False})
    assert graph.data["c"].kind == "number"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t[["a"]], "at least two columns"),
        (lambda t: t[:5], "at least 10 complete rows"),
        (lambda t: t.assign(b=1, c=2), "constant.*two usable columns"),
        (lambda t: t.assign(b=t.b.mask(t.index == 3, np.inf)), "Row 3 of column 'b' is inf"),
        (lambda _: np.zeros((20, 201)), "at most 200 columns.*Choose"),
    ],
)
def test_unusable_tables(table, change, message):
    with pytest.raises(dw.DataError, match=message):
        dw.graphical_model(change(table))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "conditonal"}, "Did you mean 'conditional'"),
        ({"fdr": 5}, "between 0 and 1"),
        ({"categorical": ["z"]}, "no column 'z'"),
        ({"require": ("a", "b")}, "must list pairs"),
        ({"forbid": [("a", "a")]}, "to itself"),
        ({"require": [("a", "b")], "forbid": [("b", "a")]}, "both required and forbidden"),
    ],
)
def test_bad_arguments(table, options, message):
    with pytest.raises(dw.DataError, match=message):
        dw.graphical_model(table, **options)


def test_a_list_is_not_a_columns_name(table):
    with pytest.raises(dw.DataError, match="Expected a column's name"):
        dw.graphical_model(table, categorical=[[1]])


def test_a_series_is_one_row_or_one_column(table):
    graph = dw.graphical_model(table.assign(c=np.where(table.c > 0, "high", "low")))
    rows = graph.sample(2, rng=0)
    assert graph.logpdf(rows.iloc[0][::-1]) == pytest.approx(graph.logpdf(rows)[:1])
    with pytest.raises(dw.DataError, match="no column 'c'"):
        graph.logpdf(rows.iloc[0][:2])
    single = dw.graphical_model(table[["a"]].to_numpy(), "cosso", budget=1)
    assert single.logpdf(table.a.rename(None)).shape == (200,)


def test_a_bad_rng_is_named(table):
    graph = dw.graphical_model(table)
    for method in graph.sample, graph.stability:
        with pytest.raises(dw.DataError, match="The rng must be"):
            method(2, rng="seed")
