"""The smoothing lesson, worked with the mouse and the keyboard."""

import pytest
from playwright.sync_api import expect

from densiwidget.resources import resource
from tests.browser.gestures import click, drag_to_the_end, line, path_of


@pytest.fixture(scope="module")
def opened(stage):
    return stage.load(resource("notebooks/smoothing.ipynb"))


def explorer(notebook, index):
    return notebook.page.locator(".dw-SmoothingExplorer").nth(index)


def test_each_explorer_fits_its_box(notebook):
    for index in range(3):
        expect(line(explorer(notebook, index).locator(".dw-choice"), "blue")).to_be_attached()
        notebook.settle(explorer(notebook, index))
        box = explorer(notebook, index).bounding_box()
        assert box["width"] <= 900
        assert box["height"] <= 650


def test_a_drag_flattens_the_map_and_auto_restores_it(notebook):
    soil = explorer(notebook, 0)
    drag_to_the_end(soil.locator(".noUi-base").first)
    # Not sooner, or the last of the drag could arrive after the press of Auto.
    notebook.wait_until("soil.model.smoothing == soil.model.fit.tuning.values[-1]")
    expect(soil.locator(".dw-finding")).to_contain_text("3.0 degrees of freedom")
    soil.get_by_role("button", name="Auto").click()
    expect(soil.locator(".dw-finding")).to_contain_text("65.3 degrees of freedom")


def test_a_key_raises_the_nugget_and_redraws_the_variogram(notebook):
    kriged = explorer(notebook, 1)
    curve = line(kriged.locator(".dw-choice"), "blue")
    before = path_of(curve)
    kriged.locator(".dw-variogram .noUi-handle").first.press("ArrowRight")
    notebook.wait_until("kriged.model.fit.variogram.nugget > 0.051")
    expect(curve).not_to_have_attribute("d", before)


def test_a_click_on_the_criterion_sets_the_smoothing_and_the_code_follows(notebook):
    sharpened = explorer(notebook, 2)
    click(sharpened.locator(".dw-choice .dw-pointer"), 0.9)
    notebook.wait_until("sharpened.model.fit.df < 3")
    sharpened.get_by_role("button", name="Code").click()
    expect(sharpened.locator(".dw-code")).to_contain_text("dw.smoothing.deconvolve(")
    expect(sharpened.locator(".dw-code")).to_contain_text("smoothing=")
