"""What holds for every explorer: its stand-in picture, its size when saved, and its closing."""

import base64
import gc
import io
import json
import threading
import weakref

import ipywidgets
import numpy as np
import pytest
from ipywidgets.embed import dependency_state
from matplotlib.image import imread
from matplotlib.text import Text

import densiwidget as dw
from tests.widgets.reading import control, showing, text

AWKWARD = ['<img src=x onerror="alert(1)">', "$x_1$ & $\\bad{$", 'a"b']


def table(rows, columns):
    noise = np.random.default_rng(0).normal(size=(columns, rows))
    return dict(zip(AWKWARD, noise.cumsum(axis=0), strict=False))


@pytest.mark.parametrize(
    ("columns", "kind"), [(1, dw.DensityExplorer), (2, dw.ContourExplorer), (3, dw.GraphExplorer)]
)
def test_the_number_of_columns_chooses_the_explorer(explore, columns, kind):
    assert type(explore(table(50, columns))) is kind
    assert type(explore(table(50, 3), *AWKWARD[:columns])) is kind


def test_a_column_of_weights_is_not_one_to_explore(explore):
    explorer = explore({"x": [1, 2, 4], "w": [1, 1, 2]}, weights="w")
    assert explorer.model.fit.data.effective_size == pytest.approx(16 / 6)


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_names_stay_text_in_the_widget_and_its_picture(explore, columns):
    explorer = explore(table(80, columns))
    control(explorer, "Code").value = True
    markup = [w.value for w in showing(explorer) if isinstance(w, ipywidgets.HTML)]
    assert not any("<img" in each for each in markup)
    assert AWKWARD[0] in text(explorer)
    words = {each.get_text(): each for each in explorer.picture().findobj(Text)}
    assert not any(words[name].get_parse_math() for name in AWKWARD[:columns])

    bundle = explorer._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert imread(io.BytesIO(base64.b64decode(bundle["image/png"]))).std() > 0.05


@pytest.mark.parametrize(("rows", "columns"), [(1_000_000, 1), (1_000_000, 2), (20_000, 3)])
def test_the_saved_state_is_small_however_large_the_data(explore, rows, columns):
    assert len(json.dumps(dependency_state(explore(table(rows, columns))))) < 500_000


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_closing_leaves_no_widget_thread_or_data(columns):
    widgets, threads = set(ipywidgets.widgets.widget._instances), set(threading.enumerate())
    remains = []
    for _ in range(7):
        explorer = dw.explore(table(60, columns))
        remains += map(weakref.ref, (explorer, explorer.model, explorer.model.fit.data))
        explorer.close()
    explorer.close()
    del explorer
    gc.collect()
    assert set(ipywidgets.widgets.widget._instances) <= widgets
    assert set(threading.enumerate()) <= threads
    assert [each() for each in remains if each()] == []


def test_closing_stops_a_running_fit(explore, gate):
    explorer = explore([1, 2, 4], estimator="gated")
    gate.shut()
    explorer.model.tune(3)
    gate.wait_for_fit()
    explorer.close()
    assert explorer.model.wait(0)
    assert gate.finished == [2]


def test_refused_data_leave_no_widget_behind():
    widgets = set(ipywidgets.widgets.widget._instances)
    with pytest.raises(dw.DataError, match="column 'dose'"):
        dw.explore({"dose": [0.1] * 7})
    gc.collect()
    assert set(ipywidgets.widgets.widget._instances) <= widgets


def test_too_many_labels_to_group_by_are_mentioned(explore):
    explorer = explore({"x": np.arange(24.0) ** 2, "who": list("abcdefghijkl") * 2})
    assert "not grouped by 'who': it has 12 labels" in text(explorer)


def test_arguments_that_do_not_suit_the_columns_are_refused_by_name():
    with pytest.raises(dw.DataError, match="A graph takes no 'bounds'"):
        dw.explore(table(20, 3), bounds=(0, 1))
    with pytest.raises(dw.DataError, match="'a' is named twice"):
        dw.explore({"a": [1, 2]}, "a", "a")
