"""What the reader decides where a file leaves room, and what it says about it."""

import datetime as dt
import math

import pandas as pd
import pytest


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2\n30\n",
        "1.5 2 30",
        "1.5, 2, 30\n",
        "[1.5, 2, 30]",
        "c(1.5, 2, 30)",
        "[1] 1.5 2.0\n[3] 30.0\n",
        "1,5;2;30",
        "1,5\n2\n30",
        "1.5,2,\n30",
    ],
)
def test_a_bare_list(text, read):
    assert read(text)[0] == {"value": [1.5, 2, 30]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,2.5\n3,4.5", {0: [1, 3], 1: [2.5, 4.5]}),
        ("1,5;2,5\n3,5;4,5", {0: [1.5, 3.5], 1: [2.5, 4.5]}),
        ("1,5 2,5\n3,5 4,5", {0: [1.5, 3.5], 1: [2.5, 4.5]}),
        ("Ann,1\nBob,2", {0: ["Ann", "Bob"], 1: [1, 2]}),
        ("1,,3\n4,5,6\n7,8,9", {0: [1, 4, 7], 1: [None, 5, 8], 2: [3, 6, 9]}),
        ("My data\n1 2\n3 4\n5 6", {"My": [1, 3, 5], "data": [2, 4, 6]}),
        ("Results\n1.5,2\n3.5,4", {0: [1.5, 3.5], 1: [2, 4]}),
        ("height\n1,5\n2,25", {"height": [1.5, 2.25]}),
        ("Heights of pupils\nheight in m\n1.5\n2", {"height in m": [1.5, 2]}),
        ("Heights, 2024\n\nheight\n1.5\n2", {"height": [1.5, 2]}),
        ("Rows,2\nBy,Ann\n\nname,x\nAnn,1\nBob,2", {"name": ["Ann", "Bob"], "x": [1, 2]}),
        (
            "city,tag\nNew York,a;b\nSan José,c;d",
            {"city": ["New York", "San José"], "tag": ["a;b", "c;d"]},
        ),
        ("city      x\nNew York  1\nRome      2", {"city": ["New York", "Rome"], "x": [1, 2]}),
        (
            '"x" "y z"\n"a" 1 "p q"\n"b" 2 "r"',
            {"column 1": ["a", "b"], "x": [1, 2], "y z": ["p q", "r"]},
        ),
        (
            'x,note\n1,"two\nlines"\n2,"a ""b"", c"',
            {"x": [1, 2], "note": ["two\nlines", 'a "b", c']},
        ),
        ("# of cars,x\n1,2\n3,4", {"# of cars": [1, 3], "x": [2, 4]}),
        ("colour,x\n#ff0000,1\n#N/A,2", {"colour": ["#ff0000", None], "x": [1, 2]}),
        ("x, x ,x (2)\n1,2,3", {"x": [1], "x (3)": [2], "x (2)": [3]}),
        ("land,2019,2020\nA,1.5,2\nB,3,4", {"land": ["A", "B"], "2019": [1.5, 3], "2020": [2, 4]}),
        ("0,1\n0.5,1.5\n2.5,3.5", {"0": [0.5, 2.5], "1": [1.5, 3.5]}),
        ("1990,2001\n1985,1999", {0: [1990, 1985], 1: [2001, 1999]}),
        (
            "grade,x\ngood,1\ngood,2\naverage,3",
            {"grade": ["good", "good", "average"], "x": [1, 2, 3]},
        ),
        ("pain,rh\nNone,+\nmild,-\nNA,+", {"pain": ["None", "mild", None], "rh": ["+", "-", "+"]}),
        (
            "x,version\ninf,1.2.10\n1e3,2.1.11",
            {"x": [math.inf, 1000], "version": ["1.2.10", "2.1.11"]},
        ),
        ("name,x\nAnn,1\nMax,3", {"name": ["Ann", "Max"], "x": [1, 3]}),
        ("k,x\nA,1\nA total,5\nA total,3", {"k": ["A", "A total", "A total"], "x": [1, 5, 3]}),
        ("#,x\n#1,5\n#2,3", {"#": ["#1", "#2"], "x": [5, 3]}),
        (
            "name,a,b\nAnn,ill,ill\nBo,1,2\nCy,3,4",
            {"name": ["Ann", "Bo", "Cy"], "a": [None, 1, 3], "b": [None, 2, 4]},
        ),
        (
            "Q1,Q2,Q3\nAge?,Height?,Town?\n21,1.5,Rome\n22,1.6,Bonn",
            {"Q1": [21, 22], "Q2": [1.5, 1.6], "Q3": ["Rome", "Bonn"]},
        ),
        (
            "id,Before,,After\n,x,y,x\n1,2,3,4\n2,5,6,7",
            {"id": [1, 2], "Before x": [2, 5], "Before y": [3, 6], "After x": [4, 7]},
        ),
        (
            '"x" "y"\n"2" 1.5 "a \\"b\\""\n"7" 2.5 "c"',
            {"column 1": [2, 7], "x": [1.5, 2.5], "y": ['a "b"', "c"]},
        ),
        (",0,1\n0,5,2\n1,3,7", {"0": [5, 3], "1": [2, 7]}),
        ("nm,400,410,420\na,.1,.2,.3", {"nm": ["a"], "400": [0.1], "410": [0.2], "420": [0.3]}),
        ("x;y\n $5.00 ;1\n $-   ;2", {"x": [5, 0], "y": [1, 2]}),
        ("id\n9007199254740993\n1", {"id": [9007199254740993, 1]}),
        ('x\n"₹1,23,456"\n-$5\n"(1,000.5)"', {"x": [123456, -5, -1000.5]}),
        ("x\n1 234\n12 345\n999", {"x": [1234, 12345, 999]}),
    ],
)
def test_layouts_that_are_easily_mistaken(text, expected, read):
    assert read(text)[0] == expected


@pytest.mark.parametrize(
    ("text", "guess", "argument", "settled"),
    [
        ('x\n"1,234"\n"2,500"', [1234, 2500], {"decimal": ","}, [1.234, 2.5]),
        ("x\n1,234\n2,500", [1234, 2500], {"decimal": ","}, [1.234, 2.5]),
        ("x;y\n1,234;1\n2,500;2", [1.234, 2.5], {"decimal": "."}, [1234, 2500]),
        ("x;y\n1.234;1\n2.500;2", [1.234, 2.5], {"decimal": ","}, [1234, 2500]),
        ("1,5\n2,25", [1, 2], {"decimal": ","}, [1.5, 2.25]),
        ("x\n01/02/2024", [dt.datetime(2024, 1, 2)], {"dayfirst": True}, [dt.datetime(2024, 2, 1)]),
        ("1,a\n2,3\n4,5", [2, 4], {"header": None}, [1, 2, 4]),
    ],
)
def test_an_ambiguity_names_the_argument_that_settles_it(text, guess, argument, settled, read):
    table, _, cautions = read(text)
    ((name, value),) = argument.items()
    assert next(iter(table.values())) == guess
    assert f"{name}={value!r}" in cautions
    table, _, cautions = read(text, **argument)
    assert next(iter(table.values())) == settled
    assert f"{name}=" not in cautions


def test_two_tables_are_not_run_together(read):
    text = "a,b\n1,2\n3,4\n5,6\n\nSecond\nc,d\n10,20\n30,40\n"
    table, _, cautions = read(text)
    assert table == {"a": [1, 3, 5], "b": [2, 4, 6]}
    assert "pass header=7" in cautions
    assert read(text, header=7)[:2] == ({"c": [10, 30], "d": [20, 40]}, "")
    assert read(text, last_row=3)[:2] == ({"a": [1, 3], "b": [2, 4]}, "")


@pytest.mark.parametrize("label", ["Total", "Sum (all)", "Subtotal"])
def test_a_total_is_kept_on_request(label, read):
    text = f"item,x\na,1\nb,2\nc,4\n{label},7"
    table, notes, _ = read(text)
    assert table["x"] == [1, 2, 4]
    assert "last_row=5" in notes
    assert read(text, last_row=5)[0]["x"] == [1, 2, 4, 7]


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("name,x\nAnn,1\nBo,2\nMax,3\nTotal,6", [1, 2, 3]),
        ("name,x\nAnn,1\nBo,3\nMax,3\nTotal,7", [1, 3, 3]),
        ("state,x\nND,1\nSD,2\nMean,1.5", [1, 2]),
        ("name,x\nAnn,1\nBo,2\nCy,4\nAverage,2.33", [1, 2, 4]),
        ("name,x\nAnn,1\nBo,2\nCy,4\nMin,1\nMax,4\nSD,1.53\nN,3", [1, 2, 4]),
        ("name,x\nAnn,1\nBo,2\n\nMax,9", [1, 2]),
        ("year,x\n2020,1\n2021,2\n2022,4\nMedian,2", [1, 2, 4]),
        ("id,name,x\n1,Ann,1\n2,Bo,2\n,Total,3", [1, 2]),
        ("area,x\nN,1\nN,2\nN Total,3\nS,4\nS Total,4\nGrand Total,7", [1, 2, 4]),
        ("job,x\na,0:00:01\nb,0:00:02\nTotal,0:00:03", pd.to_timedelta([1, 2], "s").tolist()),
        ("name,x\nAnn,1\nBo,2\nSource: the club,", [1, 2]),
        ("# one\n# two\ncolour,x\n#ff0000,1\n# paused, resumed\nred,2", [1, 2]),
        ("# Smith, 2020\ny,x\n1,1\n# 5,5\n2,2\n3,3", [1, 2, 3]),
        ("Gain: 2\nRate: 3\nRun: 4\nname x\nAnn 1\nBo 2", [1, 2]),
    ],
)
def test_only_what_is_not_data_is_left_out(text, kept, read):
    table, notes, cautions = read(text)
    assert table["x"] == kept
    assert notes
    assert not cautions


def test_a_time_beside_am_and_pm_is_a_time_of_day(read):
    table, _, cautions = read("t\n3:04 PM\n11:00:30 AM\n12:30\n")
    assert table["t"] == pd.to_timedelta(["15:04:00", "11:00:30", "12:30:00"]).tolist()
    assert "24-hour clock" in cautions


def test_a_code_is_missing_however_it_is_spelt_or_stored(read):
    assert read("x;y\n1,5;1\n-999,00;-999", missing=-999)[0] == {"x": [1.5, None], "y": [1, None]}
    assert read(pd.DataFrame({"x": [1, -999]}).to_parquet(), missing=-999)[0] == {"x": [1, None]}


def test_leading_zeros_are_not_dropped_in_silence(read):
    assert "text='zip'" in read("zip\n01234\n99501")[1]


def test_other_cells_settle_an_ambiguous_number(read):
    assert read("x;y\n1.234;0,5\n2.500;2")[::2] == ({"x": [1234, 2500], "y": [0.5, 2]}, "")
    assert read("x,y\n1.234,1\n2.500,2")[:2] == ({"x": [1.234, 2.5], "y": [1, 2]}, "")


@pytest.mark.parametrize("index", [0, 1, 150, 299])
@pytest.mark.parametrize("others", ["", "a,", "7,"])
def test_a_stray_word_is_reported_with_its_row(index, others, read):
    cells = [f"{i}.5" for i in range(300)]
    cells[index] = "about five"
    header = "other,x" if others else "x"
    table, _, cautions = read(f"\n{header}\n" + "".join(f"{others}{cell}\n" for cell in cells))
    assert table["x"] == [None if i == index else i + 0.5 for i in range(300)]
    assert f"'about five' in row {index + 3} of the file (index {index})" in cautions


def test_many_words_make_categories_but_not_in_silence(read):
    text = "rooms\n" + "1\n2\n3+\n" * 5
    table, _, cautions = read(text)
    assert table["rooms"][:3] == ["1", "2", "3+"]
    assert "read as categories" in cautions
    assert "'3+' in row 4" in cautions
    assert read(text, missing=["3+", 2])[:2] == ({"rooms": [1, None, None] * 5}, "")


def test_categories_are_merged_under_their_commonest_spelling(read):
    text = "sex,zip\nmale ,01\nMale,02\nMale,03\nFEMALE,04\n"
    table, notes, _ = read(text)
    assert table["sex"] == ["Male", "Male", "Male", "FEMALE"]
    assert "'Male' and 'male ', which were merged" in notes
    typed = {"sex": ["male ", "Male", "Male", "FEMALE"], "zip": ["01", "02", "03", "04"]}
    assert read(text, text=["sex", "zip"])[:2] == (typed, "")


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("x\n$5\n€6", "'$' and '€'"),
        ("x\n40%\n0.4", "may not be comparable"),
        ("x;y\n1.5;1\n2,5;2", "both decimal points and commas"),
        ("x,y\n1,2\n1,234,5\n3,4", "Row 3 has more cells"),
        ("x,y\n" + "1,2\n" * 500 + "1,234,5\n", "Row 502 has more cells"),
        ("x y z\n1 2 3\n4 6\n7 8 9", "'4 6' has 2 of 3 cells"),
        ("1 2 3\n4 5 6\n7", "one list of numbers"),
        ("x\n2024-01-31\n2024-02-31\n2024-03-31", "'2024-02-31' in row 3"),
        ("x\n2024-01-31\n2024-13-01\n2024-03-31", "'2024-13-01' in row 3"),
        ("x\n1 kg\n2 kg\n500 g\n3 kg", "'500 g' in row 4"),
        ("Start date\n45306\n45325", "day numbers"),
        ("x;y\n1.5;1.200\n2,5;3", "If it means 1200"),
        ("x,y,z\n" + "1,2,3\n" * 500 + "1,2", "In row 502, '1 2' has 2 of 3 cells"),
        ('x,y\n1,"\n2,b\n3,"\n4,d', "Quotes in row 2 make one cell of several lines"),
        ("land,x,y\nWorld,70,9\nA,10,2\nB,20,3\nC,40,4", "Row 2, from 'World', holds the sums"),
        ("item,x\na,1\nb,2\nc,4\n,7", "holds the sums of the others, and was kept"),
        ("item,x\na,1\nb,2\nTotal,9", "Kept 1 row labelled 'Total'"),
        ("item,x\na,1\nb,2\nMean,9", "Kept 1 row labelled 'Mean'"),
        ("sex,x\nM,1\nTotal,3\nM,2\nTotal,5\nM,2", "Kept 2 rows labelled 'Total'"),
        ("x\n12:30\n13:45", "hours and minutes"),
    ],
)
def test_doubts_are_cautions(text, phrase, read):
    assert phrase in read(text)[2]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2024-03-01 10:30", pd.Timestamp("2024-03-01 10:30")),
        ("2024-03-01T10:30:00.25+02:00", pd.Timestamp("2024-03-01 08:30:00.25Z")),
        ("3/14/2024 1:05 PM", pd.Timestamp("2024-03-14 13:05")),
        ('"March 14, 2024"', pd.Timestamp("2024-03-14")),
        ("2024/03/14 1:05:00 PM GMT+1", pd.Timestamp("2024-03-14 12:05Z")),
        ("2024/03/14 1:05:00 PM GMT-10", pd.Timestamp("2024-03-14 23:05Z")),
        ("2024/03/14 1:05:00 PM GMT+5:30", pd.Timestamp("2024-03-14 07:35Z")),
        ("2024/03/14 1:05:00 PM EST", pd.Timestamp("2024-03-14 13:05")),
        ("12:30 AM", pd.Timedelta(minutes=30)),
        ("14-Mar-24", pd.Timestamp("2024-03-14")),
        ("14.03.98", pd.Timestamp("1998-03-14")),
        ("2024-03", pd.Timestamp("2024-03-01")),
        ("26:03:04", pd.Timedelta(hours=26, minutes=3, seconds=4)),
        ("2 days 01:00:00", pd.Timedelta(hours=49)),
        ("3:43.13", pd.Timedelta(seconds=223.13)),
    ],
)
def test_dates_and_durations(cell, expected, read):
    assert read(f"start time\n{cell}\nNA\n{cell}\n")[0] == {
        "start time": [expected, None, expected]
    }


@pytest.mark.parametrize(("template", "marks"), [("{}", ",."), ("{} €", ".,"), ("${}", " .")])
def test_a_long_column_is_read_as_a_short_one_is(template, marks, read):
    values = [round((-1.003) ** i, 2) for i in range(5000)]
    spelling = str.maketrans(",.", marks)
    cells = [template.format(f"{value:,.2f}".translate(spelling)) for value in values]
    values[4000], cells[4000] = None, "1,2,3"
    table, _, cautions = read("x\ty\n" + "".join(f"{cell}\t1\n" for cell in cells))
    assert table["x"] == values
    assert "'1,2,3' in row 4002" in cautions


def test_identifiers_too_long_for_a_float_are_not_merged_in_silence(read):
    text = "id,mass\n12345678901234567890,6e24\n12345678901234567891,7e22"
    cautions = read(text)[2]
    assert "text='id'" in cautions
    assert "mass" not in cautions
    assert read(text, text="id")[0]["id"] == ["12345678901234567890", "12345678901234567891"]
