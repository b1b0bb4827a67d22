import ipywidgets
import numpy as np
import pytest
from matplotlib.path import Path

from tests.widgets.reading import axis, control, drag, first, marks, part, press, text


@pytest.fixture
def explorer(explore, faithful):
    return explore(faithful)


def share_inside(mark, points):
    """Count the points within an odd number of a mark's rings."""
    vertices = np.column_stack(mark)
    rings = np.split(vertices, np.flatnonzero(np.isnan(mark[1])))
    inside = sum(Path(ring[~np.isnan(ring[:, 1])]).contains_points(points) for ring in rings)
    return np.mean(inside % 2)


def test_each_band_holds_its_probability(explorer):
    control(explorer, "contours, %").value = "90%, 30"
    draws = explorer.model.fit.sample(20_000, rng=0)
    bands = marks(part(explorer, "surface"), "blue", filled=True)
    assert [share_inside(band, draws) for band in bands] == pytest.approx([0.3, 0.9], abs=0.015)
    assert "2 modes" in text(explorer)


def test_the_levels_do_not_depend_on_the_view(explore):
    points = np.random.default_rng(0).normal(size=(300, 2))
    points[0] = 500, 0
    explorer = explore(points)
    framed = marks(part(explorer, "surface"), "blue", filled=True)
    press(explorer, "outliers")
    assert axis(part(explorer, "surface"))[1][1] > 500
    np.testing.assert_equal(marks(part(explorer, "surface"), "blue", filled=True), framed)


def test_the_margins_are_densities(explorer):
    ((x, y),) = marks(part(explorer, "top"), "blue", filled=True)
    ((height, place),) = marks(part(explorer, "right"), "blue", filled=True)
    assert [np.trapezoid(y, x), np.trapezoid(height, place)] == pytest.approx([1, 1], abs=2e-3)


def test_the_sliders_move_together_until_unlocked(explorer):
    ratio = np.divide(*explorer.model.bandwidth)
    control(explorer, "h for x").value += 20
    assert np.divide(*explorer.model.bandwidth) == pytest.approx(ratio)
    press(explorer, "lock ratio")
    control(explorer, "h for x").value += 20
    assert np.divide(*explorer.model.bandwidth) > 1.1 * ratio


def test_a_click_moves_the_slice_which_shows_the_conditional_density(explorer):
    press(explorer, "Slice at y")
    surface, fit = part(explorer, "surface"), explorer.model.fit
    drag(surface, (0.9, 0.25))
    low, high = axis(surface, 1)[1]
    at = explorer.model.slice_at
    assert at == pytest.approx(low + (high - low) / 4)
    ((x, y),) = marks(part(explorer, "conditional"), "green")
    joint = fit.pdf(np.column_stack([x, np.full(len(x), at)]))
    assert y == pytest.approx(joint / np.trapezoid(joint, x), abs=0.01)


def test_a_slice_is_typed_in_the_datas_units_on_a_log_axis(explorer):
    press(explorer, "log x")
    first(part(explorer, "side"), ipywidgets.Text).value = "2"
    assert "given eruptions = 2.0" in text(explorer)
    ((x, _),) = marks(part(explorer, "surface"), "green")
    assert x == pytest.approx(np.log10([2, 2]))


def test_the_test_graph_is_concave_at_the_modes_and_sets_convex_ground_apart(explorer):
    press(explorer, "Test graph")
    modes = explorer.model.fit.modes(min_mass=0.1)
    concave = marks(part(explorer, "surface"), "blue", filled=True)[0]
    convex = marks(part(explorer, "surface"), "purple", filled=True)[0]
    assert (share_inside(concave, modes), share_inside(convex, modes)) == (1, 0)


def test_each_group_has_contours_of_its_own(explore, penguins):
    columns = ["bill_length_mm", "bill_depth_mm"]
    explorer = explore(penguins, *columns, by="species", probabilities=[0.95])
    (band,) = marks(part(explorer, "surface"), "green", filled=True)
    shares = penguins.dropna().groupby("species")[columns].apply(lambda g: share_inside(band, g))
    assert shares["Gentoo"] > 0.9
    assert shares["Adelie"] < 0.05


def test_a_failed_fit_is_shown_and_another_column_mends_it(explore, faithful):
    explorer = explore(faithful.assign(seconds=60 * faithful["eruptions"]), "eruptions", "waiting")
    control(explorer, "y").label = "seconds"
    assert "'eruptions' and 'seconds' are duplicates" in text(explorer)
    control(explorer, "x").label = "waiting"
    assert "duplicates" not in text(explorer)
    assert axis(part(explorer, "surface"), 1)[0] == "seconds"


def test_the_sliders_keep_the_tilt_of_a_bandwidth_matrix(explorer):
    explorer.model.selector = "plug-in-matrix"
    chosen = explorer.model.fit.covariance
    control(explorer, "h for x").value += 20
    scale = explorer.model.fit.covariance / chosen
    assert scale == pytest.approx(np.full((2, 2), scale[0, 0]))
    assert scale[0, 0] > 1.2
    press(explorer, "Auto")
    assert explorer.model.correlation == explorer.model.fit.covariance[0, 1] == 0


def test_a_point_mass_in_each_column_leaves_usable_bandwidths(explore):
    values = np.r_[np.linspace(0, 1e-9, 16), 1, 2, 3, 5]
    explorer = explore(np.column_stack([values, values[::-1]]))
    assert min(explorer.model.bandwidth) > 0.1
    assert "point mass" in text(explorer)


def test_a_slice_where_the_density_is_zero_is_no_error(explore, faithful):
    explorer = explore(faithful, estimator="penalized_likelihood", slice_at=100)
    assert "No density given eruptions" in text(explorer)
    assert "could not be drawn" not in text(explorer)


def test_marks_are_restacked_when_the_groups_go_but_not_under_a_slider(explore, penguins):
    explorer = explore(penguins, "bill_length_mm", "body_mass_g")
    charts = explorer._surface, explorer._side
    for by in ("species", None, "species"):
        explorer.model.by = by
        explorer.model.wait()
        for chart in charts:
            stacked = [chart.marks[name] for name in chart.panel.layers]
            assert [mark for mark in chart.figure.marks if mark in stacked] == stacked
    restacked = []
    for chart in charts:
        chart.figure.observe(restacked.append, "marks")
    for length in (33, 59, 45):
        explorer.model.slice_at = length
    explorer.model.bandwidth = 2, 200
    assert restacked == []
