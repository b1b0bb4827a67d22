"""Matplotlib pictures of densities and graphs."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import densiwidget as dw


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_a_density_is_drawn_in_the_datas_units_with_its_bulk_framed(ax):
    fit = dw.kde({"$x_1$": 1e9 + np.r_[np.random.default_rng(0).normal(size=199), 1e4]})
    assert dw.plot(fit, ax) is ax
    x, y = max((line.get_data() for line in ax.lines), key=lambda xy: np.isfinite(xy[1]).sum())
    assert_allclose(y, fit.pdf(x), atol=1e-3)
    assert np.ptp(ax.get_xlim()) < 10
    assert ax.get_title("right") == "1 point lies outside the plot."
    assert (ax.get_xlabel(), ax.xaxis.label.get_parse_math()) == ("$x_1$ − 1,000,000,000", False)


def test_an_offset_or_a_scale_goes_in_the_label_and_not_over_the_title(ax):
    dw.plot(dw.kde(1e9 + np.random.default_rng(0).normal(size=(50, 2)) * [1e8, 1]), ax)
    ax.figure.draw_without_rendering()
    assert [side.get_offset_text().get_text() for side in (ax.xaxis, ax.yaxis)] == ["", ""]
    ticks = [float(label.get_text().replace("−", "-")) for label in ax.get_yticklabels()]
    assert_allclose(ax.get_yticks() - 1e9, ticks)


def test_contours_are_labelled_by_their_probability(ax, faithful):
    dw.plot(dw.kde(faithful), ax)
    assert {text.get_text() for text in ax.texts} == {"25%", "50%", "75%", "95%"}


def test_a_graph_has_a_line_for_each_edge_and_a_name_for_each_node(ax):
    graph = dw.graphical_model(dw.datasets.load("marks"))
    dw.plot(graph, ax)
    assert sum(len(line.get_xdata()) == 2 for line in ax.lines) == len(graph.edges)
    assert tuple(text.get_text() for text in ax.texts) == graph.nodes


def test_what_has_no_picture_is_refused(ax):
    with pytest.raises(dw.DataError, match="not a list"):
        dw.plot([1, 2, 3], ax)
    with pytest.raises(dw.DataError, match="3 dimensions"):
        dw.plot(dw.kde(np.random.default_rng(0).normal(size=(20, 3))), ax)
