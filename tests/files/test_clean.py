"""A clean table keeps every row, however much its labels look like something else."""

import io

import numpy as np
import pandas as pd
import pytest

import densiwidget as dw
from densiwidget.data.notes import Caution, quiet

LABELS = [
    ["Ann", "Bo", "Max", "Min", "Mary Jo", "O'Neil", "Smith, J."],
    ["ND", "SD", "SE", "N", "C", "K", "m", "h"],
    ["Poor", "Good", "Average", "Very good", "Range", "Count"],
    ["#1", "#2", "#3", "unranked", "# 4"],
    ["#ff0000", "#00ff00", "#123456", "red", "grey50"],
    ["dose=1", "dose=2", "dose=3", "control", "arm: A", "@ann", "[blank]"],
    ["Protein", "Protein total", "Bilirubin", "Bilirubin total", "Total fat"],
    ["% fat", "% water", "//share", "mg/l", "(other)", "a|b", "c;d"],
]
NAMES = [
    "name",
    "x",
    "age",
    "#rank",
    "% fat",
    "n",
    "Total",
    "mean",
    "weight (kg)",
    "a=b",
    "Q1: why",
]
NAMES += ["# of cars", "m", "price, net", "@user", "%", "dose mg/l", "Note: x"]


def clean_table(rng):
    """Draw a small table with a few gaps, but no empty row or column."""
    rows, width = rng.integers(3, 9), rng.integers(2, 5)
    labels = rng.choice(LABELS[rng.integers(len(LABELS))], (2, rows))
    numbers = [
        pd.array(rng.integers(0, 4, rows), "Int64"),
        pd.array(rng.integers(1, 12, rows), "Int64"),
        rng.normal(5, 5, rows).round(1),
    ]
    columns = [[labels[1], *numbers][i] for i in rng.permutation(4)[:width]]
    if rng.random() < 0.8:
        columns[0] = labels[0]
    table = pd.DataFrame(dict(zip(rng.choice(NAMES, width, replace=False), columns, strict=True)))
    gaps = rng.random(table.shape) < 0.1
    gaps[gaps.all(axis=1)] = False
    gaps[:, gaps.all(axis=0)] = False
    return table.mask(gaps)


def assert_read_as_by_pandas(text, separator=","):
    with quiet():
        table = dw.read_table(io.StringIO(text))
    expected = pd.read_csv(io.StringIO(text), sep=separator)
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, obj=repr(text))
    assert not [note for note in table.attrs["notes"] if isinstance(note, Caution)], text


@pytest.mark.parametrize("separator", ",;\t| ")
def test_random_tables(separator):
    rng = np.random.default_rng(ord(separator))
    missing = "NA" if separator == " " else ""
    for _ in range(20):
        text = clean_table(rng).to_csv(index=False, sep=separator, na_rep=missing)
        assert_read_as_by_pandas(text, separator)


@pytest.mark.parametrize(
    "text",
    [
        "name,x\nAnn,1\nBo,2\nMax,3\n",
        "name,x\nAnn,1.75\nBo,1.82\nMax,1.82\n",
        "rating,n\nPoor,3\nGood,10\nAverage,7\n",
        "rating,n\nPoor,3\nGood,11\nAverage,7\n",
        "#rank,x\n#1,5\n#2,3\n#3,8\nunranked,4\nunranked,9\n",
        "#colour,x\n#ff0000,1\n#00ff00,2\nred,3\n",
        "#colour\n#ff0000\n#00ff00\ngrey50\n",
        "rank,x\n# 1,5\n# 2,3\nunranked,4\n",
        "test,v\nProtein,1\nProtein total,7\nBilirubin,2\nBilirubin total,9\n",
        "test,v\nProtein,1\nProtein total,1\nBilirubin,2\n",
        "name,age,kids\nAnn,30,1\nBo,41,1\nCy,25,1\n,37,3\n",
        "name,x\nAnn,1\nBo,2\nCy,3\nDi,6\n",
        "name,x\nAnn,1\nBo,2\n* Cy,4\nNote: Di,5\n",
    ],
)
def test_rows_that_look_like_summaries_or_comments(text):
    assert_read_as_by_pandas(text)


def test_labels_that_look_like_settings():
    text = (
        "group value\ndose=1 3.2\ndose=2 4.1\ndose=3 5.5\ncontrol 1.2\ncontrol 1.4\ncontrol 1.1\n"
    )
    assert_read_as_by_pandas(text, " ")


def test_names_and_units_that_look_like_comments(read):
    table, _, cautions = read("% fat,age,sex\n%,yr,-\n12,30,m\n14,31,f\n")
    assert (table, cautions) == ({"% fat": [12, 14], "age": [30, 31], "sex": ["m", "f"]}, "")


def test_a_first_row_of_minus_signs_is_not_units(read):
    assert read("a,b,x\n-,-,\n+,-,1\n-,+,2\n")[0]["a"] == ["-", "+", "-"]


def test_signed_numbers_that_cancel_by_chance():
    assert_read_as_by_pandas("day,change\n" + "a,1\n" * 12 + "b,-9\nc,3\n")
