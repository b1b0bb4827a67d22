"""Refusals, and files given straight to fits and explorers."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import densiwidget as dw
from densiwidget.data.files import source


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "There is nothing in the file"),
        (" \n,,\n", {}, "There is nothing"),
        ("x,y\n", {}, "no rows in the file below 'x y'"),
        ('x,y\n1,2\n3,"4\n5,6\n', {}, "quote opens in row 3"),
        ('x,y\n1,2\n3,"4', {}, "quote opens in row 3"),
        ('[{"x": 1}]', {}, "JSON"),
        (bytes(range(256)) * 4, {}, "no text, workbook or Parquet"),
        (zipped("x\n1"), {}, "unpack it"),
        (zipped("x\n1")[:30], {}, "as a workbook"),
        (gzip.compress(b"x\n1\n2")[:15], {}, "Cannot unpack"),
        (pd.DataFrame({"x": [1]}).to_parquet()[:-9], {}, "as Parquet"),
        (("1," * 6000 + "1\n") * 2, {}, "6,001 columns"),
        (b"x\n\xe9", {"encoding": "utf-8"}, "Byte 2 of the file is not utf-8"),
        ("x\n1", {"encoding": "klingon"}, "no encoding 'klingon'"),
        ("x\n1", {"decimal": ";"}, "decimal must be"),
        ("x\n1", {"sep": "\\s+"}, "one character"),
        ("x\n1", {"header": 0}, "counted from 1"),
        ("x\n1", {"last_row": -1}, "last_row must be"),
        ("x\n1", {"dayfirst": "no"}, "True or False"),
        ("x\n1", {"sep": '"'}, "sep cannot be"),
        ("x\n1", {"encoding": "hex"}, "no encoding 'hex'"),
        ("x\n1", {"header": 9}, "Row 9 of the file is empty"),
        ("height\n1", {"text": "hieght"}, "Did you mean 'height'"),
    ],
    # Archives hold the time of their making, and every worker must collect the same names.
    ids=lambda value: "bytes" if isinstance(value, bytes) else repr(value)[:30],
)
def test_refusals_name_the_cause(content, options, message, read):
    with pytest.raises(dw.DataError, match=message):
        read(content, **options)


def test_a_wrong_path_gets_the_nearest_name(tmp_path):
    (tmp_path / "survey.csv").touch()
    with pytest.raises(dw.DataError, match=r"Did you mean 'survey\.csv'"):
        dw.read_table(tmp_path / "survy.csv")
    with pytest.raises(dw.DataError, match="Is a directory"):
        dw.read_table(tmp_path)


def test_a_file_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(source.MOST_BYTES + 1)
    monkeypatch.delattr(source, "_read_limited")
    with pytest.raises(dw.DataError, match=r"'huge\.csv' than the limit of 250 MB"):
        dw.read_table(path)


@pytest.mark.parametrize(
    "packed",
    [
        gzip.compress(b"1\n" * 10**6),
        zipped("1\n" * 10**6),
        pd.DataFrame({"x": np.ones(10**6)}).to_parquet(),
    ],
    ids=["gzip", "workbook", "parquet"],
)
def test_the_limit_is_on_the_unpacked_size(packed, read, monkeypatch):
    monkeypatch.setattr(source, "MOST_BYTES", 10**6)
    assert len(packed) < 10**5
    with pytest.raises(dw.DataError, match="limit of 1 MB"):
        read(packed)


def test_an_upload_is_named_in_messages():
    upload = io.BytesIO()
    upload.name = "my upload.csv"
    with pytest.raises(dw.DataError, match=r"nothing in 'my upload\.csv'"):
        dw.read_table(upload)


@pytest.fixture
def survey(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), columns=["x", "y", "z"])
    frame = frame.astype(object)
    frame.loc[7, "y"] = "lost"
    path = tmp_path / 'a "survey".csv'
    path.write_text("My survey\n" + frame.to_csv(index=False))
    return path


@pytest.mark.parametrize("fit", [dw.kde, dw.graphical_model])
def test_a_fit_of_a_path_has_the_files_notes_and_warns_once(fit, survey):
    with pytest.warns(dw.FitWarning, match="'lost' in row 10") as caught:
        notes = fit(str(survey)).notes
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert "'My survey'" in notes[0]


def test_an_explorer_notes_its_own_columns_and_its_code_reads_the_file(survey):
    explorer = dw.explore(survey, "y")
    assert "'lost'" in " ".join(explorer.model.fit.notes)
    explorer.model.column = "x"
    fit, code = explorer.model.fit, explorer.code()
    explorer.close()
    assert "'My survey'" in fit.notes[0]
    assert "'lost'" not in " ".join(fit.notes)
    scope = {}
    with pytest.warns(dw.FitWarning, match="'lost'"):
        exec(code, scope)
    assert scope["fit"].pdf(0) == fit.pdf(0)


def test_an_unknown_column_gets_the_nearest(survey):
    with pytest.raises(dw.DataError, match="Did you mean 'x'"):
        dw.explore(survey, "X")


def test_stray_cells_do_not_turn_a_decimal_comma_into_the_separator(read):
    table, _, _ = read("site;lead\n" + ("A;1,25\n" * 19 + "B;<0,5\n") * 10)
    assert table["lead"] == ([1.25] * 19 + [None]) * 10
