"""One table, saved in many ways. Each must equal what pandas reads from the clean file."""

import csv
import gzip
import io
import re
import unicodedata
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import densiwidget as dw

CLEAN = """\
name,day,height,income,visits,member
Zoë,2024-01-15,1.72,1234.5,3,True
José,2024-02-03,1.65,25000.25,12,False
Ann,2024-03-28,-0.5,987.0,1500,True
Björn,2024-11-05,,1250000.75,7,True
"""
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")
COMMAS = SEMICOLONS.replace(".", ",")
SPACES = CLEAN.replace(",,", ",NA,").replace(",", " ")
EXPECTED = pd.read_csv(io.StringIO(CLEAN), parse_dates=["day"])


def grouped(text, mark):
    return re.sub(r"(?<=\d)(?=(\d{3})+([.,;]))", mark, text)


def each_cell(template, separator=","):
    rows = (line.split(",") for line in CLEAN.splitlines())
    return "\n".join(separator.join(map(template.format, row)) for row in rows)


def dated(template):
    return re.sub(r"(\d{4})-(\d\d)-(\d\d)", template, CLEAN)


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]},
    **{name: CLEAN.encode(name) for name in ["utf-32", "cp1252"]},
    "gzip": gzip.compress(CLEAN.encode()),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "double spacing": CLEAN.replace("\n", "\n\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons": SEMICOLONS,
    "spaces": SPACES,
    "aligned": each_cell("{:>12}", "").replace("05" + " " * 12, "05          NA"),
    "markdown": each_cell(" {} ", "|").replace("\n", "|\n|---|---|---|---|---|---|\n", 1),
    "quoted": each_cell('"{}"'),
    "quoted after spaces": each_cell('"{}"', ", "),
    "padded": each_cell(" {} "),
    "decimal commas": COMMAS,
    "thousands points": grouped(COMMAS, "."),
    "thousands spaces": grouped(COMMAS, "\u202f"),
    "thousands commas": grouped(SEMICOLONS, ","),
    "thousands apostrophes": grouped(SEMICOLONS, "’"),
    "sep line": "sep=;\n" + COMMAS,
    "title": "Members, by height\n\n" + CLEAN,
    "long title over spaces": "Members of the club by height and income in 2024\n" + SPACES,
    "padded title": "Members;;;;;\n;;;;;\n" + COMMAS,
    "export details": "Exported:,2024-05-01\nRows,4\nBy,Ann\n" + CLEAN,
    "group names": "Person,,Measures,,Club,\n" + CLEAN,
    "units": f"{HEADER}\n,,m,EUR,,\n{BODY}",
    "no units": f"{HEADER}\n-,-,-,-,-,-\n{BODY}",
    "units in cells": re.sub(r"(\.\d+),(\d+\.)", r"\1 m,\2", CLEAN),
    "comments": f"# made by a script\n{HEADER}\n# first batch\n{BODY}",
    "commented header": f"# made by a script\n# {CLEAN}",
    "comments with no space": f"#logger 2\n#{HEADER}\n{BODY}#stopped\n",
    "percent comments": f"% model a\n% solved, twice\n{CLEAN}% end\n",
    "settings": "[Header]\n" + "Gain: 2\nRate=10, or so\n" * 150 + f"[Data]\n{COMMAS}[End]\n",
    "boxed": "+---+\n" + each_cell(" {} ", "|").replace("\n", "\n+---+\n") + "\n4 rows in set",
    "subtotals": CLEAN.replace("Ann", "José Total,,3.37,26234.75,15,\nAnn"),
    "unlabelled total": CLEAN + ",,2.87,1277222.5,1522,\n",
    "total in a phrase": CLEAN + "Club total for 2024,,2.87,1277222.5,1522,\n",
    "total on top": f"{HEADER}\nTotal,,2.87,1277222.5,1522,\n{BODY}",
    "german total": COMMAS + "Gesamtergebnis;;2,87;1277222,5;1522;\n",
    "statistics": CLEAN + "Mean,,0.96,,,\nStd Dev,,1.26,,,\nN,,3,,,\n",
    "german error": COMMAS.replace(";;", ";#WERT!;"),
    "fortran exponent": CLEAN.replace("1234.5", "1.2345D+03"),
    "stata dates": CLEAN.replace("2024-01-15", "15jan2024"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "empty rows and columns": ",,,\n" + each_cell(",{}") + "\n,,,,\n  \n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in the body": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "total": CLEAN + "Total,,2.87,1277222.5,1522,\n",
    "footnotes": CLEAN + "\nCollected by post\nSource: the club, 2024\n",
    "repeated header": CLEAN.replace("Ann", f"{HEADER}\nAnn"),
    "pandas index": EXPECTED.to_csv(),
    "printed by pandas": EXPECTED.to_string(),
    **{f"missing as {m}": CLEAN.replace(",,", f",{m},") for m in ["NA", "n/a", "-", "#N/A", "."]},
    "unicode minus": CLEAN.replace("-0.5", "−0.5"),
    "accountant's minus": CLEAN.replace("-0.5", "(0.5)"),
    "trailing minus": CLEAN.replace("-0.5", "0.5-"),
    "currency": re.sub(r";(\d{3,}),(\d+)", r";\1,\2 €", COMMAS),
    "percent": re.sub(r",(\d+),([TF])", r",\1%,\2", CLEAN),
    "shouted truths": CLEAN.replace("True", "TRUE"),
    "day first": dated(r"\3/\2/\1"),
    "month first": dated(r"\2/\3/\1"),
    "dotted dates": dated(r"\3.\2.\1"),
    "slashed dates": dated(r"\1/\2/\3"),
    "mixed dates": CLEAN.replace("2024-02-03", "3 Feb 2024").replace("2024-03-28", "28/03/24"),
}


def assert_same(table):
    # The unit in which pandas keeps dates depends on its version.
    table, expected = (each.assign(day=each["day"].dt.as_unit("us")) for each in (table, EXPECTED))
    pd.testing.assert_frame_equal(table, expected, check_exact=True)


@pytest.mark.parametrize("form", FORMS)
def test_text_files(form, tmp_path):
    content = FORMS[form]
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert_same(dw.read_table(path))


def test_a_clean_file_has_no_notes():
    assert dw.read_table(io.StringIO(CLEAN)).attrs["notes"] == ()


def test_the_table_can_be_edited():
    table = dw.read_table(io.StringIO(CLEAN))
    for name in table:
        table.loc[0, name] = table.loc[1, name]
    assert table.loc[0].equals(table.loc[1])


def test_parquet_keeps_a_named_index():
    assert_same(dw.read_table(io.BytesIO(EXPECTED.set_index("name").to_parquet())))


@pytest.mark.parametrize("name", ["club.xls", "club.ods"])  # Written by xlwt and by odfpy.
def test_other_kinds_of_workbook(name):
    assert_same(dw.read_table(Path(__file__).with_name(name)))


@pytest.mark.parametrize("separator", ",;\t¦")
def test_even_and_ragged_rows_are_split_as_they_were_written(separator, read):
    rng = np.random.default_rng(0)
    pieces = ["a", " b", '"', "\n", "\n# c\n", separator, f'{separator} "', "é"]
    rows = [
        [f"r{i}", *("x" + "".join(rng.choice(pieces, 3)) for _ in range(rng.choice([1, 2, 2])))]
        for i in range(300)
    ]
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows([["id", "p", "q"], *rows])
    table = read(file.getvalue(), sep=separator, header=1, text=["id", "p", "q"])[0]
    assert list(table.values()) == list(map(list, zip_longest(*rows)))


def test_rows_keep_their_numbers_past_empty_and_uneven_ones(read):
    table, _, cautions = read('Title\nx,tag\n1,"a,""b"""\n\n2,5" pipe\n3\nlost,\n4,c')
    assert table == {"x": [1, 2, 3, None, 4], "tag": ['a,"b"', '5" pipe', None, None, "c"]}
    assert "In row 6, '3' has 1 of 2 cells" in cautions
    assert "'lost' in row 7" in cautions


def test_a_hidden_sheet_is_passed_over(tmp_path):
    path = tmp_path / "club.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"code": range(9)}).to_excel(book, sheet_name="Lists", index=False)
        EXPECTED.to_excel(book, sheet_name="Members", index=False)
        book.sheets["Lists"].sheet_state = "hidden"
    assert_same(dw.read_table(path))


def test_a_workbook_with_a_title_and_other_sheets(tmp_path):
    path = tmp_path / "club.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Read me": ["Ask Ann", 2024]}).to_excel(book, sheet_name="Cover", index=False)
        EXPECTED.to_excel(book, sheet_name="Members", index=False, startrow=3, startcol=1)
        book.sheets["Members"]["B1"] = "Members of the club"
        book.sheets["Members"]["E5"] = "1,234.5"
        pd.DataFrame({"x": [1.234, "oops", 2.5, 4]}).to_excel(book, sheet_name="Odd", index=False)
    table = dw.read_table(path)
    assert_same(table)
    assert table.attrs["notes"][0] == "Read the sheet 'Members'. For 'Cover' or 'Odd', pass sheet=."
    with pytest.warns(dw.FitWarning, match="'oops' in row 3 of the file"):
        assert dw.read_table(path, sheet="Odd")["x"].dropna().tolist() == [1.234, 2.5, 4]
    with pytest.raises(dw.DataError, match="Did you mean 'Members'"):
        dw.read_table(path, sheet="members")


@pytest.mark.parametrize("name", dw.datasets.names())
def test_the_bundled_data_sets_read_as_pandas_reads_them(name):
    text = dw.datasets.load(name).to_csv(index=False)
    expected = pd.read_csv(io.StringIO(text))
    pd.testing.assert_frame_equal(dw.read_table(io.StringIO(text)), expected, rtol=1e-15)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Größe", "Besançon", "µg/m³", "São João", "“£5”"]),
        ("cp1250", ["Łódź", "Białystok", "Częstochowa", "Gdańsk", "Elbląg"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Казань"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα", "Ηράκλειο"]),
        ("cp932", ["東京都", "さいたま市", "大阪府", "データの名前"]),
    ],
)
def test_code_pages(encoding, words, read):
    text = "place,x\n" + "".join(f"{word},{i}.5\n" for i, word in enumerate(words))
    table, notes, _ = read(text.encode(encoding))
    assert table["place"] == words
    assert "pass encoding=" in notes
    assert read(text.encode(encoding), encoding=encoding)[:2] == (table, "")


def test_one_western_byte_does_not_spoil_utf8(read):
    table, _, cautions = read("name,x\nZoë,1\nBjörn,2\n".encode() + b"Jos\xe9,3\n")
    assert table["name"] == ["Zoë", "Björn", "José"]
    assert "row 4" in cautions
