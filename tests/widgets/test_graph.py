import ipywidgets
import numpy as np
import pandas as pd
import pytest

import densiwidget as dw
from densiwidget.widgets.checklist import Checklist
from densiwidget.widgets.graph_view import GraphView
from densiwidget.widgets.pair_table import PairTable
from tests.widgets.reading import axis, control, drag, first, marks, part, press, text


def chain(rows=300):
    """A – b falls, b – u is a U, and c is alone."""
    a, b, u, c = np.random.default_rng(0).normal(size=(4, rows))
    b = (b - a) / np.sqrt(2)
    return pd.DataFrame({"a": a, "b": b, "u": b**2 + u / 2, "c": c})


@pytest.fixture
def explorer(explore):
    return explore(chain(), fdr=0.01)


def drawn(explorer):
    """Give each line that is drawn, by the names of its ends, once all work is done."""
    explorer.model.wait()
    graph = first(explorer, GraphView).graph
    return {"".join(graph["nodes"][i]["label"] for i in e["ends"]): e for e in graph["edges"]}


def looks(explorer):
    return {ends: edge["look"] for ends, edge in drawn(explorer).items()}


def tell(explorer, kind, **request):
    first(explorer, kind)._handle_custom_msg(request, [])


def test_edges_are_drawn_by_their_shape_and_strength(explorer):
    assert looks(explorer) == {"ab": "dw-falling", "bu": "dw-non-monotone"}
    widths = [edge["width"] for edge in drawn(explorer).values()]
    strengths = [explorer.model.fit.pair(*ends).strength for ends in drawn(explorer)]
    assert np.argsort(widths).tolist() == np.argsort(strengths).tolist()
    assert "2 edges among 4 columns" in text(explorer)


def test_the_slider_selects_edges_as_a_fresh_fit_would(explorer):
    control(explorer, "false discovery rate").value = 13
    assert explorer.model.fit.pairs == dw.graphical_model(chain(), fdr=0.5).pairs


def test_a_node_shows_its_density_and_its_neighbours(explorer):
    tell(explorer, GraphView, select=[1])
    assert "Linked to a and u." in text(explorer)
    ((x, y),) = marks(part(explorer, "detail"), "blue")
    assert y == pytest.approx(dw.kde(chain()["b"]).pdf(x), abs=1e-3)


def test_a_link_that_others_explain_shows_in_the_data_but_not_in_what_remains(explore):
    a, b, c = np.random.default_rng(0).normal(size=(3, 400)).cumsum(axis=0)
    explorer = explore({"a": a, "b": b, "c": c}, fdr=0.001, selection=("a", "c"))
    raw, rest = (marks(part(explorer, name), "ink")[0] for name in ("detail", "remainder"))
    raw, rest = (np.corrcoef(x[::2], y[::2])[0, 1] for x, y in (raw, rest))
    assert raw > 0.5
    assert abs(rest) < 0.15
    assert "No edge" in text(explorer)


@pytest.mark.parametrize(
    ("pair", "labels"),
    [
        (("body_mass_g", "sex"), ["sex", "body_mass_g"]),
        (("species", "island"), ["species", ""]),
    ],
)
def test_the_panels_suit_categories(explore, penguins, pair, labels):
    explorer = explore(penguins, "species", "island", "body_mass_g", "sex", selection=pair)
    chart = part(explorer, "remainder")
    assert [axis(chart, index)[0] for index in (0, 1)] == labels
    assert axis(chart)[2] == sorted(penguins[labels[0]].dropna().unique())


def test_edits_are_fitted_undone_and_reset(explorer):
    assert control(explorer, "Undo").disabled
    tell(explorer, GraphView, select=[0, 3])
    press(explorer, "Require")
    tell(explorer, GraphView, select=[0, 1])
    press(explorer, "Forbid")
    assert [drawn(explorer)[ends]["badge"] for ends in ("ab", "ac")] == ["forbidden", "required"]
    edited = explorer.model.fit.edges
    assert (("a", "b") in edited, ("a", "c") in edited) == (False, True)
    press(explorer, "Reset")
    assert explorer.model.fit.edges == [("a", "b"), ("b", "u")]
    press(explorer, "Undo")
    assert explorer.model.fit.edges == edited
    press(explorer, "Undo")
    assert (explorer.model.require, explorer.model.forbid) == ((("a", "c"),), ())


def test_nodes_keep_their_places_across_refits(explorer):
    tell(explorer, GraphView, move=0, x=0.25, y=0.75)
    places = explorer.model.positions
    assert places["a"] == (0.25, 0.75)
    first(explorer, Checklist).value = [0, 1, 3]
    assert list(drawn(explorer)) == ["ab"]
    explorer.model.data = chain(200).assign(new=np.sin(np.arange(200)))
    explorer.model.columns = None
    explorer.model.wait()
    assert explorer.model.positions.keys() - places.keys() == {"new"}
    assert places.items() <= explorer.model.positions.items()


def test_the_table_lists_every_pair_sorts_and_selects(explorer):
    def column(index):
        return [row["cells"][index] for row in first(explorer, PairTable).table["rows"]]

    press(explorer, "All pairs")
    assert set(column(0)[:2]) == {"a – b", "b – u"}
    tell(explorer, PairTable, sort=0)
    assert column(0) == ["a – b", "a – c", "a – u", "b – c", "b – u", "u – c"]
    tell(explorer, PairTable, sort=1)
    assert column(1) == sorted(column(1), reverse=True)
    tell(explorer, PairTable, select=5)
    assert " – ".join(explorer.model.selection) == column(0)[5]
    assert looks(explorer)["".join(explorer.model.selection)] == "dw-absent"


def test_another_methods_disagreements_are_drawn_and_named(explorer):
    control(explorer, "compare with").label = "Gaussian"
    assert "dw-disputed" in looks(explorer)["bu"]
    assert "dw-disputed" not in looks(explorer)["ab"]
    assert "Gaussian misses b – u" in text(explorer)


def test_stability_is_written_on_the_edges(explore):
    explorer = explore(chain(), method="gaussian")
    press(explorer, "stability")
    assert drawn(explorer)["ab"]["badge"] == "100%"
    press(explorer, "stability")
    assert drawn(explorer)["ab"]["badge"] == ""


def test_the_cosso_has_a_slider_along_its_path_and_a_criterion(explore):
    explorer = explore(chain(120), "a", "b", "c")
    control(explorer, "method").label = "COSSO"
    tuning = explorer.model.fit.tuning
    assert control(explorer, "false discovery rate") is None
    first(part(explorer, "tuned"), ipywidgets.IntSlider).value = 0
    assert explorer.model.fit.budget == tuning.values[0]
    press(explorer, "Criterion")
    drag(part(explorer, "budget"), (1, 0.5))
    assert explorer.model.fit.budget == tuning.values[-1]
    assert f"budget={tuning.values[-1]!r}" in explorer.code()
    control(explorer, "method").label = "Gaussian"
    assert explorer.model.fit.budget is None


def test_a_node_or_an_edge_opens_its_own_explorer(explore, penguins):
    explorer = explore(penguins, method="gaussian", selection=("body_mass_g", "sex"))
    press(explorer, "Open density")
    assert (explorer.companion.model.column, explorer.companion.model.by) == ("body_mass_g", "sex")
    assert "female" in text(explorer)
    assert "edges among" not in text(explorer)
    press(explorer, "Graph")
    explorer.model.selection = "bill_depth_mm", "year"
    press(explorer, "Open contours")
    opened = explorer.companion
    assert opened.model.columns == ("bill_depth_mm", "year")
    press(explorer, "Density")
    explorer.close()
    assert opened.comm is None


def test_a_table_with_no_graph_says_why_and_still_offers_densities(explore):
    explorer = explore(chain(6))
    assert "at least 10 complete rows" in text(explorer)
    press(explorer, "Density")
    assert "a, n = 6" in text(explorer)


def test_an_empty_graph_says_so_and_lists_the_nearest_pairs(explore):
    explorer = explore(np.random.default_rng(0).normal(size=(100, 3)), fdr=0.001)
    assert "No pair passed" in text(explorer)
    assert "Nearest" in text(explorer)
