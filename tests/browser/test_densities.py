"""The density and contour explorers, worked with the mouse and the keyboard."""

from functools import partial

import pytest
from playwright.sync_api import expect

import densiwidget as dw
from densiwidget.data.sample import as_sample
from densiwidget.engine.kernel import slider_range
from tests.browser.gestures import click, drag, drag_to_the_end, line, path_of
from tests.browser.server import poll

NAME = '<img src=x onerror="window.ran=1">$x_1$'
CELLS = (
    "import densiwidget as dw\n"
    f"table = dw.datasets.load('faithful').rename(columns={{'eruptions': {NAME!r}}})",
    f"one = dw.explore(table, {NAME!r}); one",
    "twin = dw.DensityExplorer(one.model); twin",
    "two = dw.explore(table); two",
)
ONE, TWIN, TWO = 1, 2, 3


@pytest.fixture(scope="module")
def opened(stage):
    return stage.load(*CELLS)


@pytest.fixture
def notebook(notebook):
    notebook.execute(
        f"one.model.column = {NAME!r}; one.model.update(selector='auto', interval=None)"
    )
    expect(notebook.output(ONE).locator(".dw-dial input").first).to_have_value("0.140")
    return notebook


def test_a_key_moves_the_bandwidth_and_both_views_redraw(notebook):
    curves = [line(notebook.output(cell).locator(".dw-density"), "blue") for cell in (ONE, TWIN)]
    before = [path_of(curve) for curve in curves]
    notebook.output(ONE).locator(".noUi-handle").first.press("ArrowRight")
    notebook.wait_until("one.model.selector is None and one.model.bandwidth > 0.14")
    for curve, path in zip(curves, before, strict=True):
        expect(curve).not_to_have_attribute("d", path)


def test_a_fast_drag_ends_with_the_handle_the_box_and_the_fit_in_agreement(notebook):
    output = notebook.output(ONE)
    handle = output.locator(".noUi-handle").first
    drag_to_the_end(output.locator(".noUi-base").first)
    widest = slider_range(as_sample(dw.datasets.load("faithful")["eruptions"]), "gaussian")[0, 1]
    notebook.wait_until(f"abs(one.model.bandwidth / {widest} - 1) < 1e-9")
    expect(handle).to_have_attribute("aria-valuenow", "200.0")
    width = notebook.evaluate("one.model.fit.bandwidth")
    expect(output.locator(".dw-dial input").first).to_have_value(f"{width:#.3g}")


def test_a_click_on_the_criterion_sets_the_bandwidth(notebook):
    click(notebook.output(ONE).locator(".dw-criterion .dw-pointer"), 0.05)
    notebook.wait_until("one.model.bandwidth < 0.04")
    expect(notebook.output(TWIN).locator(".dw-tuning .mod-active:visible")).to_have_count(0)


def test_a_drag_across_the_density_selects_rows(notebook):
    drag(notebook.output(ONE).locator(".dw-density .dw-pointer"), (0.41, 0.5), (0, 0.5))
    notebook.wait_until("len(one.model.selected_rows) == 97")  # The short eruptions.
    expect(notebook.output(ONE).locator(".dw-status")).to_contain_text("(97 rows)")


def test_a_refused_entry_shows_why_and_springs_back(notebook):
    box = notebook.output(ONE).locator(".dw-dial input").first
    box.fill("-1")
    box.press("Enter")
    expect(notebook.output(ONE).get_by_role("alert")).to_contain_text("positive number")
    expect(box).to_have_value("0.140")


def test_a_drag_moves_the_slice_and_a_slider_the_contours(notebook):
    output = notebook.output(TWO)
    drag(output.locator(".dw-surface .dw-pointer"), (0.8, 0.5), (0.15, 0.5))
    notebook.wait_until("1.5 < (two.model.slice_at or 0) < 2.2")
    band = line(output.locator(".dw-surface"), "blue")
    before = path_of(band)
    output.locator(".dw-dials .noUi-handle").first.press("End")
    expect(band).not_to_have_attribute("d", before)


def test_the_ticks_follow_a_change_of_scale(notebook):
    ticks = notebook.output(ONE).locator(".dw-density g[text-anchor=middle] .tick text")
    notebook.execute("one.model.update(column='waiting', log=True)")
    notebook.settle(notebook.output(ONE))
    expect(ticks).to_have_text([str(value) for value in range(40, 101, 10)])


def test_a_name_is_shown_as_typed(notebook):
    for cell in (ONE, TWO):
        expect(notebook.output(cell).locator(".dw-title")).to_contain_text(NAME)
        expect(
            notebook.output(cell).locator("text.axislabel", has_text=NAME).first
        ).to_be_attached()
    assert notebook.page.evaluate("window.ran") is None


def test_each_wraps_in_a_narrow_cell(notebook):
    notebook.resize(600, 1000)
    try:
        for cell in (ONE, TWO):
            explorer = notebook.output(cell).locator(".dw-explorer")
            overflow = partial(explorer.evaluate, "box => box.scrollWidth - box.clientWidth")
            poll(lambda overflow=overflow: overflow() == 0, "the plots to shrink")
            main, side = (
                explorer.locator(name).bounding_box() for name in (".dw-main", ".dw-side")
            )
            assert side["y"] >= main["y"] + main["height"]
    finally:
        notebook.resize(1280, 1000)


def test_the_colours_follow_the_theme(notebook):
    curve = line(notebook.output(ONE).locator(".dw-density"), "blue")
    expect(curve).to_have_css("stroke", "rgb(0, 114, 178)")
    notebook.set_theme("dark")
    expect(curve).to_have_css("stroke", "rgb(86, 180, 233)")
    notebook.set_theme("light")


def test_closing_removes_the_explorer_and_shows_no_stand_in(notebook):
    expect(notebook.output(TWO).locator("img")).to_have_count(0)
    notebook.execute("two.close()")
    expect(notebook.output(TWO).locator(".dw-explorer")).to_have_count(0)
