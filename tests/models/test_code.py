"""The generated code, run, makes the model's own fit."""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from densiwidget.models.contour import ContourModel
from densiwidget.models.density import DensityModel
from densiwidget.models.graph import GraphModel

AWKWARD = ['<img src=x onerror="alert(1)">', "$x_1$", "a\"b'\\\n"]
VALUES = np.random.default_rng(0).lognormal(size=(60, 3))
DAYS = pd.date_range("2024-01-01", periods=3)
NAMED = dict(zip(AWKWARD, VALUES.T, strict=True))


@pytest.fixture
def notebook(monkeypatch):
    """The variables of a pretended IPython session."""
    shell = SimpleNamespace(user_ns={})
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    return shell.user_ns


def run(model, variables=()):
    variables = dict(variables)
    exec(model.code(), variables)
    return variables


def assert_same_fit(made, fit):
    assert repr(made) == repr(fit)
    assert_array_equal(made.pdf(fit.data.points), fit.pdf(fit.data.points))


@pytest.mark.parametrize(
    "make",
    [
        lambda: DensityModel([1, None, 2.5, 1e22, -0.1], bandwidth=1 / 3),
        lambda: DensityModel(NAMED, AWKWARD[2], weights=AWKWARD[0], bounds=(0, None)),
        lambda: DensityModel(VALUES, 1, counts=np.arange(60), selector="lscv"),
        lambda: DensityModel(VALUES[:, 0], log=True),
        lambda: DensityModel(pd.date_range("2024-01-01", periods=30, freq="37h")),
        lambda: ContourModel(NAMED, *AWKWARD[1:], bandwidth=(0.1, 0.7), log=(True, False)),
    ],
    ids=["list", "names", "array", "log", "dates", "two"],
)
def test_small_data_are_written_out(make):
    model = make()
    assert_same_fit(run(model)["fit"], model.fit)


def test_a_bundled_data_set_is_loaded_by_name(penguins):
    model = DensityModel(penguins, "body_mass_g", by="species")
    assert "dw.datasets.load('penguins')" in model.code()
    groups = run(model)["groups"]
    assert list(groups) == ["Adelie", "Chinstrap", "Gentoo"]
    for label, fit in groups.items():
        assert_same_fit(fit, model.groups[label])


@pytest.mark.parametrize(
    ("data", "columns"),
    [
        (pd.DataFrame(NAMED), AWKWARD[1:]),
        (pl.DataFrame(NAMED), AWKWARD[:2]),
        (NAMED, AWKWARD[::2]),
        (VALUES, (2, 0)),
        (pd.DataFrame(VALUES, columns=DAYS), DAYS[1:]),
        (VALUES.tolist(), (0, 1)),
    ],
)
def test_the_notebooks_own_variable_is_used(notebook, data, columns):
    notebook["mine"] = data
    model = ContourModel(data, *columns)
    assert len(model.code()) < 400
    assert_same_fit(run(model, notebook)["fit"], model.fit)


def test_a_variable_that_has_changed_since_is_neither_used_nor_overwritten(notebook):
    notebook["data"] = data = VALUES[:, 0].copy()
    model = DensityModel(data)
    data[0] = 99
    variables = run(model, notebook)
    assert variables["data"] is data
    assert_same_fit(variables["fit"], model.fit)


def test_large_data_with_no_name_are_left_for_the_reader_to_supply():
    values = np.random.default_rng(1).normal(size=10_000)
    model = DensityModel(values)
    assert "# Set `data`" in model.code()
    assert_same_fit(run(model, {"data": values})["fit"], model.fit)


def test_an_edited_graph_is_reproduced():
    table = NAMED | {"kind": ["a", "b", "c"] * 20, "unused": VALUES[::-1, 0]}
    model = GraphModel(table, [*AWKWARD, "kind"], fdr=0.2, require=[AWKWARD[:2]])
    model.constrain("kind", AWKWARD[2], False)
    graph = run(model)["graph"]
    assert (graph.pairs, graph.constraints) == (model.fit.pairs, model.fit.constraints)


def test_a_graphs_constraints_may_name_columns_that_are_dates(notebook):
    notebook["mine"] = data = pd.DataFrame(VALUES, columns=DAYS)
    model = GraphModel(data, DAYS[1:], require=[DAYS[1:]], categorical={DAYS[1]: False})
    assert run(model, notebook)["graph"].constraints == model.fit.constraints
