import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from densiwidget import DataError
from densiwidget.data.table import as_table

GAPPED = {
    "list": lambda: [1, None, 4],
    "tuple with NaN": lambda: (1.0, float("nan"), 4.0),
    "generator": lambda: (v for v in [1, None, 4]),
    "decimals": lambda: [Decimal(1), Decimal("NaN"), Decimal(4)],
    "pd.NA in a list": lambda: [1, pd.NA, 4],
    "float32": lambda: np.array([1, np.nan, 4], dtype="f4"),
    "masked": lambda: np.ma.array([1, 99, 4], mask=[0, 1, 0]),
    "column vector": lambda: np.array([[1], [np.nan], [4]]),
    "series": lambda: pd.Series([1, None, 4], index=[7, 3, 5]),
    "nullable": lambda: pd.Series([1, None, 4], dtype="Int64"),
    "arrow-backed": lambda: pd.Series([1, None, 4], dtype="int64[pyarrow]"),
    "objects": lambda: pd.Series([1, pd.NA, 4], dtype=object),
    "categorical": lambda: pd.Categorical([1, None, 4], categories=[4, 9, 1]),
    "index": lambda: pd.Index([1, None, 4]),
    "polars": lambda: pl.Series("x", [1, None, 4]),
    "polars frame": lambda: pl.DataFrame({"x": [1.0, None, 4.0]}),
    "arrow": lambda: pa.array([1, None, 4]),
    "arrow chunks": lambda: pa.chunked_array([[1], [None, 4]]),
    "arrow table": lambda: pa.table({"x": [1, None, 4]}),
}

MIXED = {"size": [1.5, 2.5, None], "kind": ["b", None, "a"]}
TABLES = {
    "mapping": lambda: MIXED,
    "records": lambda: [{"size": 1.5, "kind": "b"}, {"size": 2.5}, {"kind": "a"}],
    "pandas": lambda: pd.DataFrame(MIXED),
    "pandas nullable": lambda: pd.DataFrame(MIXED).convert_dtypes(),
    "pandas categorical": lambda: pd.DataFrame(MIXED).astype({"kind": "category"}),
    "polars": lambda: pl.DataFrame(MIXED),
    "polars categorical": lambda: pl.DataFrame(MIXED).cast({"kind": pl.Categorical}),
    "arrow": lambda: pa.table(MIXED),
    "arrow batch": lambda: pa.record_batch(MIXED),
}

NOON = dt.datetime(1970, 1, 3, 12)
DATES = {
    "objects": lambda: [NOON, None],
    "numpy": lambda: np.array([NOON, "NaT"], dtype="M8[m]"),
    "pandas": lambda: pd.Series([NOON, None]),
    "zoned": lambda: pd.Series([NOON, None]).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
    "polars": lambda: pl.Series([NOON, None]),
    "arrow": lambda: pa.array([NOON, None]),
}


@pytest.mark.parametrize("make", GAPPED.values(), ids=GAPPED)
def test_every_kind_of_column_gives_the_same_numbers(make):
    (column,) = as_table(make()).columns
    assert_array_equal(column.numbers(), [1, np.nan, 4])


@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
def test_every_kind_of_table_gives_the_same_columns(make):
    table = as_table(make())
    assert table.names == ("size", "kind")
    assert_array_equal(table["size"].values, [1.5, 2.5, np.nan])
    assert table["kind"].levels == ("a", "b")
    assert_array_equal(table["kind"].values, [1, np.nan, 0])


@pytest.mark.parametrize("make", DATES.values(), ids=DATES)
def test_dates_are_days_since_1970(make):
    (column,) = as_table(make()).columns
    assert column.reading == "date"
    assert_array_equal(column.numbers(), [2.5, np.nan])


@pytest.mark.parametrize("make", [list, pd.Index, pl.Series, lambda v: np.array(v, "m8[ms]")])
def test_durations_are_seconds(make):
    (column,) = as_table(make([dt.timedelta(minutes=2), dt.timedelta(seconds=0.5)])).columns
    assert column.reading == "duration"
    assert_array_equal(column.numbers(), [120, 0.5])


@pytest.mark.parametrize(
    "declared",
    [
        pd.Categorical(["high", "low"], ["low", "middle", "high"], ordered=True),
        pl.Series(["high", "low"], dtype=pl.Enum(["low", "middle", "high"])),
    ],
)
def test_a_declared_order_of_levels_is_kept(declared):
    (column,) = as_table(declared).columns
    assert (column.levels, column.ordered) == (("low", "high"), True)


def test_an_array_has_numbered_columns_and_a_structured_one_named():
    assert as_table(np.zeros((5, 3))).names == (0, 1, 2)
    assert as_table(np.zeros(5, dtype=[("a", float), ("b", int)])).names == ("a", "b")


@pytest.mark.parametrize("wrap", [np.asarray, pd.Series, pd.DataFrame])
def test_the_data_are_copied(wrap):
    given = wrap(np.array([1.0, 2.0]))
    (column,) = as_table(given).columns
    given[:] = 0
    assert column.values.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (3.5, "per observation, not 3.5"),
        (None, "per observation, not None"),
        (np.zeros((2, 2, 2)), r"shape \(2, 2, 2\)"),
        ([[1, 2], [3]], "differ in length"),
        ({"a": [1, 2], "b": [1]}, "'b' has 1 value but column 'a' has 2"),
        ({}, "no columns"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "'a' appears 2 times"),
        ([1j, 2j], "complex"),
        (np.zeros((2, 20_000)), "Transpose"),
        (pd.DataFrame(MIXED).groupby("kind")["size"], "Use by_group"),
        ("a,b\n1,2", "io.StringIO"),
        (pl.LazyFrame({"a": [1]}), "collect it"),
    ],
)
def test_what_is_no_table_is_refused_with_the_cause(data, message):
    with pytest.raises(DataError, match=message):
        as_table(data)


@pytest.mark.parametrize(
    ("values", "remedy"),
    [
        (["2024-01-15", "2024-02-03 10:30"], "to_datetime"),
        (["15/01/2024", "3 Feb 2024"], "to_datetime"),
        (["1:02:03", "0:59:00"], "to_timedelta"),
        (["$1,200", "3,5%"], "read_table"),
        (["1", "2"], "to_numeric"),
        ([1, "lost"], "row 1 .* Correct that value"),
        (["18-24", "25-34"], "These are categories"),
    ],
)
def test_text_gets_the_remedy_for_what_it_spells(values, remedy):
    with pytest.raises(DataError, match=remedy):
        as_table(values).columns[0].numbers()


def test_periods_are_the_dates_that_they_start_on():
    (column,) = as_table(pd.Series([pd.Period("1970-02"), None])).columns
    assert_array_equal(column.numbers(), [31, np.nan])


def test_a_column_whose_name_is_missing_can_be_chosen():
    table = as_table(pd.DataFrame([[1, 2]], columns=[0.5, np.nan]))
    assert table[float("nan")].values.tolist() == [2]
    assert table.select(table.names).names == table.names


@pytest.mark.parametrize(
    ("data", "name", "message"),
    [
        (MIXED, np.nan, "nan is a missing value. Choose from 'size' or 'kind'"),
        (MIXED, pd.NA, "is a missing value"),
        (MIXED, pd.Series([1, 2]), "name, not an object of type Series"),
        ([1, 2], "x", "one column with no name"),
    ],
)
def test_what_is_no_name_is_refused_with_the_cause(data, name, message):
    with pytest.raises(DataError, match=message):
        as_table(data)[name]


def test_an_unknown_column_gets_the_nearest_names():
    with pytest.raises(DataError, match="Did you mean 'Eruptions'"):
        as_table({"Eruptions": [1], "waiting": [2]})["eruption"]
