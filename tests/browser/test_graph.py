"""The graph explorer and the picker, worked with the mouse and the keyboard."""

import itertools

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.gestures import click, drag

NAME = '<img src=x onerror="window.ran=1">'
CELLS = (
    "import densiwidget as dw\n"
    f"table = dw.datasets.load('marks').rename(columns={{'statistics': {NAME!r}}})",
    "explorer = dw.explore(table); model = explorer.model; explorer",
    "picker = dw.explore(); picker",
)


@pytest.fixture(scope="module")
def opened(stage):
    return stage.load(*CELLS)


@pytest.fixture
def notebook(notebook):
    notebook.execute(
        "model.update(selection=(), tab='selection', view='graph', fdr=0.05, require=(), forbid=())"
        "; model.wait(); model.arrange()"
    )
    expect(notebook.output(1)).to_contain_text("Click a node")
    notebook.settle(notebook.output(1))
    return notebook


@pytest.fixture
def output(notebook):
    return notebook.output(1)


def node(output, name):
    return output.get_by_role("button", name=name, exact=True)


def test_it_fits_its_box_with_names_as_typed_that_do_not_collide(notebook, output):
    labels = output.locator(".dw-node text")
    expect(labels.last).to_have_text(NAME)
    assert notebook.page.evaluate("window.ran") is None
    for a, b in itertools.combinations([label.bounding_box() for label in labels.all()], 2):
        sides = (("x", "width"), ("y", "height"))
        assert any(a[at] + a[size] <= b[at] or b[at] + b[size] <= a[at] for at, size in sides)
    assert output.locator(".dw-explorer").first.bounding_box()["height"] <= 650


def test_a_dragged_node_stays_where_it_is_dropped(notebook, output):
    before = notebook.evaluate("model.positions['algebra']")
    drag(node(output, "algebra").locator("rect"), (0.5, 0.5), (2.5, 2.5))
    notebook.wait_until(f"list(model.positions['algebra']) != {before}")
    after = notebook.evaluate("model.positions['algebra']")
    assert np.greater(after, before).all()
    output.locator(".dw-tuning .noUi-handle").first.press("End")
    notebook.wait_until("model.fit.fdr == 0.5")
    assert notebook.evaluate("model.positions['algebra']") == after


def test_a_clicked_edge_is_explained_forbidden_and_restored(notebook, output):
    click(output.locator(".dw-edge[data-ends='2,3']"))
    expect(output.locator(".dw-about")).to_contain_text("algebra and analysis")
    output.get_by_role("button", name="Forbid").click()
    expect(output.locator(".dw-edge[data-ends='2,3'] text")).to_have_text("forbidden")
    output.get_by_role("button", name="Undo").click()
    notebook.wait_until("('algebra', 'analysis') in model.fit.edges")


def test_the_keyboard_selects_a_pair_and_moves_a_node(notebook, output):
    keyboard = notebook.page.keyboard
    node(output, "mechanics").press("Enter")
    expect(output.locator(".dw-about")).to_contain_text("Linked to")
    expect(node(output, "mechanics")).to_have_attribute("aria-pressed", "true")
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "Shift+Enter"):
        keyboard.press(key)
    notebook.wait_until("model.selection == ('mechanics', 'analysis')")
    expect(output.locator(".dw-about")).to_contain_text("No edge")
    x, _ = notebook.evaluate("model.positions['analysis']")
    keyboard.press("Shift+ArrowLeft" if x > 0.5 else "Shift+ArrowRight")
    notebook.wait_until(f"model.positions['analysis'][0] != {x}")


def test_zooming_spreads_the_nodes(output):
    def width():
        return output.locator(".dw-graph svg > g").first.bounding_box()["width"]

    before = width()
    output.get_by_title("Zoom in").click()
    assert width() > 1.3 * before
    output.get_by_title("Zoom out").click()


def test_the_table_sorts_and_selects_in_the_graph(notebook, output):
    output.get_by_role("button", name="All pairs").click()
    output.get_by_role("button", name="pair", exact=True).click()
    rows = output.locator(".dw-pairs tbody tr")
    expect(rows.first).to_contain_text(f"algebra – {NAME}")
    rows.first.click()
    expect(node(output, NAME)).to_have_attribute("aria-pressed", "true")
    notebook.page.keyboard.press("ArrowDown")
    notebook.wait_until("model.selection == ('algebra', 'analysis')")


def test_an_edge_opens_its_contours(notebook, output):
    notebook.execute("model.selection = 'algebra', 'analysis'")
    output.get_by_role("button", name="Open contours").click()
    expect(output.locator(".dw-ContourExplorer .dw-title")).to_contain_text("algebra and analysis")
    expect(output.locator(".dw-graph")).to_be_hidden()


def test_an_upload_larger_than_one_message_arrives_whole(notebook, tmp_path):
    rows = np.random.default_rng(0).normal(size=(40_000, 2))
    path = tmp_path / "large.csv"
    path.write_text("a,b,remark\n" + "".join(f"{a},{b},{'x' * 250}\n" for a, b in rows))
    assert path.stat().st_size > 10 * 2**20  # Jupyter would drop the connection.
    output = notebook.output(2)
    output.locator("input[type=file]").set_input_files(path)
    expect(output).to_contain_text("a, n = 40,000")
    output.get_by_label("b", exact=True).check()
    expect(output).to_contain_text("a and b, n = 40,000")
    assert notebook.evaluate("picker.data['b'].sum()") == pytest.approx(rows[:, 1].sum())
