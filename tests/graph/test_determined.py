"""A column that is a function of another is named, and hides no edge of the default graph."""

import numpy as np
import pytest

import densiwidget as dw
from benchmarks import graph_examples
from densiwidget.data.table import as_table
from densiwidget.engine.graph.determined import find_determined
from densiwidget.engine.progress import no_progress


def functions(data):
    table = as_table(data)
    found = find_determined(table.columns, no_progress)
    return {(table.names[fine], table.names[coarse]) for fine, coarse in found}


def links(graph):
    return {"-".join(sorted(edge)) for edge in graph.edges}


def labels(codes):
    return [f"place {code}" for code in codes]


@pytest.fixture
def customers():
    rng = np.random.default_rng(0)
    income = rng.normal(size=800)
    content = rng.normal(income)
    member = rng.normal(content) > 0
    spend = member * rng.gamma(2, 50, 800) * np.exp(income / 2)
    return {"income": income, "content": content, "member": member, "spend": spend}


def test_an_amount_does_not_hide_the_edge_of_its_flag(customers):
    with pytest.warns(dw.FitWarning, match="'member' is a function of 'spend'.*Leave one"):
        graph = dw.graphical_model(customers)
    assert links(graph) == {"content-income", "content-member", "income-spend", "member-spend"}


def test_other_methods_warn_too(customers):
    with pytest.warns(dw.FitWarning, match="'member' is a function of 'spend'"):
        dw.graphical_model(customers, "gaussian")


def test_nested_categories_each_keep_their_own_edges():
    rng = np.random.default_rng(0)
    city = rng.integers(0, 16, 1000)
    places = {"city": labels(city), "region": labels(city // 2), "country": labels(city // 4)}
    with pytest.warns(dw.FitWarning, match="'country' is a function of 'city'"):
        graph = dw.graphical_model(
            places | {"tax": rng.normal(city // 4), "rent": rng.normal(city % 2)}, fdr=0.001
        )
    assert links(graph) == {"city-region", "country-region", "country-tax", "city-rent"}


def test_groups_bands_and_lookups_are_functions():
    rng = np.random.default_rng(0)
    age, z, day = rng.integers(18, 80, 500), rng.normal(size=500), rng.integers(0, 7, 500)
    table = {"age": age, "decade": age // 10, "z": z, "far": abs(z) > 1, "day": day, "odd": day % 2}
    assert functions(table) == {("age", "decade"), ("z", "far"), ("day", "odd")}


def test_one_exception_is_enough():
    score = np.arange(1000.0)
    assert not functions({"score": score, "passed": (score > 500) ^ (score == 101)})


def test_chance_and_copied_rows_make_no_function():
    rng = np.random.default_rng(0)
    for _ in range(100):
        x = rng.normal(size=20)
        assert not functions({"x": x, "sign": rng.normal(x, 0.3) > 0, "rare": x == x.max()})
    assert not functions(rng.normal(size=(60, 5)).round(2).repeat(5, axis=0))


def test_the_examples_have_no_function():
    assert not any(functions(dw.datasets.load(name).dropna()) for name in dw.datasets.names())
    for number in range(2, 7):
        example = getattr(graph_examples, f"example_5_{number}")(np.random.default_rng(0))
        assert not functions(example.data)
