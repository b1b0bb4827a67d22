"""Matplotlib pictures of densities and graphs."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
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


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def ticks_of(side):
    side.figure.draw_without_rendering()
    low, high = side.get_view_interval()
    ticks = zip(side.get_ticklocs(), side.get_ticklabels(), strict=True)
    return {at: label.get_text() for at, label in ticks if low <= at <= high}


def test_densities_on_one_axes_differ_in_colour_and_all_fit(ax):
    draws = np.random.default_rng(0).normal(size=100)
    for x in (draws / 10, 20 + draws, 10 + 3 * draws):
        dw.plot(dw.kde(x), ax)
    assert len({line.get_color() for line in ax.lines}) == len(ax.lines) == 3
    assert (list(ax.patches), ax.get_legend()) == ([], None)
    x, y = np.concatenate([line.get_xydata() for line in ax.lines]).T
    assert ax.get_xlim() == pytest.approx((x.min(), x.max()))
    assert y.max() < ax.get_ylim()[1]


def test_labels_are_shown_as_typed_beside_the_users_own(ax):
    ax.plot([-50, 0], [0, 1], label="mine")
    fit = dw.kde([1, 2, 4, 8])
    dw.plot(fit, ax, label="_a")
    dw.plot(fit, ax, label="$x_{$", color="red")
    ax.figure.draw_without_rendering()
    assert legend_of(ax) == ["mine", "_a", "$x_{$"]
    assert [to_hex(line.get_color()) for line in ax.lines] == list(map(to_hex, ["C0", "C1", "red"]))
    assert ax.get_xlim()[0] <= -50
    ax.clear()
    assert legend_of(dw.plot(dw.log_scale(dw.kde)([1, 2, 4, 8]), ax, label=3)) == ["3"]
    with pytest.raises(dw.DataError, match="cannot share"):
        dw.plot(fit, ax)


def test_each_group_is_drawn_under_its_name(ax, penguins):
    birds = penguins.dropna()
    fits = dw.by_group(dw.kde, birds["body_mass_g"], birds["species"])
    assert legend_of(dw.plot(fits, ax)) == list(fits)
    for line, fit in zip(ax.lines, fits.values(), strict=True):
        assert_allclose(line.get_ydata(), fit.pdf(line.get_xdata()), atol=1e-6)


def test_a_ranking_names_its_leaders_in_order(ax, faithful):
    ranking = dw.compare(faithful["eruptions"], ["histogram", "kde"])
    assert legend_of(dw.plot(ranking, ax))[:2] == [each.label for each in ranking.standings]
    with pytest.raises(dw.DataError, match="its own colours"):
        dw.plot(ranking, ax, color="red")


def test_a_mode_tree_and_a_selection_are_drawn_against_the_bandwidth(ax):
    x = [0, 0.5, 1, 7, 8]
    dw.plot(dw.mode_tree(x, np.geomspace(1, 6, 10)), ax)
    assert ax.get_ylim() == pytest.approx((1, 6))
    assert ax.get_xlim()[0] < 0.5 < 7.5 < ax.get_xlim()[1]
    ax.clear()
    chosen = dw.select_bandwidth(x)
    assert dw.plot(chosen, ax).lines[-1].get_xdata()[0] == chosen.bandwidth


def test_a_conditional_is_drawn_as_a_curve_or_as_bars(ax, penguins):
    graph = dw.graphical_model(penguins.dropna()[["species", "body_mass_g"]])
    mass = graph.conditional("body_mass_g", {"species": "Gentoo"})
    x, y = dw.plot(mass, ax).lines[0].get_data()
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.01)
    ax.clear()
    species = graph.conditional("species", {"body_mass_g": 4000})
    tops = dw.plot(species, ax).patches[0].get_path().vertices[2::5, 1]
    drawn = dict(zip(ticks_of(ax.xaxis).values(), tops, strict=True))
    assert drawn == pytest.approx(species.probabilities)


@pytest.mark.parametrize("log", [False, True])
def test_incomes_are_marked_in_thousands(ax, log):
    incomes = {"income": np.geomspace(5000, 150_000, 50)}
    dw.plot((dw.log_scale(dw.kde) if log else dw.kde)(incomes), ax)
    assert (ticks_of(ax.xaxis)[5 if log else 1e5], ax.get_xlabel()) == ("100k", "income")


def test_times_of_day_are_said_to_be_in_utc(ax):
    times = pd.Series(pd.date_range("2024-03-01 09:00", periods=40, freq="7min", tz="Asia/Dubai"))
    dw.plot(dw.kde(times), ax)
    assert ax.get_xlabel().endswith("UTC)")
    assert "06:00" in ticks_of(ax.xaxis).values()


def test_a_value_that_a_curves_picture_crops_is_remarked_on(ax):
    x = np.linspace(0, 1, 200)
    y = np.sin(6 * x)
    y[50] = -999
    with pytest.warns(dw.FitWarning, match="-999"):
        fit = dw.smoothing.thin_plate(x, y)
    dw.plot(fit, ax)
    assert ax.get_title("right") == "1 point lies outside the plot."
