import subprocess
import sys
from importlib.resources import files

import pytest

from densiwidget.data import datasets
from densiwidget.data.errors import DataError


def test_the_catalogue_lists_exactly_the_bundled_files():
    bundled = {file.name for file in files(datasets).iterdir() if file.name.endswith(".csv")}
    assert bundled == {f"{name}.csv" for name in datasets.names()}


@pytest.mark.parametrize("name", datasets.names())
def test_the_description_is_true_of_the_table(name):
    table, description = datasets.load(name), datasets.describe(name)
    assert len(table) == description.rows
    assert list(table.columns) == list(description.columns)


def test_penguins_keep_their_categories_and_missing_cells():
    penguins = datasets.load("penguins")
    assert list(penguins.select_dtypes(exclude="number")) == ["species", "island", "sex"]
    assert penguins.isna().sum().sum() == 19


def test_the_misprinted_galaxy_is_corrected():
    assert datasets.load("galaxies")["velocity"][77] == 26960


def test_changing_a_table_does_not_change_the_next():
    first = datasets.load("faithful")
    first.loc[0, "waiting"] = -1
    assert datasets.load("faithful").loc[0, "waiting"] == 79


def test_a_description_cannot_be_changed():
    with pytest.raises(TypeError):
        datasets.describe("faithful").columns["waiting"] = "hours"


@pytest.mark.parametrize("function", [datasets.load, datasets.describe])
def test_a_misspelt_name_gets_the_nearest_match_and_the_list(function):
    with pytest.raises(DataError, match=r"'faithfull'\. Did you mean 'faithful'\?.*'sachs'"):
        function("faithfull")


@pytest.mark.parametrize("name", ["../datasets/faithful", "", None, ["faithful"]])
def test_only_a_name_is_accepted(name):
    with pytest.raises(DataError, match="There is no data set"):
        datasets.load(name)


def test_pandas_is_not_imported_until_a_table_is_loaded():
    script = (
        "import sys; from densiwidget.data import datasets;"
        "datasets.describe('marks'); print('pandas' in sys.modules);"
        "datasets.load('marks'); print('pandas' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["False", "True"]
